"""How large a loan may be: what the converter can take back during the fastest charge."""

import math
from dataclasses import dataclass

from eqd._core.guards.looks import at_top
from eqd._core.terms.curves import CURVES
from eqd._core.terms.observation import Observation
from eqd._core.terms.settings import Settings

_FASTEST_C = 0.5
_OFFSET_C = 0.01
_SAG_V_PER_C, _UNSEEN_SAG_V = 0.4, 0.1
_IN_TIME, _LAST_TENTH = 0.5, 0.1
"""Count on half of the time that a charge leaves, and on none of its end."""
_MOST_MOVED = 0.03
"""Of the capacity. The count errs by a hundredth of what goes to and fro, which LFP's top shows."""


@dataclass
class Credit:
    depth_ah: float = 0.0
    """The least that the pack can take before it is full."""
    fastest_a: float = 0.0
    """Of the charges that have been seen."""
    moved_ah: float = 0.0
    """Since an LFP pack was last at the top."""

    def observe(self, seen: Observation, dt_s: float, settled_a: float, settings: Settings) -> None:
        curve, capacity_ah = CURVES[settings.chemistry], settings.capacity_ah
        highest_v, pack_a = max(seen.cells_v), seen.pack_current_a
        self.fastest_a = max(self.fastest_a, settled_a)
        if not curve.plateau_v:
            sag_v = _UNSEEN_SAG_V if pack_a is None else -_SAG_V_PER_C * pack_a / capacity_ah
            highest = curve.soc_at(highest_v + max(sag_v, 0.0))
            self.depth_ah = (curve.soc_at(settings.limits.cell_max_v) - highest) * capacity_ah
        elif pack_a is None or at_top(curve, highest_v):
            self.depth_ah = self.moved_ah = 0.0
        else:
            self.moved_ah += seen.drive.source_as / 3600 if seen.drive else 0.0
            taken_ah = (pack_a + _OFFSET_C * capacity_ah) * dt_s / 3600
            self.depth_ah = min(max(self.depth_ah - taken_ah, 0.0), capacity_ah)

    def allowed_ah(self, settings: Settings, least_ah: float) -> float:
        if settings.charger_heeds_cells:
            return math.inf
        if settings.when == "rest":  # nothing can be taken back during a charge
            return 0.0
        if self.moved_ah > _MOST_MOVED * least_ah:
            return 0.0
        fastest_a = settings.fastest_charge_a or _FASTEST_C * settings.capacity_ah
        left_ah = max(self.depth_ah - _LAST_TENTH * settings.capacity_ah, 0.0)
        return _IN_TIME * settings.current_a * left_ah / max(fastest_a, self.fastest_a)
