"""The rows of a table that are whole and have a time, a chunk at a time."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

from eqd._input.units import quoted
from eqd._logs.columns.layout import Layout
from eqd._logs.series.long_rows import end_in_extras
from eqd._logs.tables.damage import Damage
from eqd._logs.tables.fields import Row
from eqd._logs.tables.header import Table
from eqd._logs.time.formats import Calendar
from eqd.errors import InputError

_CHUNK_ROWS = 500
_HOPELESS_ROWS = 20_000
_SUMMARY = re.compile(r"(grand total|totals?|sum|summe|gesamt|average|mean|min|max)\W*$", re.I)


class Chunk(NamedTuple):
    lines: Sequence[int]
    rows: Sequence[list[str]]
    times_s: Sequence[float]

    def only(self, places: list[int]) -> "Chunk":
        return Chunk(
            [self.lines[place] for place in places],
            [self.rows[place] for place in places],
            [self.times_s[place] for place in places],
        )


def timed_rows(
    table: Table, layout: Layout, calendar: Calendar, damage: Damage, notes: list[str]
) -> Iterator[Chunk]:
    """Judges `damage` at the end, with what the caller has added to it."""
    text_rows, count, longer = Damage(), 0, set[int]()
    while rows := list(islice(table.rows, _CHUNK_ROWS)):
        _allow_longer(rows, table, layout, longer, notes)
        if rows := _whole(rows, table, layout, longer, damage, text_rows):
            lines, fields = zip(*rows, strict=True)
            if times_s := layout.clock.quickly(fields, layout.numbers):
                chunk = Chunk(lines, fields, times_s)
            else:
                chunk = _timed(rows, table, layout, calendar, damage, text_rows)
            count += len(chunk.rows)
            yield chunk
        if damage.count > _HOPELESS_ROWS > count:
            break
    damage.judge(count, notes)
    if text_rows.count:
        notes.append(f"{text_rows.first} Rows left out for that: {text_rows.count}.")


def _allow_longer(
    rows: list[Row], table: Table, layout: Layout, longer: set[int], notes: list[str]
) -> None:
    """Adds to `longer` each length of row that has only extra fields past the header's."""
    width = len(table.header)
    for size in sorted(set(map(len, map(itemgetter(1), rows))) - longer):
        fields = [row for _, row in rows if len(row) == size] if size > width else []
        extras = any("".join(row[width:]).strip() for row in fields)
        if extras and end_in_extras(fields, width, layout):
            longer.add(size)
            notes.append(f"{table.path}: the fields past the header's {width} are not read.")


def _whole(
    rows: list[Row],
    table: Table,
    layout: Layout,
    longer: set[int],
    damage: Damage,
    text_rows: Damage,
) -> list[Row]:
    """A row with too many or too few fields would put values in the wrong columns."""
    used = (*layout.clock.columns, *layout.wide, *dict(layout.names), layout.value or 0)
    needed, width, kept = max(used) + 1, len(table.header), []
    fields = list(map(itemgetter(1), rows))
    fit = all(needed <= size <= width for size in set(map(len, fields)) - longer)
    if fit and not any(map(_SUMMARY.match, map(itemgetter(0), fields))):
        return rows
    for line, row in rows:
        if _SUMMARY.match(row[0]):
            text_rows.add(f"{table.path}:{line}: {quoted(row[0])} is no reading.")
        elif len(row) in longer or (needed <= len(row) and not "".join(row[width:]).strip()):
            kept.append((line, row))
        elif re.search(r"\d", "".join(row)) and not row[0].startswith("#"):
            damage.add(
                f"{table.path}:{line}: has {len(row)} fields, but the header has {width}."
                " Correct the row; numbers with a decimal comma need quotes or semicolons"
            )
    return kept


def _timed(
    rows: list[Row],
    table: Table,
    layout: Layout,
    calendar: Calendar,
    damage: Damage,
    text_rows: Damage,
) -> Chunk:
    clock, header, path = layout.clock, table.header, str(table.path)
    lines, kept, times_s = [], [], []
    for line, row in rows:
        text, where = clock.text(row), f"{path}:{line}"
        try:
            times_s.append(clock.seconds(text, layout.numbers, calendar, where))
            lines.append(line)
            kept.append(row)
        except ValueError as error:
            fields = [text.strip() for text in row[: len(header)]]
            if header[clock.columns[0]] in fields:
                if fields != header[: len(fields)]:
                    raise InputError(
                        f"{where}: a second header has other columns. Split the file there."
                    ) from None
            elif row[0].startswith("#"):
                continue
            elif re.search(r"\d", text):
                damage.add(f"{where}: the time {quoted(text)} {error}")
            elif any(fields):
                text_rows.add(f"{where}: {quoted(text)} is no time.")
    return Chunk(lines, kept, times_s)
