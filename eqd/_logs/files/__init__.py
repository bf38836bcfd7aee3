"""From the paths that a user gives to the logs that they hold. Read in this order:

source    one log's bytes, wherever they lie, and the files in a folder
packed    what is inside a compressed file or a zip archive
sheets    a workbook's sheets, as text
search    joins them, within the limits
lines     a log's bytes, as lines of text
"""

from eqd._logs.files.search import count_logs, logs_in
from eqd._logs.files.source import Source, on_disk, unreadable

__all__ = ["Source", "count_logs", "logs_in", "on_disk", "unreadable"]
