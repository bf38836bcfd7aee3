"""Which earlier looks are kept, to measure a loss from."""

import math

from eqd._core.guards.looks import Look
from eqd._durations import DAY_S

_SLOT_S = 3 * 3600.0
_CALMER = 0.8
_LASTING_S = 3600.0
"""A charge that lifts LFP to the knee's voltage does not leave it still for this long."""
_KEPT = 12
_LONGEST_S = 14 * DAY_S


def standing(looks: tuple[Look, ...], now: Look) -> tuple[Look, ...]:
    """Without a last look that may only have been a halt on the way up to this one."""
    halted = _shares_slot(looks, now) and not looks[-1].sure and looks[-1].calm_s < _LASTING_S
    return looks[:-1] if halted else looks


def kept(looks: tuple[Look, ...], now: Look) -> tuple[Look, ...]:
    """The best look of every few hours. The older ones are thinned out, the unsure first."""
    new = [look for look in looks if now.clock_s - look.clock_s < _LONGEST_S]
    if not _shares_slot(looks, now):
        new.append(now)
    elif now.sure and (now.doubt_v < _CALMER * new[-1].doubt_v or not new[-1].sure):
        new[-1] = now

    def worth(k: int) -> tuple[bool, float]:
        hole_s = new[k + 1].clock_s - new[k - 1].clock_s
        return new[k].sure, hole_s / math.sqrt(now.clock_s - new[k].clock_s)

    if len(new) > _KEPT:
        del new[min(range(1, _KEPT), key=worth)]
    return tuple(new)


def _shares_slot(looks: tuple[Look, ...], now: Look) -> bool:
    return bool(looks) and now.clock_s - looks[-1].clock_s <= _SLOT_S
