"""A second balancer takes charge from high cells, uncounted. That must not pass for a leak."""

from functools import partial
from statistics import median_low

from eqd._core.guards.leaks.losses import is_behind, lost_ah, typical
from eqd._core.guards.looks import Cells, Look
from eqd._core.terms.curves import Curve

_MOST_C = 0.01
"""That it takes from the highest cell: 2 A from 200 Ah."""
_FULL_SOC, _LOST_WHEN_FULL = 0.98, 0.03
_LFP_FROM_V, _FROM_SOC = 3.4, 0.65
"""A BMS balances from here up. A cold charge takes LFP's plateau that high."""
_LEAST_BAND_V = 0.004


def may_work(curve: Curve, cells_v: Cells) -> bool:
    from_v = _LFP_FROM_V if curve.plateau_v else curve.volts_at(_FROM_SOC)
    return max(cells_v) > max(from_v, min(cells_v) + _LEAST_BAND_V)


def is_ahead(look: Look, index: int) -> bool:
    return is_behind(look, typical(look), index)


def since_ahead(looks: tuple[Look, ...], now: Look, index: int, curve: Curve) -> tuple[Look, ...]:
    """The looks to judge by. It may have drained a cell for as long as that was ahead."""
    last = max((k for k, look in enumerate(looks) if is_ahead(look, index)), default=None)
    if last is None or not curve.plateau_v:
        return looks[last:]
    # At LFP's top any cell is ahead at times. That excuses only one which is still level.
    return looks if is_behind(now, index, typical(now)) else looks[last + 1 :]


def least_to_warn_ah(now: Look, index: int, curve: Curve, capacity_ah: float) -> float:
    """LFP that is still nearly full has lost little, so its warning can wait."""
    full = curve.plateau_v and curve.soc_at(now.high_v[index]) > _FULL_SOC
    return _LOST_WHEN_FULL * capacity_ah if full else 0.0


def excused_ah(
    then: Look, now: Look, index: int, other: int, curve: Curve, capacity_ah: float
) -> float:
    """How much of a cell's loss against the `other` an active one may explain.

    What most cells have lost, the `other` has gained. This one may have given any cell's gain, or
    whatever could be taken while it read highest, as more resistance makes it do on charge.
    """
    lost = partial(lost_ah, then, now, curve=curve, capacity_ah=capacity_ah, for_sure=False)
    rest = sorted(set(range(len(now.low_v))) - {index}, key=now.low_v.__getitem__)
    shared_ah = max(median_low(lost(i, other) for i in rest), 0.0)
    middle = rest[len(rest) // 2]
    taken_ah = _MOST_C * capacity_ah * (now.highest_s[index] - then.highest_s[index]) / 3600
    return shared_ah + max(shared_ah, taken_ah, *(lost(middle, i) for i in rest))
