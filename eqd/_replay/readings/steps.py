"""How far each cell's voltage steps when the load does, which even the shortest log may show."""

import math
from collections.abc import Sequence
from heapq import nlargest
from itertools import pairwise
from operator import sub
from statistics import fmean, median, median_low
from typing import NamedTuple

from eqd._core.gauge import Estimate
from eqd._core.terms.curves import Curve
from eqd._replay.readings.rows import Row

_MOST_STEPS = 100
_LONGEST_S = {True: 660.0, False: 150.0}
"""Between the rows on either side of a step, with a current and with none."""
_LEAST_SHARE = 0.3
"""Of the largest step."""
_REAL = 0.15
"""Of the current. A smaller change is a steady load's jitter, which meets the cells' by chance."""
_LEAST_V = 0.003
_SCAN_S = 2.0
"""The longest that a BMS takes to read all its cells."""
_SUDDEN = 3
"""With no current, a step of voltage is this many times the change before it and after it."""
_STEEPEST_V = 2.5
"""Volts for a whole capacity. In a knee, a cell that is only lower steps further."""
_TIMING_ERROR = 0.1
"""A BMS does not read all its cells at one instant."""


class Step(NamedTuple):
    before: Row
    after: Row
    size: float
    """In amperes. With no current in the log it is the mean cell's volts, and gives only ratios."""
    row: int
    """The index of the first row after it."""

    def ohms(self) -> list[float]:
        pairs_v = zip(self.before.cells_v, self.after.cells_v, strict=True)
        return [(after_v - before_v) / self.size for before_v, after_v in pairs_v]


def load_steps(rows: Sequence[Row], step_v: float) -> list[Step]:
    """The largest that most cells plainly followed, where there is a current and where not."""
    kinds = sorted({row.sensed for row in rows})
    return [step for kind in kinds for step in _largest(rows, step_v, has_current=kind)]


def _largest(rows: Sequence[Row], step_v: float, *, has_current: bool) -> list[Step]:
    levels = [row.current_a if has_current else fmean(row.cells_v) for row in rows]
    sizes = [0.0, *(after - before for before, after in pairwise(levels)), 0.0]
    near = (
        Step(before, _all_read(rows, k), sizes[k], k)
        for k, (before, after) in enumerate(pairwise(rows), start=1)
        if before.span_s <= _LONGEST_S[has_current]
        and not after.after_gap
        and before.sensed == after.sensed == has_current
        and abs(sizes[k]) >= _REAL * max(abs(before.current_a), abs(after.current_a))
        and (has_current or _is_sudden(rows, sizes, k))
    )
    largest = nlargest(_MOST_STEPS, near, key=lambda step: abs(step.size))
    least_v = max(_LEAST_V, step_v) * (1 if has_current else _SUDDEN)
    return [
        step
        for step in largest
        if abs(step.size) > _LEAST_SHARE * abs(largest[0].size)
        and median(step.ohms()) * abs(step.size) >= least_v
    ]


def _is_sudden(rows: Sequence[Row], sizes: Sequence[float], k: int) -> bool:
    """A change that took longer than the step counts only for as long as that took."""

    def took_s(j: int) -> float:
        return rows[j - 1].span_s + rows[j].span_s

    beside = (j for j in (k - 1, k + 1) if 0 < j < len(rows))
    changes = (abs(sizes[j]) * min(took_s(k) / took_s(j), 1.0) for j in beside)
    return _SUDDEN * max(changes, default=0.0) < abs(sizes[k])


def _all_read(rows: Sequence[Row], k: int) -> Row:
    """In a quick log, the row after a step may hold readings from before it."""
    row, later = rows[k], rows[min(k + 1, len(rows) - 1)]
    step_a = abs(row.current_a - rows[k - 1].current_a)
    holds = abs(later.current_a - row.current_a) < _REAL * step_a
    return later if holds and row.span_s <= _SCAN_S and not later.after_gap else row


def followed_by_all(steps: Sequence[Step]) -> list[Step]:
    """In the others, some cells were read before the step."""
    return [step for step in steps if min(step.ohms()) > _LEAST_SHARE * median(step.ohms())]


def typical_ohm(steps: Sequence[Step]) -> float | None:
    ohms = [median(step.ohms()) for step in steps if step.after.sensed]
    return median_low(ohms) if ohms else None


def off_the_knees(steps: Sequence[Step], curve: Curve) -> list[Step]:
    def gentle(step: Step, row: Row) -> bool:
        # A lasting load adds about as much again as the median cell's step shows.
        slow_ohm = median(ohms := step.ohms())
        drops_v = ((ohm + slow_ohm) * row.current_a for ohm in ohms)
        return all(curve.slope_v(v, v) < _STEEPEST_V for v in map(sub, row.cells_v, drops_v))

    def calmer(step: Step) -> list[Row]:
        least_a = min(abs(step.before.current_a), abs(step.after.current_a))
        return [row for row in (step.before, step.after) if abs(row.current_a) == least_a]

    return [step for step in steps if any(gentle(step, row) for row in calmer(step))]


def ratios(steps: Sequence[Step], step_v: float) -> list[Estimate]:
    """Each cell's resistance over the median cell's."""
    by_step = [[ohm / median(ohms) for ohm in ohms] for ohms in map(Step.ohms, steps)]
    moved_v = median(median(step.ohms()) * abs(step.size) for step in steps)
    estimates = []
    for own in zip(*by_step, strict=True):
        ratio = median(own)
        scatter = 1.5 * median(abs(each - ratio) for each in own)
        rounding = step_v / math.sqrt(6) / moved_v * math.hypot(1, ratio)
        sigma = math.hypot(scatter, rounding, _TIMING_ERROR * ratio) / math.sqrt(min(len(own), 9))
        estimates.append(Estimate(ratio, sigma))
    return estimates
