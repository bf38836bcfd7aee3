"""A current that stays at one reading while the cells rise and fall is not the pack's."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from operator import sub
from statistics import median

from eqd._replay.readings.rows import Row

_SAME_OF_PEAK, _SAME_OF_READING = 0.01, 0.1
_SETTLED_S = 1800.0
_ASTRAY_V = 0.06
"""Under one current, a change of temperature turns the cells back by less than this."""


def stuck_spells(rows: Sequence[Row]) -> list[range]:
    return [run for run in _steady_runs(rows) if _rises_and_falls(rows[run.start : run.stop])]


def _steady_runs(rows: Sequence[Row]) -> Iterator[range]:
    start, least_a = 0, _SAME_OF_PEAK * max(abs(row.current_a) for row in rows)
    for k, row in enumerate(rows):
        first_a = rows[start].current_a
        if abs(row.current_a - first_a) > max(least_a, _SAME_OF_READING * abs(first_a)):
            yield range(start, k)
            start = k
    yield range(start, len(rows))


def _rises_and_falls(rows: Sequence[Row]) -> bool:
    """Between two gaps, since in a gap any current may have flowed."""
    parts_v: list[list[float]] = [[]]
    since_s = rows[0].time_s
    for row in rows:
        if row.after_gap:
            parts_v.append([])
            since_s = row.time_s
        if row.sensed and row.time_s - since_s > _SETTLED_S:
            parts_v[-1].append(median(row.cells_v))
    return any(
        min(max(map(sub, v, accumulate(v, min))), max(map(sub, accumulate(v, max), v))) > _ASTRAY_V
        for v in parts_v
        if v
    )
