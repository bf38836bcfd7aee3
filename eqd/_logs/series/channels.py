"""Streaming a table's rows into compact arrays, one for each series that may matter."""

import re
from array import array
from dataclasses import dataclass, field, replace
from functools import lru_cache
from math import isfinite
from operator import itemgetter
from pathlib import Path

from eqd._input.units import quoted
from eqd._logs.columns.layout import Layout, layout_of, role_of
from eqd._logs.columns.makers import ANY_MAKER, Maker
from eqd._logs.columns.names import AMPERES, VOLTS, Meaning, matches, meaning_of, words_of
from eqd._logs.columns.states import direction_of
from eqd._logs.files import Source
from eqd._logs.options import LogOptions
from eqd._logs.series.rows import Chunk, timed_rows
from eqd._logs.tables.damage import Damage
from eqd._logs.tables.fields import MAX_COLUMNS
from eqd._logs.tables.header import Table, open_table
from eqd._logs.tables.numbers import EMPTY
from eqd._logs.time.formats import Calendar
from eqd._logs.time.units import Clock
from eqd.errors import InputError


@dataclass(eq=False)
class Timeline:
    path: Path
    clock: Clock
    name: str
    times_s: "array[float]" = field(default_factory=lambda: array("d"))
    lines: "array[int]" = field(default_factory=lambda: array("I"))
    discharging: bytearray = field(default_factory=bytearray)
    charging: bytearray = field(default_factory=bytearray)
    """What a state column says of each row, in the file's order."""
    maker: Maker = ANY_MAKER


@dataclass(eq=False)
class Channel:
    name: str
    meaning: Meaning
    timeline: Timeline
    values: "array[float]" = field(default_factory=lambda: array("f"))
    damage: Damage = field(default_factory=Damage)
    has_units: bool = False
    """Its values state their own, as in "1.2 kW", and have been converted."""


class FileReader:
    def __init__(
        self,
        path: Path | Source,
        options: LogOptions,
        calendar: Calendar,
        shared: bool,
        amperes: dict[str, float] = AMPERES,
    ) -> None:
        """`amperes` are the units that a current's values may state."""
        self._amperes = amperes
        self._table: Table = open_table(path, options)
        self._layout: Layout = layout_of(self._table, options, shared)
        self._options, self._calendar = options, calendar
        self._wide = self._new_timeline()
        self._columns = {
            index: Channel(self._table.names[index], meaning, self._wide)
            for index, meaning in self._layout.wide.items()
        }
        self._series: dict[tuple[str, ...], Channel | None] = {}
        self._by_name: dict[str, Channel] = {}
        self._damage = Damage()
        self._direction_of = lru_cache(256)(direction_of)
        self.names = list(self._table.names)
        """Every column and series, for messages."""

    def read(self, notes: list[str]) -> list[Channel]:
        for chunk in timed_rows(self._table, self._layout, self._calendar, self._damage, notes):
            self._add_wide(chunk)
            self._add_long(chunk)
        notes += self._table.notes
        if self._layout.clock.note:
            notes.append(f"{self._table.path}: {self._layout.clock.note}")
        return [*self._columns.values(), *self._by_name.values()]

    def _new_timeline(self) -> Timeline:
        clock, table = self._layout.clock, self._table
        return Timeline(table.path, clock, table.names[clock.columns[-1]], maker=table.maker)

    def _add_wide(self, chunk: Chunk) -> None:
        if not self._columns:
            return
        self._wide.times_s.extend(chunk.times_s)
        self._wide.lines.extend(chunk.lines)
        if (index := self._layout.direction) is not None:
            said = [self._direction_of(row[index]) if index < len(row) else 0 for row in chunk.rows]
            self._wide.discharging.extend(direction < 0 for direction in said)
            self._wide.charging.extend(direction > 0 for direction in said)
        for index, channel in self._columns.items():
            self._add_values(channel, chunk, index)

    def _add_long(self, chunk: Chunk) -> None:
        if self._layout.value is None:
            return
        places: dict[Channel, list[int]] = {}
        for place, row in enumerate(chunk.rows):
            key = tuple([row[index] for index, _ in self._layout.names])
            if key not in self._series:
                self._series[key] = self._new_series(key, chunk.lines[place], self._layout.value)
            if channel := self._series[key]:
                places.setdefault(channel, []).append(place)
        for channel, own in places.items():
            part = chunk.only(own)
            channel.timeline.times_s.extend(part.times_s)
            channel.timeline.lines.extend(part.lines)
            self._add_values(channel, part, self._layout.value)

    def _new_series(self, key: tuple[str, ...], line: int, value: int) -> Channel | None:
        if len(self._series) >= MAX_COLUMNS:
            raise InputError(
                f"{self._table.path}:{line}: names more than {MAX_COLUMNS} series. "
                "Export fewer, or give --name-column."
            )
        texts = (re.sub(r"^(\d+)[.,]0+$", r"\1", text.strip()) for text in key)
        forms = (form for _, form in self._layout.names)
        name = " ".join(form.format(text) for form, text in zip(forms, texts, strict=True) if text)
        self.names.append(name)
        # The value column's name may give the quantity or the unit: "V", "voltage_mv".
        heading, options = self._table.names[value], self._options
        full = f"{name} {heading}" if meaning_of(heading).kind != "other" else name
        flagged = (options.cell_columns, options.current_column)
        if any(flag and matches(name, flag) is not None for flag in flagged):
            meaning = replace(role_of(name, options), unit=meaning_of(full).unit)
        else:
            meaning = role_of(full, options)
        if not name and meaning_of(heading).kind != "other":
            self._damage.add(f"{self._table.path}:{line}: names no series. Correct the row")
        if not name or meaning.kind == "other":
            return None
        channel = Channel(name, meaning, self._new_timeline())
        return self._by_name.setdefault(" ".join(words_of(name.lower())), channel)

    def _add_values(self, channel: Channel, chunk: Chunk, index: int) -> None:
        numbers, texts = self._layout.numbers, list(map(itemgetter(index), chunk.rows))
        if plain := numbers.quickly(texts, "f"):
            channel.values.extend(plain)
            return
        units = self._amperes if channel.meaning.kind == "current" else VOLTS
        known: dict[str, float] = {}
        for line, text in zip(chunk.lines, texts, strict=True):
            try:
                if text not in known:
                    known[text] = numbers.parse(text, units, channel.meaning.unit or 1.0)
                    channel.has_units |= text.rstrip()[-1:].isalpha() and isfinite(known[text])
                channel.values.append(known[text])
            except ValueError as error:
                channel.values.append(EMPTY)
                where = f"{self._table.path}:{line}"
                channel.damage.add(f"{where}: {quoted(text)} in {quoted(channel.name)} {error}")
