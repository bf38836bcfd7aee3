"""Whether the pack carries next to no current: by its sensor, or else by the cells' stillness."""

import math

from eqd._core.terms.curves import Curve
from eqd._core.terms.observation import Observation

KNEE_V = 3.42
"""An LFP cell that rests above this is nearly full, whatever its make and its hysteresis."""
TOP_SOC = 0.8
OFFSET_C = 0.025
"""A reading under this may be no current at all."""
_TAIL_C = 0.06
"""A pack is calm from that much discharge up to a charger's tail."""
SETTLE_S = 300.0
_STEADY_V, _STEADY_S, _UNSEEN_C, _UNSEEN_IN_KNEE_C = 0.002, 900.0, 0.02, 0.005
"""With no pack sensor: a pack that keeps this still for this long carries at most this."""
_EASED_V = 0.005
"""Cells fall by this when a charge tapers or stops."""


class Calm:
    def __init__(self, curve: Curve, unread: bool = False) -> None:
        """`unread` is as it was before a break in the readings."""
        self.pack_c = 0.0
        """The pack's current, lagged as the cells' polarization is."""
        self.unread = unread
        """There is no pack sensor, or it is missing a charge."""
        self.sure = True
        """The calm is no steady cold charge, which holds LFP as high and as still as the top."""
        self._curve = curve
        self._still_v, self._still_s = (0.0, 0.0, 0.0), 0.0
        self._uncharged = unread
        """No charge has been read since the pack was under the top."""
        self._lifted_v = math.inf
        """The cells' mean must fall under this before the last charge read has really ended."""
        self._peak_v = 0.0
        """Of the lowest cell, since the pack came to the top."""

    def observe(
        self, seen: Observation, dt_s: float, capacity_ah: float
    ) -> tuple[float, float] | None:
        """The most discharge and the most charge that may be showing, unless either is large."""
        pack_c = (seen.pack_current_a or 0.0) / capacity_ah
        missed = bool(self._curve.plateau_v) and self._misses_charge(seen, pack_c)
        if self._uncharged or not missed:  # or else the last charge that was read goes on
            self.pack_c -= math.expm1(-dt_s / SETTLE_S) * (pack_c - self.pack_c)
        self.unread, self.sure = missed or seen.pack_current_a is None, True
        if self.unread:
            return self._by_stillness(seen, dt_s)
        low_c, high_c = min(0.0, pack_c, self.pack_c), max(0.0, pack_c, self.pack_c)
        self._still_s = self._peak_v = 0.0
        return (low_c, high_c) if low_c > -OFFSET_C and high_c < _TAIL_C else None

    def seems_full(self, cells_v: tuple[float, ...]) -> bool:
        """Whether LFP shows its knee, or is still as high after its charge has eased."""
        return self._curve.shows_knee(cells_v) or min(cells_v) < self._peak_v - _EASED_V

    def _misses_charge(self, seen: Observation, pack_c: float) -> bool:
        low = self._uncharged or seen.mean_v < self._curve.volts_at(TOP_SOC)
        self._uncharged = low and pack_c < OFFSET_C
        if pack_c > _TAIL_C:
            self._lifted_v = seen.mean_v - _EASED_V
        elif pack_c > OFFSET_C or seen.mean_v < self._lifted_v:
            self._lifted_v = math.inf
        return self._uncharged or (pack_c < OFFSET_C and self._lifted_v < math.inf)

    def _by_stillness(self, seen: Observation, dt_s: float) -> tuple[float, float] | None:
        lowest_v, highest_v = min(seen.cells_v), max(seen.cells_v)
        if highest_v < KNEE_V:
            self._peak_v = 0.0
        elif not seen.drive:
            self._peak_v = max(self._peak_v, lowest_v - 3 * seen.noise_v)
        self._still_s += dt_s
        # A charger may hold the mean or the highest, but not both. A leak lowers the lowest.
        held_v = seen.mean_v, highest_v, max(lowest_v, self._still_v[2])
        if math.dist(held_v, self._still_v) > _STEADY_V + 5 * seen.noise_v:
            self._still_v, self._still_s = (seen.mean_v, highest_v, lowest_v), 0.0
        if self._still_s < _STEADY_S:
            return None
        if not self._curve.plateau_v:
            return -_UNSEEN_C, _UNSEEN_C
        self.sure = self._curve.shows_knee(seen.cells_v)
        return (-_UNSEEN_IN_KNEE_C, _UNSEEN_IN_KNEE_C) if self.seems_full(seen.cells_v) else None
