"""Worse balance: the top shows that a cell has been fed past the rest, and it is fed again.

Lending can leave a weak cell so. But that cell is among the first to empty, too, or is behind
again once the pack is low.
"""

import math
from collections.abc import Container
from dataclasses import dataclass
from statistics import median_low

from eqd._core.guards.loans.room import Loans
from eqd._core.guards.looks import Cells, Look, at_top, rise
from eqd._core.terms.curves import Curve
from eqd._durations import DAY_S

_PASSED, _SHOWN, _AGAIN = 0.03, 0.004, 0.01
"""Of the capacity: by the count, for certain by the voltages, and since that was seen."""
_AS_FULL, _LOWER_PER_S = 0.02, 0.02 / DAY_S
"""Further below the fullest look of late, the pack is on its way down, where lending belongs."""
_EMPTY_SOC, _LOW_SOC = 0.1, 0.35
_AS_EMPTY = 0.04


@dataclass
class Worse:
    emptied: tuple[int, ...] = ()
    """The cells that were as good as empty when one last was, at that discharge's deepest."""
    fullest: int | None = None
    passed_ah: float = 0.0
    """The cell that the last top showed to be overfed, and by how much."""
    full_soc: float = 0.0
    deepest_soc: float = _EMPTY_SOC
    fed_ah: float = 0.0
    """All that `fullest` had been fed by then. Draining another cell does not overfeed it."""

    def observe(self, cells_v: Cells, dt_s: float, curve: Curve, leaking: Container[int]) -> None:
        self.full_soc = max(self.full_soc - _LOWER_PER_S * dt_s, 0.0)
        if (lowest := curve.soc_at(min(cells_v))) > _LOW_SOC:
            self.deepest_soc = _EMPTY_SOC
            return
        if self.fullest is not None and cells_v[self.fullest] < median_low(cells_v):
            self.fullest = None
        if lowest < self.deepest_soc:
            self.deepest_soc = lowest
            # A leak that ends the discharge hides which cells would be next.
            hidden = cells_v.index(min(cells_v)) in leaking
            most_v = math.inf if hidden else curve.volts_at(lowest + _AS_EMPTY)
            self.emptied = tuple(index for index, v in enumerate(cells_v) if v < most_v)

    def look(self, look: Look, loans: Loans, curve: Curve, capacity_ah: float) -> str:
        """The verdict, if this look proves one."""
        if not at_top(curve, max(look.low_v)):
            return ""
        soc = min(curve.soc_at(max(look.low_v)), 1.0)
        self.full_soc = max(self.full_soc, soc)
        if soc < self.full_soc - _AS_FULL:
            return ""
        top, owed = look.highest, loans.back_ah.index(max(loans.back_ah))
        passed_ah = loans.back_ah[owed] - loans.level_ah[top]
        shown = rise(curve, look.high_v[owed], look.low_v[top])[0]
        if passed_ah < _PASSED * capacity_ah or shown < _SHOWN or top in self.emptied:
            self.fullest = None
        elif top != self.fullest or passed_ah < self.passed_ah:
            self.fullest, self.passed_ah, self.fed_ah = top, passed_ah, look.in_ah[top]
        elif passed_ah > self.passed_ah + _AGAIN * capacity_ah and look.in_ah[top] > self.fed_ah:
            return (
                f"cell {top + 1} was the fullest, and was still fed until it had passed "
                f"cell {owed + 1} by {passed_ah:.3g} Ah"
            )
        return ""
