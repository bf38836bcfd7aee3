"""The form and the unit of one column of times."""

import math
import re
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise, repeat
from operator import itemgetter, sub
from statistics import median
from typing import Literal

from eqd._durations import DAY_S
from eqd._logs.columns.names import SECONDS, unit_in, words_of
from eqd._logs.options import LogOptions
from eqd._logs.tables.header import Table, is_time
from eqd._logs.tables.numbers import Numbers, is_number
from eqd._logs.time.formats import Calendar, duration_s, has_zone, is_stamp

Base = Literal["elapsed", "local", "UTC"]

_SPREADSHEET_EPOCH_S = -25569 * DAY_S
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:")
_UNIX_S = (1e9, 4e9)  # 2001 to 2096
UNIX_UNITS_S = (1, 1e-3, 1e-6, 1e-9)


@dataclass(frozen=True)
class Clock:
    columns: tuple[int, ...]
    """One column, or a date and a time of day."""
    form: Literal["number", "duration", "stamp"]
    base: Base
    unit_s: float | None = None
    offset_s: float = 0.0
    note: str = ""
    """What the data settled against the names."""

    def text(self, row: list[str]) -> str:
        return " ".join(row[column].strip() for column in self.columns)

    def seconds(self, text: str, numbers: Numbers, calendar: Calendar, where: str = "") -> float:
        """Raises ValueError with the rest of a sentence."""
        if self.form == "stamp":
            return calendar.seconds(text, where)
        if self.form == "duration":
            return duration_s(text, self.unit_s)
        unit_s = self.unit_s or 1.0
        time_s = numbers.parse(text, SECONDS, unit_s) * unit_s + self.offset_s
        if not math.isfinite(time_s):
            raise ValueError("is not a time. Correct it, or delete the row")
        return time_s

    def quickly(self, rows: Sequence[list[str]], numbers: Numbers) -> "array[float] | None":
        if self.form == "duration" or len(self.columns) > 1:
            return None
        texts = list(map(itemgetter(self.columns[0]), rows))
        if self.form == "stamp":
            return _iso_seconds(texts)
        values = numbers.quickly(texts, "d")
        unit_s = self.unit_s or 1.0
        return values and array("d", [value * unit_s + self.offset_s for value in values])


def mostly(texts: list[str], test: Callable[[str], bool]) -> bool:
    return 2 * sum(map(test, texts[:20])) > len(texts[:20])


def clock_of(table: Table, index: int, numbers: Numbers, options: LogOptions) -> Clock | None:
    name, texts = table.names[index], list(filter(is_time, table.column(index)))
    unit_s = SECONDS[options.time_unit] if options.time_unit else unit_in(name, SECONDS)
    if not texts:
        return None
    if mostly(texts, is_stamp):
        in_utc = has_zone(texts[0]) or "utc" in words_of(name)
        return Clock((index,), "stamp", "UTC" if in_utc else "local")
    if not mostly(texts, is_number):
        return Clock((index,), "duration", "elapsed", unit_s if options.time_unit else None)
    clock = Clock((index,), "number", "elapsed", unit_s)
    values = [x for x in sample_s(table, replace(clock, unit_s=1), numbers) if not math.isnan(x)]
    typical = median(values or [0])
    steps = [abs(after - before) for before, after in pairwise(values) if after != before]
    step = median(steps or [math.inf])
    # A stated unit gives way where it would mean centuries, or weeks of rows 0.1 s apart or less.
    doubted = not unit_s or typical * unit_s > _UNIX_S[1] or (unit_s < 1 and step * unit_s < 0.1)
    for size_s in [unit_s, *(UNIX_UNITS_S if doubted and not options.time_unit else ())]:
        if size_s and _UNIX_S[0] < typical * size_s < _UNIX_S[1]:
            return Clock((index,), "number", "UTC", size_s)
    # A spreadsheet counts days from 1900. Were these seconds, rows would be under 50 ms apart.
    if unit_s is None and 36500 < typical < 73000 and step < 0.05:
        return Clock((index,), "number", "local", DAY_S, _SPREADSHEET_EPOCH_S)
    return clock


def sample_s(table: Table, clock: Clock, numbers: Numbers) -> list[float]:
    calendar, times_s = Calendar(None), []
    for _, row in table.sample:
        try:
            times_s.append(clock.seconds(clock.text(row), numbers, calendar))
        except (ValueError, IndexError):
            times_s.append(math.nan)
    return times_s


def _iso_seconds(texts: list[str]) -> "array[float] | None":
    """A whole run of ISO 8601 times since 1970, or None if any needs a closer look."""
    if not texts or not all(map(_ISO.match, texts)):
        return None
    try:
        moments = list(map(datetime.fromisoformat, texts))
        epoch = datetime(1970, 1, 1, tzinfo=UTC if moments[0].tzinfo else None)
        times_s = array("d", map(timedelta.total_seconds, map(sub, moments, repeat(epoch))))
    except (ValueError, TypeError):
        return None
    return times_s if min(times_s) >= 0 else None
