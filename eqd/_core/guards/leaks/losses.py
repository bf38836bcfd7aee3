"""Charge that is proved to have gone.

Two cells carry the same pack current. So between two looks, a cell has lost at least what it was
fed beyond the other, less the most that its voltage allows it to have gained on the other.
"""

from statistics import median_high, median_low

from eqd._core.guards.looks import KNEE_SOC, LOW_PLATEAU_SHIFTS_V, SHIFTS_V, Look, rise
from eqd._core.terms.curves import Curve

COUNT_ERROR = 0.1
_RELAXING_V, _ALIKE_V = 0.03, 0.012
"""LFP goes on settling for hours after a charge. Looks as soon after two charges differ less."""
_OFFSET_V = 0.004
_FALLEN_V = 0.04
"""No likely charge sets a sound cell this far under the median, unless it is well behind."""
_NEAR_V, _UNLIKE, _BEND_V = 0.08, 0.3, 0.05
"""Nearby on the curve, capacities that differ change a gap, and so does the slope."""


def typical(look: Look) -> int:
    return look.low_v.index(median_high(look.low_v))


def witness(look: Look, curve: Curve) -> int:
    """The cell to measure against: in LFP the one that is known to be full."""
    return look.highest if curve.plateau_v else typical(look)


def is_behind(look: Look, index: int, other: int) -> bool:
    """A cell that is not may have lost its charge to another balancer."""
    return look.high_v[index] + _OFFSET_V < look.low_v[other]


def has_fallen(now: Look, index: int) -> bool:
    """Whether a cell is so far out of the knee that a look which is not sure counts against it."""
    return now.high_v[index] + _FALLEN_V < now.low_v[typical(now)]


def has_given(then: Look, now: Look, index: int, least_ah: float) -> bool:
    """An LFP cell that was drained belongs on the plateau, whose height differs between makes."""
    return _net_ah(then, now, index, 1) < -least_ah


def fares_worse(then: Look, now: Look, index: int, least_ah: float) -> bool:
    """An LFP cell that fares as the median does may only have a lower plateau than most makes."""
    if is_behind(now, index, typical(now)):
        return True
    usual_ah = median_low([_net_ah(then, now, i, 1) for i in range(len(now.low_v))])
    return _net_ah(then, now, index, -1) - usual_ah > least_ah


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
        apart_s = now.clock_s - then.clock_s
        alike = not for_sure and now.calm_s < min(2 * then.calm_s, apart_s)
        relaxed_v = (_ALIKE_V if alike else _RELAXING_V) * bool(curve.plateau_v)
        shifts_v = LOW_PLATEAU_SHIFTS_V if curve.plateau_v and for_sure else SHIFTS_V
        own = rise(curve, then.low_v[index] - relaxed_v, now.high_v[index], shifts_v)[1]
        common = rise(curve, then.high_v[other], now.low_v[other])[0]
        common /= 1 if curve.plateau_v or common > 0 else 2  # no curve is very flat down here
        return fed_ah - (own - common) * capacity_ah
    if (apart_v := abs(now.low_v[other] - then.low_v[other])) > _NEAR_V:
        return 0.0
    # A cell that was ahead may have been brought level by another balancer.
    gap_v = min(then.low_v[index] - then.high_v[other], 0.0)
    gap_v -= apart_v * (_UNLIKE - gap_v / _BEND_V)
    return fed_ah - rise(curve, now.low_v[other] + gap_v, now.high_v[index])[1] * capacity_ah


def _net_ah(then: Look, now: Look, index: int, side: int) -> float:
    """The converter's net charge into a cell, at its most (1) or its least (-1)."""
    in_ah, out_ah = now.in_ah[index] - then.in_ah[index], now.out_ah[index] - then.out_ah[index]
    return in_ah - out_ah + side * COUNT_ERROR * (in_ah + out_ah)
