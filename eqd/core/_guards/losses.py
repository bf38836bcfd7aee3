"""Charge that is proved to have gone.

Two cells carry the same pack current. So between two looks, a cell has lost at least what it was
fed beyond the other, less the most that its voltage allows it to have gained on the other.
"""

import math
from functools import partial
from statistics import median_high, median_low

from eqd.core._curves import Curve
from eqd.core._guards.looks import KNEE_SOC, Look, rise

DAY_S = 86400.0
COUNT_ERROR = 0.1
_RELAXING_V, _ALIKE_V = 0.03, 0.012
"""LFP goes on settling for hours after a charge. Two looks that are as soon after differ less."""
_LOWER_PLATEAU_V = 0.015
"""Beyond what `rise` allows for. PyBaMM's LFP rests 25 mV under the generic curve."""
_OFFSET_V = 0.004
_FALLEN_V = 0.04
"""No likely charge sets a sound cell this far under the median, unless it is well behind."""
_NEAR_V, _UNLIKE, _BEND_V = 0.08, 0.3, 0.05
"""Nearby on the curve, capacities that differ change a gap, and so does the slope."""
_OTHER_C = 0.01
"""The most that a second balancer takes from the highest cell: 2 A from 200 Ah."""
_SLOT_S = 3 * 3600.0
_CALMER = 0.8
_LASTING_S = 3600.0
"""A charge that lifts LFP to the knee's voltage does not leave it still for this long."""
_KEPT = 12
_LONGEST_S = 14 * DAY_S


def typical(look: Look) -> int:
    return look.low_v.index(median_high(look.low_v))


def witness(look: Look, curve: Curve) -> int:
    """The cell to measure against: in LFP the one that is known to be full."""
    return look.highest if curve.plateau_v else typical(look)


def is_behind(look: Look, index: int, other: int) -> bool:
    """A cell that is not may have lost its charge to another balancer."""
    return look.high_v[index] + _OFFSET_V < look.low_v[other]


def is_ahead(look: Look, index: int) -> bool:
    return is_behind(look, typical(look), index)


def stands_out(then: Look, now: Look, index: int, curve: Curve, least_ah: float) -> bool:
    """An LFP cell that fares as the median one does may only have a lower plateau than most makes.

    Looks that are not sure count only against a cell that has fallen well out of the knee.
    """
    middle = typical(now)
    if not (then.sure and now.sure):
        return now.high_v[index] + _FALLEN_V < now.low_v[middle]
    if not curve.plateau_v or is_behind(now, index, middle):
        return True
    usual_ah = median_low(_net_ah(then, now, i, 1) for i in range(len(now.low_v)))
    return _net_ah(then, now, index, -1) - usual_ah > least_ah


def standing(looks: tuple[Look, ...], now: Look) -> tuple[Look, ...]:
    """Without a last look that may only have been a halt on the way up to this one."""
    if looks and not (last := looks[-1]).sure and last.calm_s < _LASTING_S:
        return looks[:-1] if now.clock_s - last.clock_s <= _SLOT_S else looks
    return looks


def since_ahead(looks: tuple[Look, ...], now: Look, index: int, curve: Curve) -> tuple[Look, ...]:
    """The looks to judge by. Another balancer may have drained a cell while it was ahead."""
    last = max((k for k, look in enumerate(looks) if is_ahead(look, index)), default=None)
    if last is None or not curve.plateau_v:
        return looks[last:]
    # At LFP's top any cell is ahead at times. That excuses only one which is still level.
    return looks if is_behind(now, index, typical(now)) else looks[last + 1 :]


def lost_ah(
    then: Look,
    now: Look,
    index: int,
    other: int,
    curve: Curve,
    capacity_ah: float,
    *,
    for_sure: bool,
) -> float:
    """The least that a cell has lost, against the `other`. A warning need not be `for_sure`."""
    fed_ah = _net_ah(then, now, index, -1) - _net_ah(then, now, other, 1)
    if curve.plateau_v or now.low_v[index] < curve.volts_at(KNEE_SOC):
        # Where the curve bends, two cells' voltages cannot be compared. Each goes by its own.
        alike = not for_sure and now.calm_s < 2 * then.calm_s
        relaxed_v = (_ALIKE_V if alike else _RELAXING_V) * bool(curve.plateau_v)
        shifts_v = (0.0, _LOWER_PLATEAU_V) if curve.plateau_v and for_sure else (0.0,)
        from_v, to_v = then.low_v[index] - relaxed_v, now.high_v[index]
        own = max(rise(curve, from_v + v, to_v + v)[1] for v in shifts_v)
        common = rise(curve, then.high_v[other], now.low_v[other])[0]
        common /= 1 if curve.plateau_v or common > 0 else 2  # no curve is very flat down here
        return fed_ah - (own - common) * capacity_ah
    if (apart_v := abs(now.low_v[other] - then.low_v[other])) > _NEAR_V:
        return 0.0
    # A cell that was ahead may have been brought level by another balancer.
    gap_v = min(then.low_v[index] - then.high_v[other], 0.0)
    gap_v -= apart_v * (_UNLIKE - gap_v / _BEND_V)
    return fed_ah - rise(curve, now.low_v[other] + gap_v, now.high_v[index])[1] * capacity_ah


def excused_ah(
    then: Look, now: Look, index: int, other: int, curve: Curve, capacity_ah: float
) -> float:
    """How much of a cell's loss against the `other` a second balancer may explain.

    What most cells have lost, the `other` has gained. This one may have given any cell's gain, or
    whatever could be taken while it read highest, as more resistance makes it do on charge.
    """
    lost = partial(lost_ah, then, now, curve=curve, capacity_ah=capacity_ah, for_sure=False)
    rest = sorted(set(range(len(now.low_v))) - {index}, key=now.low_v.__getitem__)
    shared_ah = max(median_low(lost(i, other) for i in rest), 0.0)
    middle = rest[len(rest) // 2]
    taken_ah = _OTHER_C * capacity_ah * (now.highest_s[index] - then.highest_s[index]) / 3600
    return shared_ah + max(shared_ah, taken_ah, *(lost(middle, i) for i in rest))


def kept(looks: tuple[Look, ...], now: Look) -> tuple[Look, ...]:
    """The calmest look of every few hours, with the older ones thinned out."""
    new = [look for look in looks if now.clock_s - look.clock_s < _LONGEST_S]
    if not new or now.clock_s - new[-1].clock_s > _SLOT_S:
        new.append(now)
    elif now.sure and (now.doubt_v < _CALMER * new[-1].doubt_v or not new[-1].sure):
        new[-1] = now

    def hole(k: int) -> float:
        return (new[k + 1].clock_s - new[k - 1].clock_s) / math.sqrt(now.clock_s - new[k].clock_s)

    if len(new) > _KEPT:
        del new[min(range(1, _KEPT), key=hole)]
    return tuple(new)


def _net_ah(then: Look, now: Look, index: int, side: int) -> float:
    """The converter's net charge into a cell, at its most (1) or its least (-1)."""
    in_ah, out_ah = now.in_ah[index] - then.in_ah[index], now.out_ah[index] - then.out_ah[index]
    return in_ah - out_ah + side * COUNT_ERROR * (in_ah + out_ah)
