"""The typical cell: its resistance, and where it is between empty and full."""

import math

from eqd._core.gauge.blocks import SLOW_S, Block
from eqd._core.terms.curves import Curve
from eqd._core.terms.gaussian import Gaussian
from eqd._durations import DAY_S

CURVE_DOUBT_V = 0.023
"""How far a make's curve and hysteresis lie from the generic ones, near LFP's plateau."""
RESISTANCE_DRIFT = 0.2
"""The share by which a resistance wanders in a day or a sweep, with temperature and charge."""
MODEL_ERROR = 0.2
"""The share of a change in polarization that two time constants fail to follow."""

_FAST_V_PER_C = 0.05
_SLOW_V_PER_C = 0.03
"""Resistance times capacity is much the same for all lithium cells, give or take twice these."""
_CAPACITY_DOUBT = 0.15
ZERO_DOUBT_C = 0.005
"""A Hall sensor's offset is up to 0.01 C."""
_COUNT_ERROR = 0.02
_STEEPER = 3.0
"""The most that a make's slope exceeds the generic one, near the ends."""
_RECENT_S = 6 * 3600.0
_CURVE_SPAN = 0.2
"""The charge over which a make's departure from the generic curve stays the same."""

_RESTED, _FAST, _SLOW = range(3)
_SOC, _SCALE, _ZERO, _MISFIT = range(4)


class Resistance(Gaussian):
    """voltage = rested + fast·current + slow·(lagged current). Load steps tell them apart."""

    def __init__(self, capacity_ah: float) -> None:
        fast, slow = _FAST_V_PER_C / capacity_ah, _SLOW_V_PER_C / capacity_ah
        super().__init__((3.0, fast, slow), (2.0, 2 * fast, 2 * slow))
        self.guess_ohm = fast + slow
        self.recent_ohm = 0.0
        """The least that it was, of late. A sensor that dies under load makes `ohm` collapse."""
        self._missed_v = 0.0
        """How far the last reading moved the rested voltage from its prediction."""

    @property
    def fast_ohm(self) -> float:
        return max(self.mean[_FAST], 0.0)

    @property
    def slow_ohm(self) -> float:
        return max(self.mean[_SLOW], 0.0)

    @property
    def ohm(self) -> float:
        return max(self.fast_ohm + self.slow_ohm, 0.1 * self.guess_ohm)

    def polarization_v(self, block: Block) -> float:
        return self.fast_ohm * block.pack_a + self.slow_ohm * block.slow_a

    def doubt_v(self, pack_a: float, slow_a: float) -> float:
        """Of the polarization at these currents."""
        unfollowed_v = MODEL_ERROR * self.ohm * (pack_a - slow_a)
        return math.sqrt(self.variance((0.0, pack_a, slow_a)) + unfollowed_v**2)

    def predict(self, dt_s: float, moved: float, rise_v: float, doubt_v: float) -> None:
        self.mean[_RESTED] += rise_v
        # A wrong slope stays wrong for a while. In a charger's taper it would pass for resistance.
        self.unsettle(_RESTED, doubt_v**2 + min(self._missed_v**2, (_STEEPER * rise_v) ** 2))
        drift = RESISTANCE_DRIFT**2 * (dt_s / DAY_S + abs(moved))
        self.unsettle(_FAST, drift * self.fast_ohm**2)
        self.unsettle(_SLOW, drift * self.slow_ohm**2)

    def update(self, block: Block, typical_v: float) -> None:
        unfollowed_v = MODEL_ERROR * self.ohm * (block.pack_a - block.slow_a)
        sigma_v = math.hypot(block.noise_v, unfollowed_v, 0.001 * math.sqrt(SLOW_S / block.dt_s))
        predicted_v = self.mean[_RESTED]
        self.measure((1.0, block.pack_a, block.slow_a), typical_v, sigma_v)
        self._missed_v = self.mean[_RESTED] - predicted_v
        least_ohm = self.ohm - 2 * math.sqrt(self.variance((0.0, 1.0, 1.0)))
        self.recent_ohm = max(least_ohm, self.recent_ohm * math.exp(-block.dt_s / _RECENT_S))

    def lose_track(self) -> None:
        self.fade(_RESTED, 0.0)


class Position(Gaussian):
    """Counts the pack's current, and learns its scale and zero where the voltage shows charge."""

    def __init__(self) -> None:
        super().__init__((0.5, 1.0, 0.0, 0.0), (0.3, _CAPACITY_DOUBT, ZERO_DOUBT_C, 1.0))
        self.travelled = self.drifted = 0.0
        """The count alone, and how far the sensor's zero may have carried it."""

    @property
    def soc(self) -> float:
        return self.mean[_SOC]

    @property
    def soc_doubt(self) -> float:
        return self.sigma(_SOC)

    @property
    def scale(self) -> float:
        """`capacity_ah` over the capacity as the pack's sensor counts it."""
        return min(max(self.mean[_SCALE], 0.2), 5.0)

    @property
    def zero_c(self) -> float:
        """What the pack's sensor reads with no current, in multiples of `capacity_ah`."""
        return self.mean[_ZERO] / self.scale

    @property
    def zero_doubt_c(self) -> float:
        return self.sigma(_ZERO) / self.scale

    @property
    def scale_doubt(self) -> float:
        return self.sigma(_SCALE)

    @property
    def scale_known(self) -> bool:
        return self.scale_doubt < _CAPACITY_DOUBT / 2

    def count(self, dt_s: float, counted: float) -> float:
        """`counted` is in shares of `capacity_ah`. Returns how far the pack has moved."""
        before = self.soc
        self.integrate(_SOC, _SCALE, counted)
        self.integrate(_SOC, _ZERO, -dt_s / 3600)
        self.unsettle(_SOC, _COUNT_ERROR**2 * abs(counted))
        self.loosen(_SCALE, dt_s / (365 * DAY_S))
        self.loosen(_ZERO, dt_s / (90 * DAY_S))
        self.fade(_MISFIT, math.exp(-abs(counted) / _CURVE_SPAN))
        self.travelled += self.soc - before
        self.drifted += self.sigma(_ZERO) * dt_s / 3600
        return self.soc - before

    def shift(self, soc: float) -> None:
        self.mean[_SOC] += soc

    def lose_track(self, doubt: float) -> None:
        self.unsettle(_SOC, min(doubt**2, self.prior[_SOC]))

    def update(
        self, curve: Curve, rested_v: float, doubt_v: float, ahead: tuple[float, float]
    ) -> None:
        """From a cell on a steep part, which is `ahead` of the typical one, ± its doubt."""
        soc, slope_v = curve.soc_at(rested_v), curve.slope_v(rested_v, rested_v)
        from_end = min(abs(soc), abs(1 - soc), _CURVE_SPAN / 2)
        misfit = math.hypot(
            curve.slope_doubt * from_end, CURVE_DOUBT_V / slope_v, ahead[1], _COUNT_ERROR / 2
        )
        if curve.plateau_v:
            # In a knee the error changes by the minute, which must not pass for the sensor's zero.
            self.lose_track(_COUNT_ERROR / 2)
        weights, sigma = (1.0, 0.0, 0.0, misfit), math.hypot(doubt_v / slope_v, misfit / 2)
        error = soc - ahead[0] - self.soc - misfit * self.mean[_MISFIT]
        if error**2 > 16 * (self.variance(weights) + sigma**2):  # current has gone uncounted
            self.lose_track(error)
        self.measure(weights, soc - ahead[0], sigma)

    def keep_within(self, low: float, high: float) -> None:
        """A count that has left what the voltage allows may show the sensor's zero."""
        error, row = min(max(self.soc, low), high) - self.soc, self.covariance[_SOC]
        if abs(error) < self.soc_doubt:
            self.mean[_ZERO] += error * row[_ZERO] / row[_SOC]
        self.mean[_SOC] += error
