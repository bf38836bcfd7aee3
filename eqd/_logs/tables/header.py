"""Finding the table in a file: its separator, its header and its rows."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice, product
from pathlib import Path

from eqd._input.units import quoted
from eqd._logs.columns.makers import ANY_MAKER, MAKERS, Maker, maker_of
from eqd._logs.columns.names import AMPERES, SECONDS, VOLTS, fold, matches, meaning_of
from eqd._logs.files import Source, on_disk
from eqd._logs.files.lines import read_lines
from eqd._logs.options import LogOptions
from eqd._logs.tables.fields import MAX_COLUMNS, Row, first_record, one_channel, rows_of, split
from eqd._logs.tables.numbers import is_number
from eqd._logs.tables.records import as_records
from eqd._logs.time.formats import is_stamp
from eqd.errors import InputError

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}
HEAD_LINES = 1000

_SAMPLE_ROWS = 200
_CLOCK = re.compile(r"\d:\d\d")


@dataclass(frozen=True)
class Table:
    path: Path
    header_line: int
    header: list[str]
    names: list[str]
    """The header, with the units from the row below it. A name's second use ends in "@2"."""
    sample: list[Row]
    rows: Iterator[Row]
    """Every row below the header, the sample included."""
    maker: Maker = ANY_MAKER
    notes: list[str] = field(default_factory=list)
    """Complete once the rows have been read."""

    def column(self, index: int) -> list[str]:
        """The sample's fields, where they are not empty."""
        texts = (row[index].strip() for _, row in self.sample if index < len(row))
        return [text for text in texts if text]

    def find(self, pattern: str, flag: str) -> int:
        for index, name in enumerate(self.names):
            if matches(name, pattern) is not None:
                return index
        raise InputError(
            f"{self.path}:{self.header_line}: has no column {quoted(pattern)} for {flag}. "
            f"It has {listed(self.names)}."
        )


def listed(names: Iterable[str], most: int = 30) -> str:
    unique = [quoted(name) for name in dict.fromkeys(names) if name]
    more = f" and {len(unique) - most} more" if len(unique) > most else ""
    return ", ".join(unique[:most]) + more


def is_time(text: str) -> bool:
    return is_number(text) or bool(_CLOCK.search(text)) or is_stamp(text)


def open_table(path: Path | Source, options: LogOptions) -> Table:
    source = on_disk(path) if isinstance(path, Path) else path
    path, lines, notes = source.path, read_lines(source, options.encoding), list[str]()
    head = list(islice(lines, HEAD_LINES))
    if not any(line.strip() for line in head):
        raise InputError(f"{path}: is empty.")
    if records := as_records(path, head, lines, notes):
        header, rows = records
        return Table(path, 1, header, _told_apart(header), *_sampled(rows), maker_of(header), notes)
    given = None if source.is_sheet else options.separator
    separators = [SEPARATORS[given]] if given else SEPARATORS.values()
    for maker, separator in product(MAKERS, separators):
        if maker.record and (start := first_record(head, separator, maker.record)):
            (first, width), notes = start, [f"{path}: has no header. Read as a {maker.name} log."]
            rows = rows_of(path, chain(head[first:], lines), separator, first, width)
            rows, header = one_channel(path, rows, maker.record, notes), maker.record.header(width)
            return Table(path, first + 1, header, header, *_sampled(rows), maker, notes)
    found: list[tuple[int, int, int, str]] = []
    for separator in separators:
        # Names hold spaces far more often than spaces separate them.
        if found and separator == " ":
            continue
        if best := _find_header(head, separator, options.time_column):
            found.append((*best, separator))
    # A title above a line with a date looks like a table with no known name.
    if not found or (_ends_in_a_header(head) and not any(header[0] for header in found)):
        raise InputError(_no_table(path, head, options))
    _, at, first, separator = max(found, key=lambda header: header[0])
    header = split(head[at], separator)
    names = list(header)
    for line in head[at + 1 : first]:
        for index, text in enumerate(split(line, separator)[: len(names)]):
            unit = text.strip("[]() ")
            if any(fold(unit) in sizes for sizes in (SECONDS, VOLTS, AMPERES)):
                names[index] += f" [{unit}]"
    rows = rows_of(path, chain(head[first:], lines), separator, first, len(header))
    return Table(path, at + 1, header, _told_apart(names), *_sampled(rows), maker_of(header))


def _sampled(rows: Iterator[Row]) -> tuple[list[Row], Iterator[Row]]:
    sample = list(islice(rows, _SAMPLE_ROWS))
    return sample, chain(sample, rows)


def _told_apart(names: list[str]) -> list[str]:
    uses, unique = Counter[str](), []
    for name in names:
        uses[key := fold(name)] += 1
        unique.append(f"{name}@{uses[key]}" if name and uses[key] > 1 else name)
    return unique


def _find_header(
    head: list[str], separator: str, time_column: str | None
) -> tuple[int, int, int] | None:
    """The best header's count of known names, its index, and that of the first row of data."""
    rows = [(at, split(line, separator)) for at, line in enumerate(head) if separator in line]
    rows = [(at, row) for at, row in rows if 2 <= sum(map(bool, row)) <= MAX_COLUMNS]
    best, data_run = None, 0
    for place, (at, row) in enumerate(rows):
        values = sum(map(is_time, row))
        data_run = data_run + 1 if values >= 2 else 0
        if best and data_run > 5:
            break
        if any(map(is_stamp, row)) or values == sum(map(bool, row)):
            continue
        kinds = [meaning_of(name).kind for name in row]
        timed = [
            kind == "time" or bool(time_column and matches(name, time_column) is not None)
            for name, kind in zip(row, kinds, strict=True)
        ]
        for first, below in rows[place + 1 : place + 6]:
            if len(below) >= len(row) / 2 and any(
                is_time(text) if named else is_stamp(text) and not values
                for named, text in zip(timed, below, strict=False)
            ):
                score = sum(kind != "other" for kind in kinds) + 2 * any(timed)
                if best is None or score > best[0]:
                    best = (score, at, first)
                break
    return best


def _ends_in_a_header(head: list[str]) -> bool:
    last = next(line for line in reversed(head) if line.strip())
    names = re.split(r"[,;\t|]", last)[:MAX_COLUMNS]
    timed = any(meaning_of(name).kind == "time" for name in names)
    return len(head) < HEAD_LINES and len(names) > 1 and timed


def _no_table(path: Path, head: list[str], options: LogOptions) -> str:
    lines = [(number, line.strip()) for number, line in enumerate(head, start=1) if line.strip()]
    if _ends_in_a_header(head):
        return f"{path}:{lines[-1][0]}: has a header, but no rows of data below it."
    wanted = f"the column {quoted(options.time_column)}" if options.time_column else "a time column"
    return (
        f"{path}: no header with {wanted} and rows below it was found in the first {HEAD_LINES} "
        f"lines. Line {lines[0][0]} is {quoted(lines[0][1])}. Add a header such as "
        '"time_s,current_a,v1,v2", or give --time-column, --separator or --encoding.'
    )
