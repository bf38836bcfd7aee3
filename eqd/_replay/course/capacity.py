"""A cell's capacity: the charge counted in a swing, over the share of the curve that it crossed."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from eqd._core.gauge import Estimate
from eqd._replay.course.rested import V_PER_C, Rested
from eqd._replay.course.swings import Swing
from eqd._replay.readings.rows import Row, most_drawn_ah

RANGE_AH = (0.01, 2000.0)
SURE, KNOWN, ROUGH = 0.2, 0.3, 0.6
"""The most doubt in a capacity that overrules a given one, is reported, and is of any use."""

_GAIN_DOUBT = 0.02
"""Of the log's current sensor."""
_STEADY_LOAD_C = 0.1
_DEFAULT_AH = 2.6
_NEARLY_AS_DEEP = 0.05


class Counted(NamedTuple):
    ah: Estimate
    cell: int
    """The one whose voltages showed it best."""
    swing: Swing

    @property
    def doubt(self) -> float:
        return self.ah.sigma / self.ah.value

    def __str__(self) -> str:
        start, end = (100 * socs[self.cell - 1].value for socs in self.swing.socs)
        return (
            f"{abs(self.swing.ah):.3g} Ah took it from about {start:.0f} to "
            f"{end:.0f} % on a generic curve"
        )


def counted(rows: Sequence[Row], swings: Sequence[Swing], zero_a: float) -> Counted | None:
    """The middle one of the best estimates. `zero_a` is the doubt in the current's zero."""
    by_swing = (_by_cell(rows, swing, zero_a) for swing in swings)
    found = list(filter(None, (min(each, key=_doubt, default=None) for each in by_swing)))
    most = min(1.5 * min(map(_doubt, found), default=0.0), ROUGH)
    good = sorted((each for each in found if each.doubt <= most), key=lambda each: each.ah)
    return good[(len(good) - 1) // 2] if good else None


def delivered(swings: Sequence[Swing]) -> Swing | None:
    """The last of the deepest discharges from a full cell to an empty one."""
    depths = [
        (swing.fullest_soc - swing.emptiest_soc, swing)
        for swing in swings
        if swing.full and swing.empty and not swing.rising and swing.ah < 0
    ]
    least = max((depth for depth, _ in depths), default=0.0) - _NEARLY_AS_DEEP
    return next((swing for depth, swing in reversed(depths) if depth >= least), None)


def stand_in_ah(rested: Rested) -> float:
    """A size for the simulator and the policy where the log gives none. No figure rests on it."""
    peak_a = max(abs(row.current_a) for row in rested.rows)
    ohm = rested.ohm.value if rested.ohm else 0.0
    ah = V_PER_C / ohm if ohm else max(peak_a / _STEADY_LOAD_C, _DEFAULT_AH)
    return min(max(ah, 1.5 * most_drawn_ah(rested.rows), RANGE_AH[0]), RANGE_AH[1])


def _doubt(each: Counted) -> float:
    return each.doubt


def _by_cell(rows: Sequence[Row], swing: Swing, zero_a: float) -> Iterator[Counted]:
    unread_ah = zero_a * (rows[swing.end].time_s - rows[swing.start].time_s) / 3600
    for cell, (start, end) in enumerate(zip(*swing.socs, strict=True), start=1):
        moved = end.value - start.value
        if moved and RANGE_AH[0] <= (ah := swing.ah / moved) <= RANGE_AH[1]:
            by_curve = math.hypot(start.sigma, end.sigma) / moved
            doubt = math.hypot(by_curve, unread_ah / swing.ah, _GAIN_DOUBT)
            yield Counted(Estimate(ah, ah * doubt), cell, swing)
