"""Reads cycler exports and BMS logs as they come.

_files → source → table → layout → channels → choose → recording: the logs in a path, their lines,
rows, what each column is, the values, which of them count, and one time line in volts and amperes.
`_records` makes tables of JSON and MQTT. `_makers` holds all that is special to one maker.
"""

from eqd.study.logs.options import LogOptions
from eqd.study.logs.recording import Recording, read_recording

__all__ = ["LogOptions", "Recording", "read_recording"]
