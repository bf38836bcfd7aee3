"""The count of charge, held to what the voltages show."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate

from eqd._core.gauge import Estimate
from eqd._core.gauge.typical_cell import Position
from eqd._replay.course.rested import Rested
from eqd._replay.course.swings import soc_of
from eqd._replay.readings.rows import Row, spells

_DRIFT_C = 0.003
"""How fast a count leaves the truth."""
_NEIGHBOURS = 40


def counts_ah(rows: Sequence[Row]) -> list[float]:
    """Up to the start of each row."""
    return list(accumulate((row.current_a * row.span_s / 3600 for row in rows[:-1]), initial=0.0))


def zero_a(rested: Rested, marks: Sequence[int], capacity_ah: float) -> Estimate:
    """What the sensor reads with no current. It shows as a cell returns to an earlier voltage."""
    rows, curve, position, before = rested.rows, rested.curve, Position(), 0
    count_ah, starts = counts_ah(rows), [spell.start for spell in spells(rows)]
    for k in (k for k in marks if rows[k].sensed):
        if bisect_left(starts, before + 1) == bisect_left(starts, k + 1):
            moved = (count_ah[k] - count_ah[before]) / capacity_ah
            position.count(rows[k].time_s - rows[before].time_s, moved)
        else:
            position.lose_track(1.0)
        before, cell_v = k, rested.median_v[k] - rested.drop_v[k]
        if curve.plateau_v and cell_v > curve.plateau_v[0]:  # it may be the only one to get full
            cell_v = max(rows[k].cells_v) - rested.drop_v[k]
        if curve.steep(cell_v, rested.margin_v(k) + rested.cold_v(k)):
            position.update(curve, min(cell_v, curve.volts[-1]), rested.doubt_v[k], (0.0, 0.0))
    return Estimate(position.zero_c * capacity_ah, position.zero_doubt_c * capacity_ah)


def socs(
    rested: Rested, count_ah: Sequence[float], marks: Sequence[int], capacity_ah: float | None
) -> list[float]:
    """The median cell's state of charge in each row. With no count it is by the voltage alone."""
    found: list[float] = []
    for spell in spells(rested.rows):
        if capacity_ah and rested.rows[spell.start].sensed:
            within = sorted({spell[0], spell[-1], *(k for k in marks if k in spell)})
            shifts = _shifts(rested, [count_ah[k] / capacity_ah for k in within], within)
            found += (count_ah[k] / capacity_ah + by for k, by in zip(spell, shifts, strict=True))
        else:
            found += (rested.curve.soc_at(rested.median_v[k] - rested.drop_v[k]) for k in spell)
    return found


def _shifts(rested: Rested, counts: list[float], marks: list[int]) -> Iterator[float]:
    """From the count to the state of charge, for each row from the first mark to the last."""
    seen = [soc_of(rested, k, rested.median_v[k]) for k in marks]
    hours = [rested.rows[k].time_s / 3600 for k in marks]
    before = 0.0
    for index, k in enumerate(marks):
        near = range(max(index - _NEIGHBOURS, 0), min(index + _NEIGHBOURS + 1, len(marks)))
        weights = {
            j: math.hypot(seen[j].sigma, _DRIFT_C * (hours[j] - hours[index])) ** -2 for j in near
        }
        shift = sum(w * (seen[j].value - counts[j]) for j, w in weights.items())
        shift /= sum(weights.values())
        rows = k - marks[index - 1] if index else 1
        yield from (before + (shift - before) * (row + 1) / rows for row in range(rows))
        before = shift
