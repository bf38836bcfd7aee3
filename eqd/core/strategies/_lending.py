"""When lending to a weak cell pays, and when what was lent can safely be taken back.

Nobody knows tonight's load or tomorrow's weather. Charge that is lent in vain keeps the others from
filling, and charge that is taken back before a poor day shortens the discharge after it.
"""

import math
from statistics import fmean

from eqd.core.gauge import Gauge

_HABIT = 0.4
"""The pack is one that gets emptied if this share of its discharges have done so."""
_UNUSUAL_SOC = 0.05
_DEEP_SOC = 0.35
"""Any pack may be, once a discharge has gone this much deeper than the others, and below this."""
_IN_TIME = 0.5
"""Plans count on only this share of the time that seems to be left."""
_LATE = 0.75
"""A loan is taken back once that needs this share of the time to the top."""
_RESTING_C = 0.01
_NEARLY_FULL = 0.7
"""A charge that has got this far is taken to fill the pack."""


def should_lend(gauge: Gauge, pack_a: float, *, begun: bool) -> bool:
    """Lending begins no sooner than it must, in case the discharge stops short."""
    habits = gauge.state.habits
    if not habits.falling or _waiting_empty(gauge, pack_a):
        return False
    levels, _, left = gauge.levels(top=False)
    deepest = _DEEP_SOC + _UNUSUAL_SOC if habits.deepest_soc is None else habits.deepest_soc
    deep = left + habits.bottom_soc < min(deepest - _UNUSUAL_SOC, _DEEP_SOC)
    if not (habits.emptied_share >= _HABIT or deep or left < habits.still_to_fall):
        return False
    mean = fmean(levels)
    needed = sum(mean - level for level in levels if level < mean)
    load_a = max(-pack_a, habits.fallen * gauge.state.capacity_as / max(habits.falling_s, 1.0))
    return begun or needed * load_a >= _IN_TIME * left * gauge.settings.current_a


def spare(gauge: Gauge, cell: int, pack_a: float) -> float:
    """What a cell can give without cutting a discharge short: this one, or one after a poor day."""
    habits, current_a = gauge.state.habits, gauge.settings.current_a
    levels, _, held = gauge.levels(top=False)
    left = [level + gauge.pending(index) for index, level in enumerate(levels)]
    free = left[cell - 1] - min(left[: cell - 1] + left[cell:])
    if pack_a <= max(current_a / 3, _RESTING_C * gauge.settings.capacity_ah):
        at_ease = habits.emptied_share < _HABIT and not habits.falling
        return math.inf if at_ease else free
    if habits.emptied_share < _HABIT or held > _NEARLY_FULL:
        return math.inf
    # A charge that is slow enough to leave time for it later may never fill the pack.
    tops, _, room = gauge.levels(top=True)
    mean = fmean(tops)
    lent = sum(top - mean for top in tops if top > mean)
    return math.inf if lent * pack_a > _LATE * room * current_a else free


def _waiting_empty(gauge: Gauge, pack_a: float) -> bool:
    return gauge.state.empty and pack_a > -_RESTING_C * gauge.settings.capacity_ah
