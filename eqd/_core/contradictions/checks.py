"""Both checks, and the settings that are left to believe."""

import math
from dataclasses import replace

from eqd._core.contradictions.cells import LFP_PLATEAU_V, CellsCheck
from eqd._core.contradictions.sensor import SensorCheck
from eqd._core.contradictions.verdicts import Verdicts
from eqd._core.guards.calm import OFFSET_C
from eqd._core.terms.curves import CURVES
from eqd._core.terms.observation import Observation
from eqd._core.terms.settings import Settings

_UNDECIDED_S = 12 * 3600.0


class Contradictions:
    def __init__(self, settings: Settings, known: Verdicts | None = None) -> None:
        of, self.settings = (settings.chemistry, settings.capacity_ah), settings
        self.verdicts = replace(known or Verdicts(of))
        if self.verdicts.of != of:
            self.verdicts = Verdicts(of, self.verdicts.votes, self.verdicts.sensor)
        if not settings.has_pack_current:
            self.verdicts.sensor, self.verdicts.votes = "", 0
        self._curve = CURVES[settings.chemistry]
        self._sensor, self._cells = (
            SensorCheck(self._curve),
            CellsCheck(self._curve, settings.limits),
        )
        self._seen_s, self._flowed_s = 0.0, math.inf

    @property
    def sensed(self) -> bool:
        return self.settings.has_pack_current and not self.verdicts.sensor

    @property
    def undecided(self) -> bool:
        """Current flows, and the cells have yet to bear out its sign and their chemistry."""
        verdicts, (low_v, high_v) = self.verdicts, LFP_PLATEAU_V
        may_be_lfp = not self._curve.plateau_v and low_v < verdicts.highest_v < high_v
        waiting = self._flowed_s <= self._seen_s < self._flowed_s + _UNDECIDED_S
        return self.sensed and waiting and (verdicts.votes <= 0 or may_be_lfp)

    def believed(self) -> Settings:
        """The settings, without what has been contradicted."""
        capacity_ah = self.verdicts.believed_ah
        return replace(self.settings, has_pack_current=self.sensed, capacity_ah=capacity_ah)

    def observe(self, seen: Observation) -> None:
        verdicts, pack_a, self._seen_s = self.verdicts, seen.pack_current_a, seen.time_s
        if pack_a is not None:
            was_sensed = self.sensed
            self._sensor.observe(seen, pack_a, verdicts)
            if was_sensed and not self.sensed:  # the other verdicts may have rested on it
                verdicts.capacity_ah, verdicts.chemistry = None, ""
            if abs(pack_a) > OFFSET_C * verdicts.believed_ah:
                self._flowed_s = min(self._flowed_s, seen.time_s)
        self._cells.observe(
            seen, pack_a if self.sensed else None, self._sensor.answered_s, verdicts
        )
