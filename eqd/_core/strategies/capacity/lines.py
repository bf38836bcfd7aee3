"""When to lend, and when to take back: each as late as the pack's present current allows.

Lend while the pack would be empty before two thirds of the lending could be done. Take back while
it would be full before two thirds of that could be. Between those two lines, move only what helps
at both ends. Waiting for them is what makes up for not knowing the weather.
"""

import math
from enum import Enum
from statistics import fmean

from eqd._core.gauge import Gauge

_DONE = 2 / 3
"""Of the work, that must fit in the time that is left."""
STILL_C = 0.01
"""A pack at rest may start either way, so this much is added to its current."""
_INSIDE = 0.8
"""A line that has been crossed is left this far behind, which spares the relays."""
_DEEP_SOC, _UNUSUAL_SOC = 0.35, 0.05


class Aim(Enum):
    TOP = "make room for a full charge"
    BOTTOM = "lend"
    BOTH = "even the top out, at no cost to the bottom"


def hours_to(gauge: Gauge, pack_a: float, *, top: bool) -> float:
    """Until the first cell is full, or empty."""
    towards_c = STILL_C + (pack_a if top else -pack_a) / gauge.settings.capacity_ah
    return gauge.levels(top=top).distance / towards_c if towards_c > 0 else math.inf


def aim_of(gauge: Gauge, pack_a: float, begun: Aim | None = None) -> Aim:
    if _is_late(gauge, pack_a, top=True, begun=begun is Aim.TOP):
        return Aim.TOP
    late = _is_late(gauge, pack_a, top=False, begun=begun is Aim.BOTTOM)
    return Aim.BOTTOM if late and _may_be_emptied(gauge, pack_a) else Aim.BOTH


def spare(gauge: Gauge, cell: int, aim: Aim) -> float:
    """What a cell can give. Between the lines, it must not become the first to empty."""
    if aim is not Aim.BOTH or not gauge.state.habits.emptied_lately:
        return math.inf
    others = gauge.levels_now(top=False)
    return others.pop(cell - 1) - min(others)


def _is_late(gauge: Gauge, pack_a: float, *, top: bool, begun: bool) -> bool:
    hours = hours_to(gauge, pack_a, top=top) * (_INSIDE if begun else 1.0)
    if hours == math.inf:
        return False
    levels, settings = gauge.levels(top=top).values, gauge.settings
    mean, in_time_ah = fmean(levels), hours * settings.current_a
    needed_ah = settings.capacity_ah * sum([abs(level - mean) for level in levels]) / 2
    if _DONE * needed_ah > in_time_ah:
        return True
    # A pack that is filled and emptied every time risks nothing, and starts in time for it all.
    return needed_ah > in_time_ah and gauge.state.habits.cycled_fully


def _may_be_emptied(gauge: Gauge, pack_a: float) -> bool:
    """A pack that has not been, of late, must first go lower than it has."""
    state, habits = gauge.state, gauge.state.habits
    if state.empty and pack_a > -STILL_C * gauge.settings.capacity_ah:
        return False  # it has been, and waits for a charge
    usual = 1.0 if habits.deepest_soc is None else habits.deepest_soc
    return habits.emptied_lately or min(state.socs()) < min(usual - _UNUSUAL_SOC, _DEEP_SOC)
