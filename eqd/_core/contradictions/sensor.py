"""The cells step with the current, and drift its way. A reversed or dead sensor breaks that."""

import math
from collections import deque

from eqd._core.contradictions.verdicts import Verdicts
from eqd._core.guards.calm import OFFSET_C
from eqd._core.terms.curves import Curve
from eqd._core.terms.observation import Observation

_STEP_S, _STEP_V, _STEP_SHARE = 5.0, 0.002, 0.5
"""A step of the load: within this time, the cells move by this, and the current by this share."""
_VOTES = 2
_STEADY_C, _STEADY_SHARE = 0.004, 0.1
_SETTLED_S = 1800.0
_ASTRAY_V, _WARMING_V_PER_C, _MOST_WARMING_V = 0.02, 0.3, 0.09
"""Under a steady current the cells move against it only by this, as their temperature changes."""
_STIRRED, _MOST_UNREAD = 0.015, 0.1
"""Of the capacity: what balancing may seem to add, and currents that are too small to read."""
_CALM_C, _OUTRUN, _BREAK_S = 1.5 * OFFSET_C, 0.15, 600.0
"""Cells that get this far ahead of such a current carry more than the sensor shows."""


class SensorCheck:
    def __init__(self, curve: Curve) -> None:
        self.answered_s = -math.inf
        """When the cells and the sensor last stepped together."""
        self._curve = curve
        self._recent: deque[tuple[float, float, float]] = deque(maxlen=3)
        self._driven, self._own_step_s = False, -math.inf
        self._steady = math.inf, 0.0, 0.0
        """A reading of the current, since when it has stood, and the cells' mean then."""
        self._range_v = 0.0, 0.0
        self._rose = self._fell = self._flowed = False
        self._reach, self._reach_s = (0.0, 1.0), -math.inf
        """The least and the most charge that would follow from a current which reads as none."""

    def observe(self, seen: Observation, pack_a: float, verdicts: Verdicts) -> None:
        if vote := self._step(seen, pack_a, verdicts.believed_ah):
            verdicts.votes = min(verdicts.votes + vote, _VOTES)
            self.answered_s = seen.time_s if vote > 0 else self.answered_s
        wrong = self._drift(seen, pack_a, verdicts)
        if vote and verdicts.votes <= -_VOTES:
            wrong = "reads the wrong way round"
        if wrong:
            verdicts.sensor, verdicts.votes = wrong, -_VOTES
        elif verdicts.votes > 0:
            verdicts.sensor = ""

    def _step(self, seen: Observation, pack_a: float, capacity_ah: float) -> int:
        """1 if the cells have just stepped with the current, and -1 if against it."""
        recent, vote = self._recent, 0
        if self._driven != (driven := bool(seen.drive and seen.drive.source_a)):
            self._driven, self._own_step_s = driven, seen.time_s
        for then_s, then_v, then_a in recent:
            step_v, step_a = seen.mean_v - then_v, pack_a - then_a
            least_a = max(_STEADY_C * capacity_ah, _STEP_SHARE * abs(pack_a + then_a) / 2)
            if (
                seen.time_s - _STEP_S <= then_s
                and self._own_step_s + _STEP_S <= then_s  # the converter's step is not the load's
                and abs(step_a) > least_a
                and abs(step_v) > _STEP_V + 5 * seen.noise_v
            ):
                vote = 1 if step_v * step_a > 0 else -1
        if vote:
            recent.clear()
        recent.append((seen.time_s, seen.mean_v, pack_a))
        return vote

    def _drift(self, seen: Observation, pack_a: float, verdicts: Verdicts) -> str:
        """Under a steady current the cells move one way only, and that is its way."""
        pack_c, mean_v = pack_a / verdicts.believed_ah, seen.mean_v
        if abs(pack_c - self._steady[0]) > _STEADY_C + _STEADY_SHARE * abs(pack_c):
            self._steady = pack_c, seen.time_s, mean_v
        (_, since_s, from_v), flowing = self._steady, abs(pack_c) > OFFSET_C
        self._flowed |= flowing
        if flowing and not verdicts.votes:
            verdicts.votes = int(math.copysign(1, pack_c) * (mean_v - from_v) > _ASTRAY_V)
        if seen.time_s - since_s < _SETTLED_S:
            self._range_v, self._rose, self._fell = (mean_v, mean_v), False, False
            return ""
        low_v, high_v = self._range_v = min(self._range_v[0], mean_v), max(self._range_v[1], mean_v)
        astray_v = _ASTRAY_V + 5 * seen.noise_v
        astray_v += min(_WARMING_V_PER_C * abs(pack_c), _MOST_WARMING_V)
        if seen.drive:  # in a knee, balancing moves the mean
            astray_v += max(seen.cells_v) - min(seen.cells_v)
        if flowing:
            against_v = high_v - mean_v if pack_c > 0 else mean_v - low_v
            return f"reads {pack_a:.3g} A while the cells go the other way" * (against_v > astray_v)
        # One that has never read a current may only have a `capacity_ah` that is far too large.
        if self._flowed and not self._curve.plateau_v and self._outruns(seen):
            return "reads no current while the cells move fast"
        if high_v - low_v > astray_v:
            soc_at = self._curve.soc_at
            unread = _STIRRED + min(_STEADY_C * (seen.time_s - since_s) / 3600, _MOST_UNREAD)
            self._rose |= soc_at(mean_v - astray_v) - soc_at(low_v) > unread
            self._fell |= soc_at(high_v) - soc_at(mean_v + astray_v) > unread
        return "reads no current while the cells rise and fall" * (self._rose and self._fell)

    def _outruns(self, seen: Observation) -> bool:
        soc, dt_s = self._curve.soc_at(seen.mean_v), seen.time_s - self._reach_s
        most = _CALM_C * dt_s / 3600 if dt_s < _BREAK_S else math.inf
        low, high = self._reach = max(self._reach[0] - most, soc), min(self._reach[1] + most, soc)
        self._reach_s = seen.time_s
        return low - high > _OUTRUN
