"""An emptied pack is not drained further: it may be stored so for months."""

from dataclasses import dataclass

from eqd._core.guards.calm import OFFSET_C
from eqd._core.terms.curves import Curve
from eqd._core.terms.observation import Observation
from eqd._core.terms.settings import Settings

_EMPTIED_SOC, _REFILLED_SOC, _SPARE_SOC = 0.17, 0.21, 0.5
_SAG_S = 180.0
"""A shorter spell may be the sag under a heavy load."""
_FALLING_V = 0.02
_MOVED_V = 0.05
"""More than balancing moves the mean."""
_TRICKLE_V_PER_S, _STIRRED_V = 0.003 / 3600, 0.5
_RUNNING = 0.7


@dataclass
class Reserve:
    highest_v: float = 0.0
    lowest_v: float = 9.0
    """The range of the cells' mean."""
    lagged_v: float = 0.0
    """With no pack sensor, a mean that is falling below this shows a load."""
    low_s: float = 0.0
    """For how long the lowest cell has read as empty, since it last read as refilled."""

    @property
    def has_worked(self) -> bool:
        """False for a pack that has only ever been seen at rest."""
        return self.highest_v - self.lowest_v > _MOVED_V

    def only_rests(self, for_s: float, stirred: float) -> bool:
        """Nor has it drifted as under a trickle. Balancing has `stirred` this share of it."""
        most_v = _TRICKLE_V_PER_S * for_s + _STIRRED_V * stirred
        return self.highest_v - self.lowest_v <= min(most_v, _MOVED_V)

    @property
    def emptied(self) -> bool:
        return self.low_s > _SAG_S

    def observe(self, seen: Observation, dt_s: float, curve: Curve, settings: Settings) -> None:
        mean_v, lowest_v = seen.mean_v, min(seen.cells_v)
        self.lagged_v += (mean_v - self.lagged_v) * min(dt_s / _SAG_S, 1.0)
        own_v = settings.limits.hysteresis_v * bool(seen.drive)  # the drop in a source's leads
        self.highest_v, self.lowest_v = max(self.highest_v, mean_v), min(self.lowest_v, mean_v)
        if curve.soc_at(lowest_v - own_v) > _REFILLED_SOC:
            self.low_s = 0.0
        elif curve.soc_at(lowest_v + own_v) < _EMPTIED_SOC and mean_v < self.highest_v - _MOVED_V:
            self.low_s += dt_s

    def bars(
        self, source: int, seen: Observation, curve: Curve, settings: Settings, *, running: bool
    ) -> bool:
        """A charge makes up for the drain, and a load's own cut-off still holds."""
        pack_a, offset_a = seen.pack_current_a or 0.0, OFFSET_C * settings.capacity_ah
        offset_a *= _RUNNING if running else 1.0  # or a load at the limit would wear the relays
        if not self.emptied or pack_a > offset_a + settings.current_a:
            return False
        falling = seen.pack_current_a is None and seen.mean_v < self.lagged_v - _FALLING_V
        if pack_a < -offset_a or falling:  # the converter's own drop may make a source read lowest
            return not running and seen.cells_v[source] == min(seen.cells_v)
        return (
            seen.cells_v[source]
            < curve.volts_at(_SPARE_SOC) - running * settings.limits.hysteresis_v
        )
