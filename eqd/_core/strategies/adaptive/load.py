"""The pack current's recent history, as each branch of polarization remembers it."""

import math

from eqd._core.terms.observation import Observation
from eqd._core.terms.settings import Settings

TIME_CONSTANTS_S = (3.0, 12.0, 40.0, 110.0, 280.0, 700.0, 1800.0)
"""Close enough together that a mix of them follows any cell's recovery."""

_ZEROING_S = 1500.0
"""A current below `rest_current_a` is taken for the sensor's offset over this time."""
_STILL_SOC = 0.01
_STILL_V = 0.001
"""Off a plateau, no cell takes `_STILL_SOC` and moves by less than this."""


class LoadHistory:
    """Lists have the current itself first, and then one item for each time constant."""

    def __init__(self) -> None:
        self.currents_a = [0.0] * (1 + len(TIME_CONSTANTS_S))
        self.unknown_a = [0.0] * (1 + len(TIME_CONSTANTS_S))
        """How wrong those may be: from before the first scan, or from a sensor at its rail."""
        self._zero_a = 0.0
        self._dt_s = 0.0
        self._kept = [0.0] * len(self.currents_a)
        self._window = (0.0, 0.0, 0.0)
        """Seconds and charge since the mean voltage last moved, and that voltage."""

    def restart(self, seen: Observation, settings: Settings) -> None:
        """Nothing is known of the time before this scan."""
        read_a = seen.pack_current_a or 0.0
        if abs(read_a) <= settings.rest_current_a:
            self._zero_a = read_a
        self.currents_a = [read_a - self._zero_a] * len(self.currents_a)
        self.unknown_a = [0.0] + [abs(read_a - self._zero_a)] * len(TIME_CONSTANTS_S)

    def add(self, seen: Observation, dt_s: float, settings: Settings) -> None:
        if seen.pack_current_a is None:
            return
        if abs(dt_s - self._dt_s) > 1e-6:
            self._dt_s = dt_s
            self._kept = [0.0] + [math.exp(-dt_s / tau_s) for tau_s in TIME_CONSTANTS_S]
        now_a = seen.pack_current_a - self._zero_a
        if abs(now_a) <= settings.rest_current_a:
            self._zero_a += now_a * min(dt_s / _ZEROING_S, 1.0)
        self.currents_a = self._towards(self.currents_a, now_a)
        railed = "pack_current" in seen.scan.saturated
        if railed or self.unknown_a[-1]:
            self.unknown_a = self._towards(self.unknown_a, abs(now_a) * railed)

    def fading_v2(self, resistances_ohm: list[float], dt_s: float) -> float:
        """The variance that a typical cell's voltage gains as the unknown history dies away."""
        branches = zip(self.unknown_a[1:], resistances_ohm[1:], TIME_CONSTANTS_S, strict=False)
        return sum((a * ohm) ** 2 * min(dt_s / tau_s, 1.0) for a, ohm, tau_s in branches)

    def check_zero(self, dt_s: float, charge_as: float, mean_v: float, settings: Settings) -> bool:
        """A current that moves no voltage is the sensor's offset. True if one was taken off."""
        window_s, window_as, start_v = self._window
        window_s, window_as = window_s + dt_s, window_as + charge_as
        self._window = window_s, window_as, start_v
        moved = abs(mean_v - start_v) > _STILL_V
        if not moved and abs(window_as) < _STILL_SOC * 3600 * settings.capacity_ah:
            return False
        self._window = 0.0, 0.0, mean_v
        offset_a = window_as / window_s
        # Where the current has changed of late, recovery could be hiding the charge.
        steady = all(abs(a - offset_a) < 0.1 * abs(offset_a) for a in self.currents_a)
        if moved or not steady or settings.chemistry == "lfp":
            return False
        self._zero_a += offset_a
        self.currents_a = [a - offset_a for a in self.currents_a]
        self.unknown_a = [0.0] * len(self.unknown_a)
        return True

    def _towards(self, values_a: list[float], final_a: float) -> list[float]:
        return [final_a + (a - final_a) * k for a, k in zip(values_a, self._kept, strict=False)]
