"""A log that has only the highest and the lowest cell, as many BMS apps export it."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import replace
from glob import escape
from pathlib import Path
from typing import NamedTuple

from eqd._logs.columns import vocabulary as known
from eqd._logs.columns.names import CELL_RANGE_V, VOLTS, words_of
from eqd._logs.options import LogOptions
from eqd._logs.series.read import once_each, read_files
from eqd._logs.time.formats import Calendar
from eqd._logs.time.order import align
from eqd._logs.time.settle import settle_times
from eqd._logs.values.units import to_volts
from eqd.errors import InputError

_ENDS = {"min", "minimum", "low", "lowest"}, {"max", "maximum", "high", "highest"}
_NUMBER = {"no", "nr", "num", "number", "id", "index", "idx", "pos", "position"}
_NOT_MEASURED = (
    (known.OTHER_QUANTITY | known.NOT_A_READING | known.SETTING | known.CURRENT)
    - _NUMBER
    - _ENDS[0]
    - _ENDS[1]
)


class Columns(NamedTuple):
    volts: tuple[str, ...]
    """The lowest cell's, and the highest's."""
    numbers: tuple[str, ...]
    """Likewise, or empty if the log does not say which cells those are."""


class OnlyExtremes(InputError):
    def __init__(self, name: str, columns: Columns) -> None:
        super().__init__(f"{name}: has only the highest and the lowest cell. Log every cell.")
        self.columns = columns


class Extremes(NamedTuple):
    time_s: "array[float]"
    volts: Sequence[Sequence[float]]
    numbers: Sequence[Sequence[float]]
    """As in `Columns`."""
    notes: tuple[str, ...]


def extreme_columns(names: Iterable[str]) -> Columns | None:
    volts: dict[int, str] = {}
    numbers: dict[int, str] = {}
    for name in names:
        words = words_of(name)
        ends = [end for end, spelled in enumerate(_ENDS) if spelled.intersection(words)]
        if len(ends) == 1 and known.CELL.intersection(words) and _NOT_MEASURED.isdisjoint(words):
            # Daly and JK call the number "max voltage cell".
            of_a_voltage = not (known.VOLTAGE | VOLTS.keys()).isdisjoint(words)
            is_number = _NUMBER.intersection(words) or (of_a_voltage and words[-1] in known.CELL)
            (numbers if is_number else volts).setdefault(ends[0], name)
    if len(volts) < 2:
        return None
    return Columns((volts[0], volts[1]), (numbers[0], numbers[1]) if len(numbers) == 2 else ())


def read_extremes(paths: Sequence[Path], options: LogOptions, columns: Columns) -> Extremes:
    if pipe := next((path for path in paths if path.is_fifo()), None):
        raise InputError(
            f"{pipe}: has only the highest and the lowest cell. Give such a log as a file, and "
            "not through a pipe."
        )
    notes, calendar = list[str](), Calendar(options.date_order)
    wanted = *columns.volts, *columns.numbers
    patterns = ",".join(escape(name).replace(",", "?") for name in wanted)
    options = replace(options, cell_columns=patterns, current_column="none")
    read = read_files(paths, options, calendar, notes)
    series = [[channel for channel in read.channels if channel.name == name] for name in wanted]
    for channel in read.channels:
        channel.damage.judge(len(channel.values), notes)
    name = ", ".join(map(str, paths))
    if not all(series):
        raise InputError(f"{name}: has no readings of the highest and the lowest cell.")
    to_volts(series[:2], options)
    settle_times(series, calendar, options, notes)
    times_s, values = align(series, notes)
    least_v, most_v = CELL_RANGE_V
    rows = [k for k, high_v in enumerate(values[1]) if least_v < high_v < most_v]
    if len(rows) < 2:
        raise InputError(f"{name}: has fewer than two rows with the highest and the lowest cell.")
    if lost := len(times_s) - len(rows):
        notes.append(f"{name}: rows left out for holding no cell's voltage: {lost}.")
    values = [array("f", map(column.__getitem__, rows)) for column in values]
    times_s = array("d", (times_s[k] - times_s[rows[0]] for k in rows))
    return Extremes(times_s, values[:2], values[2:], once_each(notes, read.paths))
