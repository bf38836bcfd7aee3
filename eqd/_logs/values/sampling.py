"""How finely a log was taken, in voltage and in time."""

import math
from collections.abc import Sequence
from itertools import compress, islice, pairwise
from operator import sub
from statistics import median_low

_FINEST_V = 1e-5
_MANY_LEVELS = 20
_COARSE, _COARSEST = 1000, 10_000
"""A step of over 10 mV comes from rounding, and so divides 100 mV. The rest is chance."""
_GAP_PERIODS = 20
_NEAR_STEPS = 5


def resolution_v(cells_v: Sequence[Sequence[float]]) -> float:
    """The step between readings, or 0 if no cell's reading ever changes."""
    seen = [{*cell_v[:500], *cell_v[:: 1 + len(cell_v) // 5000]} for cell_v in cells_v]
    levels = sorted({round(v / _FINEST_V) for own in seen for v in own})
    steps = [above - below for below, above in pairwise(levels)]
    if not steps or all(len(own) == 1 for own in seen):
        return 0.0
    # An ADC's steps of 4.88 mV, rounded to 1 mV, have no common divisor but 1 mV.
    if len(levels) > _MANY_LEVELS:
        return round(_FINEST_V * min(steps), 5)
    step = math.gcd(*steps)
    return round(_FINEST_V * (math.gcd(step, _COARSEST) if step > _COARSE else step), 5)


def gaps(time_s: Sequence[float], stands_s: float) -> tuple[int, ...]:
    """The samples that follow a silence far longer than the log's period at that place."""
    long = map(float(stands_s).__lt__, map(sub, islice(time_s, 1, None), time_s))
    return tuple(row for row in compress(range(1, len(time_s)), long) if _is_gap(time_s, row))


def _is_gap(time_s: Sequence[float], row: int) -> bool:
    step_s = time_s[row] - time_s[row - 1]
    sides = (time_s[max(row - 1 - _NEAR_STEPS, 0) : row][::-1], time_s[row : row + 1 + _NEAR_STEPS])
    periods_s = []
    for side in sides:
        if steps_s := [abs(b - a) for a, b in pairwise(side) if a != b]:
            periods_s.append(median_low(steps_s))
            if math.isclose(steps_s[0], step_s, rel_tol=0.01):
                return False
    return step_s > _GAP_PERIODS * max(periods_s, default=step_s)
