"""A loan is charge that a cell has no room for at the top.

A charger that holds the pack's voltage pushes it in all the same. The highest cell is no higher
than before if no cell has fallen further behind it. So each cell has a range of further charge,
from "back where it was" up to "level with the highest, for certain". The pack is safe while one
amount lies in every cell's range, as the charger can give that amount to all.
"""

from dataclasses import dataclass

from eqd._core.guards.looks import KNEE_SOC, Cells, Look, at_top, rise
from eqd._core.terms.curves import Curve

_SLACK, _SLACK_V = 0.0005, 0.0015
"""Of the capacity, which is 8 mV at the very top of an LFP cell. A flatter top goes by volts."""
_WEAKER = 0.15
"""A weak cell may climb this much further than the rest, on the way to the top."""
_NEAR = 0.15
_FORGIVEN = 4.0
"""This much of a bound's width is for unusual curves."""
_ROUNDS = 3


def slack(curve: Curve) -> float:
    """Of the capacity: what is let pass, as no transfer ends exactly."""
    return max(_SLACK, 1 - curve.soc_at(curve.volts_at(1.0) - _SLACK_V))


@dataclass
class Loans:
    back_ah: Cells
    level_ah: Cells

    def count(self, net_ah: Cells) -> None:
        self.back_ah = tuple(map(float.__sub__, self.back_ah, net_ah))
        self.level_ah = tuple(map(float.__sub__, self.level_ah, net_ah))

    def look(
        self, look: Look, curve: Curve, capacity_ah: float, climb_v: float, *, forgive: bool
    ) -> None:
        """The top is `climb_v` higher. With `forgive`, a loan goes once it is likely gone."""
        top, doubt_v = look.highest, _WEAKER * climb_v
        # Far from the top, the slope here says little of what a gap will be there.
        far = curve.soc_at(look.low_v[top] + climb_v) - curve.soc_at(look.low_v[top]) - _NEAR
        doubt, levels_ah = _WEAKER * max(far, 0.0), []
        # Makes differ most in the bottom knee, where a weak cell passes for one with room.
        knee_v = curve.volts_at(KNEE_SOC) * bool(climb_v)
        for level_ah, low_v, high_v in zip(self.level_ah, look.low_v, look.high_v, strict=True):
            least = rise(curve, max(high_v, knee_v) + doubt_v, look.low_v[top])[0] - doubt
            most = rise(curve, low_v - doubt_v, look.high_v[top])[1] + doubt
            most /= (
                _FORGIVEN if forgive and at_top(curve, low_v) and least < most / _FORGIVEN else 1
            )
            room_ah = level_ah - self.level_ah[top]
            levels_ah.append(min(max(room_ah, least * capacity_ah), most * capacity_ah))
        # What has been gained becomes the state to go back to.
        floor_ah, top_ah = min(levels_ah), self.level_ah[top]
        backs = zip(self.back_ah, levels_ah, strict=True)
        self.back_ah = tuple(min(max(ah - top_ah, floor_ah), level) for ah, level in backs)
        self.level_ah = tuple(levels_ah)

    def forget_room(self) -> None:
        """Keep every loan, and count on no room until a look proves it."""
        self.level_ah = tuple(min(ah, max(self.back_ah)) for ah in self.level_ah)

    @property
    def overlap_ah(self) -> float:
        """Of all the ranges. Below zero, a cell may have passed another by this much."""
        return min(self.level_ah) - max(self.back_ah)

    def common_ah(self) -> float:
        """The amount that the least moving would put in every range."""
        common_ah = (min(self.level_ah) + max(self.back_ah)) / 2
        for _ in range(_ROUNDS * (self.overlap_ah < 0)):  # Newton's method
            outside_ah = [ah for ah in self.surplus_ah(common_ah) if ah]
            common_ah -= sum(outside_ah) / max(len(outside_ah), 1)
        return common_ah

    def surplus_ah(self, common_ah: float) -> list[float]:
        """What each cell must give up to be safe. One that is owed has less than none."""
        ranges = zip(self.back_ah, self.level_ah, strict=True)
        return [common_ah - min(max(common_ah, back), level) for back, level in ranges]
