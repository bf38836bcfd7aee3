"""Logs with a record on each line and no header, as tables. Read in this order:

json_lines  an object on each line, as a wide table
messages    MQTT's topics and payloads, as a long table
"""

from collections.abc import Iterator
from pathlib import Path

from eqd._logs.tables.fields import Row
from eqd._logs.tables.records.json_lines import as_json_lines
from eqd._logs.tables.records.messages import as_messages


def as_records(
    path: Path, head: list[str], rest: Iterator[str], notes: list[str]
) -> tuple[list[str], Iterator[Row]] | None:
    """A header and the rows, unless the first lines are of another kind."""
    return as_messages(path, head, rest, notes) or as_json_lines(path, head, rest, notes)
