"""A log at an even rate: quick samples are averaged, and long holds are cut up."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from statistics import median
from typing import NamedTuple

from eqd._durations import DAY_S
from eqd._logs import Recording

_SAMPLES = 5000
_ENOUGH_ROWS = 10_000
_LONGEST_MEAN_S = 60.0
_LONGEST_HOLD_PERIODS = 10
_LONGEST_HOLD_S = 300.0
_NOISE_ROWS = 500
_SIGMA_PER_MEDIAN_BEND = 1 / (0.6745 * math.sqrt(12))


class Row(NamedTuple):
    time_s: float
    span_s: float
    """How long it stands."""
    cells_v: Sequence[float]
    current_a: float
    """Zero unless it is `sensed`."""
    after_gap: bool
    sensed: bool
    """False if the log has no current here, or does not show its sign."""


def sample_period_s(log: Recording) -> float:
    time_s = log.time_s
    picks = range(1, len(time_s), 1 + len(time_s) // _SAMPLES)
    steps_s = [time_s[k] - time_s[k - 1] for k in picks if time_s[k] > time_s[k - 1]]
    return median(steps_s or [time_s[-1]])


def rows_of(log: Recording) -> list[Row]:
    period_s = max(sample_period_s(log), _window_s(log))
    longest_s = max(_LONGEST_HOLD_S, _LONGEST_HOLD_PERIODS * period_s)
    rows: list[Row] = []
    sensed = log.current_a is not None and log.sign_known
    for start, stop in pairwise((0, *log.gaps, len(log.time_s))):
        after_gap = start > 0
        for time_s, span_s, cells_v, current_a in _means(log, start, stop):
            parts = math.ceil(span_s / longest_s)
            for part in range(parts):
                began_s = time_s + part * span_s / parts
                rows.append(Row(began_s, span_s / parts, cells_v, current_a, after_gap, sensed))
                after_gap = False
    return rows


def spells(rows: Sequence[Row]) -> list[range]:
    """The runs of rows over which a count holds: no gap, and a current throughout or never."""
    pairs = enumerate(pairwise(rows), start=1)
    breaks = [k for k, (before, row) in pairs if row.after_gap or row.sensed != before.sensed]
    return [range(*ends) for ends in pairwise((0, *breaks, len(rows)))]


def most_drawn_ah(rows: Sequence[Row]) -> float:
    """The most that passed one way, within a day. A sensor's zero adds up over longer."""
    most_ah = 0.0
    for spell in spells(rows):
        days: dict[float, list[float]] = {}
        for row in rows[spell.start : spell.stop]:
            day = (row.time_s - rows[spell.start].time_s) // DAY_S
            days.setdefault(day, []).append(row.current_a * row.span_s / 3600)
        for steps_ah in days.values():
            counts_ah = list(accumulate(steps_ah[:-1], initial=0.0))
            most_ah = max(most_ah, max(counts_ah) - min(counts_ah))
    return most_ah


def noise_v(rows: Sequence[Row]) -> float:
    """From how a difference between two cells leaves the line through its neighbours in time."""
    bends_v: list[float] = []
    for k in range(2, len(rows), 1 + len(rows) // _NOISE_ROWS):
        columns = zip(*(row.cells_v for row in rows[k - 2 : k + 1]), strict=True)
        own_v = [a - 2 * b + c for a, b, c in columns]
        bends_v += [abs(v - own_v[index - 1]) for index, v in enumerate(own_v)]
    return _SIGMA_PER_MEDIAN_BEND * median(bends_v or [0.0])


def _window_s(log: Recording) -> float:
    many = len(log.time_s) > _ENOUGH_ROWS
    return min(log.time_s[-1] / _ENOUGH_ROWS, _LONGEST_MEAN_S) if many else 0.0


def _means(
    log: Recording, start: int, stop: int
) -> Iterator[tuple[float, float, tuple[float, ...], float]]:
    times_s, window_s, period_s = log.time_s, _window_s(log), sample_period_s(log)
    currents_a = log.current_a if log.sign_known else None
    while start < stop:
        end = bisect_left(times_s, times_s[start] + window_s, start + 1, stop)
        # A sample that stands for long is a row of its own, or a mean would weigh it wrongly.
        if start + 1 < end < stop and times_s[end] - times_s[end - 1] > window_s:
            end -= 1
        end_s = times_s[end] if end < stop else times_s[end - 1] + period_s
        count = end - start
        cells_v = tuple([sum(cell_v[start:end]) / count for cell_v in log.cells_v])
        current_a = sum(currents_a[start:end]) / count if currents_a else 0.0
        yield times_s[start], end_s - times_s[start], cells_v, current_a
        start = end
