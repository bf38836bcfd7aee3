"""From lines of text to rows of fields."""

import csv
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from statistics import mode

from eqd._logs.columns.makers import Record
from eqd.errors import InputError

MAX_COLUMNS = 2000

_FIRST_LINES = 30

Row = tuple[int, list[str]]
"""A line number and the fields on it."""


def split(line: str, separator: str) -> list[str]:
    line = line.strip() if separator == " " else line
    fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [field.strip() for field in fields]


def rows_of(
    path: Path, lines: Iterable[str], separator: str, before: int, width: int
) -> Iterator[Row]:
    if separator == " ":
        lines = (line.strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = before + 1
    try:
        for row in reader:
            end = before + reader.line_num
            if end > line and any(field.count(separator) >= width - 1 for field in row):
                raise csv.Error
            if row:
                yield line, row
            line = end + 1
    except csv.Error:
        raise InputError(f"{path}:{line}: a quotation mark is never closed. Remove it.") from None


def first_record(head: list[str], separator: str, record: Record) -> tuple[int, int] | None:
    """The index of the first line that is such a record, and their usual count of fields."""
    rows = enumerate(split(line, separator) for line in head[:_FIRST_LINES])
    texts = [(at, ";".join(row)) for at, row in rows if ";" not in "".join(row)]
    found = [(at, text) for at, text in texts if re.fullmatch(record.pattern, text)]
    widths = [text.rstrip(";").count(";") + 1 for _, text in found]
    return (found[0][0], mode(widths)) if found else None


def one_channel(path: Path, rows: Iterable[Row], record: Record, notes: list[str]) -> Iterator[Row]:
    """The readings of the first row's channel."""
    channel, mixed = None, False
    for line, row in rows:
        text = ";".join(map(str.strip, row))
        channel = channel or row[0]
        if row[0] != channel and re.fullmatch(record.pattern, text):
            if not mixed:
                notes.append(f"{path}:{line}: is of a second channel. Only the first is read.")
            mixed = True
        elif not re.match(record.other, text):
            yield line, row
