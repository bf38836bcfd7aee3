"""One cell against the typical one. With the pack at `soc`, the cell is ahead by

    ahead = top + quick·(soc - 1)

and its reading is above the typical one's by

    slope·ahead + fast·current + slow·(lagged current) + lead·(converter current) + offset + misfit
"""

import math
from typing import NamedTuple

from eqd._core.gauge.blocks import SLOW_S
from eqd._core.gauge.report import Estimate
from eqd._core.gauge.typical_cell import RESISTANCE_DRIFT
from eqd._core.terms.gaussian import Gaussian, dot
from eqd._durations import DAY_S

TOP, QUICK, LEAK, FAST, SLOW, LEAD, OFFSET, MISFIT = range(8)
"""QUICK is 1/capacity - 1, and LEAK is in capacities a day."""

EMPTY_SOC = 0.15
"""A cell below this is in the bottom knee, where discharges are cut off."""

_CHARGE_SPREAD, _CAPACITY_SPREAD = 0.06, 0.07
"""Of used packs, and of cells from more than one batch."""
_LEAK_SPREAD = 0.003
"""Ordinary self-discharge."""
_OFFSET_SPREAD_V = 0.003
"""An uncalibrated input."""
_COUNT_ERROR = 0.05
"""Of the converter's count: its sensor's gain, and port 2's share, which is not measured."""
_CHARGE_DRIFT, _CAPACITY_DRIFT, _LEAK_DRIFT, _OFFSET_DRIFT_V = 0.001, 0.001, 0.0007, 0.0002
"""In a day, with ageing and temperature."""
MISFIT_SPAN = 0.05
"""The charge over which an error in the slope stays the same."""
_SURPRISE_SIGMAS = 4.0
_MISFIT_SIGMAS = 2.5
_HYSTERESIS_SPAN = 0.03
_MOST_GAIN = 10 * _LEAK_SPREAD
_BEYOND = 3.0
_FAR_BEHIND = 0.15
_BOUND_SPAN = 0.0067
"""A bound within the curve's error over this much charge says nothing."""
_NEW_CELL = 0.03
"""A surprise of this much may be another cell, so its capacity is learned again."""
_RECOVERED_S = 5 * SLOW_S


class Currents(NamedTuple):
    """What multiplies FAST, SLOW and LEAD in a reading."""

    fast_a: float
    slow_a: float
    lead_a: float


def _lag(start: float, final: float, spans: float) -> tuple[float, float]:
    """A first-order lag's value after this many time constants, and its mean over them."""
    gone = -math.expm1(-spans)
    return start + (final - start) * gone, final + (start - final) * (gone / spans if spans else 1)


class CellFilter(Gaussian):
    def __init__(self, ohm: float, lead_ohm: float) -> None:
        spreads = _CHARGE_SPREAD, _CAPACITY_SPREAD, _LEAK_SPREAD, ohm, ohm / 3, lead_ohm
        super().__init__([0.0] * 8, (*spreads, _OFFSET_SPREAD_V, 0.0))
        self.own_slow_a = self.mean_own_slow_a = 0.0
        """The converter's current, lagged: now, and over the last block."""
        self.hysteresis = self.mean_hysteresis = 0.0
        """From -1 after a discharge to 1 after a charge."""
        self.given = 0.0
        """The converter's net charge, up to the last block's middle."""
        self.shown = False
        """Whether the last block's voltages showed where the cell stands."""
        self.handled = 0.0
        """The converter's charge in and out, over about the last day."""
        self.unconfirmed = 0.0
        """Its net charge since a voltage last showed where the cell stands."""
        self.bound = 0.0
        """1 or -1 if the cell is only known to be at least this far ahead or behind."""
        self.seen_soc = -1.0
        """Where the pack was when a reading last showed this cell's charge. -1 for never."""
        self.seen_low, self.seen_high = 1.0, 0.0
        """The range of such places."""
        self._surprise = self._late = 0.0
        self._dropped_s = math.inf
        """Since it last turned out lower than expected."""

    def ahead(self, soc: float) -> tuple[float, float]:
        """And its standard deviation."""
        rows, lever = self.covariance, soc - 1
        variance = rows[TOP][TOP] + 2 * lever * rows[TOP][QUICK] + lever**2 * rows[QUICK][QUICK]
        return self.mean[TOP] + lever * self.mean[QUICK], math.sqrt(max(variance, 0.0))

    @property
    def capacity(self) -> float:
        return 1 / (1 + max(self.mean[QUICK], -0.5))

    @property
    def leak(self) -> Estimate:
        """An error in the converter's count looks like a leak, so it adds to the doubt."""
        return Estimate(self.mean[LEAK], math.hypot(self.sigma(LEAK), _COUNT_ERROR * self.handled))

    @property
    def extra_ohm(self) -> float:
        return self.mean[FAST] + self.mean[SLOW]

    @property
    def extra_doubt_ohm(self) -> float:
        rows = self.covariance
        return math.sqrt(max(rows[FAST][FAST] + 2 * rows[FAST][SLOW] + rows[SLOW][SLOW], 0.0))

    def extra_v(self, currents: Currents) -> float:
        """What its own resistance, leads and sensor add to its reading."""
        return dot(self.mean[FAST:OFFSET], currents) + self.mean[OFFSET]

    def extra_doubt_v(self, currents: Currents) -> float:
        return math.sqrt(self.variance((0.0, 0.0, 0.0, *currents, 1.0, 0.0)))

    def predict(self, dt_s: float, moved: float, own: float, own_a: float, ohm: float) -> None:
        """The pack has `moved`, and the converter has added `own`."""
        days, travel = dt_s / DAY_S, moved + own
        self.mean[TOP] += own / self.capacity
        self.integrate(TOP, LEAK, -days)
        # A count's error grows in step with it. This matches that over a typical transfer.
        self.unsettle(TOP, _CHARGE_DRIFT**2 * days + _COUNT_ERROR**2 * abs(own) * MISFIT_SPAN)
        self.unsettle(QUICK, _CAPACITY_DRIFT**2 * days)
        self.unsettle(LEAK, (_LEAK_DRIFT**2 + (0.1 * self.mean[LEAK]) ** 2) * days)
        self.unsettle(OFFSET, _OFFSET_DRIFT_V**2 * days)
        drift_ohm = RESISTANCE_DRIFT * (abs(self.extra_ohm) + 0.1 * ohm)
        self.unsettle(FAST, drift_ohm**2 * (days + abs(moved)))
        self.mean_hysteresis, self.mean_own_slow_a = self.hysteresis, self.own_slow_a
        if travel:
            self.fade(MISFIT, math.exp(-abs(travel) / MISFIT_SPAN))
            side, spans = math.copysign(1.0, travel), abs(travel) / _HYSTERESIS_SPAN
            self.hysteresis, self.mean_hysteresis = _lag(self.hysteresis, side, spans)
        if own_a or abs(self.own_slow_a) > 1e-6:
            self.own_slow_a, self.mean_own_slow_a = _lag(self.own_slow_a, own_a, dt_s / SLOW_S)
        self.given += self._late + own / 2
        self._late = own / 2
        self.handled = self.handled * math.exp(-days) + abs(own)
        self.unconfirmed += own
        self._dropped_s += dt_s

    def reconnect(self) -> None:
        """Each pair has leads and contacts of its own."""
        self.unsettle(LEAD, (0.3 * self.mean[LEAD]) ** 2)

    def update(
        self,
        above_v: float,
        slope_v: tuple[float, float],
        soc: float,
        currents: Currents,
        doubts_v: tuple[float, float],
    ) -> None:
        """`above_v` is less `extra_v` already. `doubts_v` are the misfit's and the noise's."""
        (slope, slope_doubt), (misfit_v, noise_v) = slope_v, doubts_v
        before_v, self.prior[MISFIT] = math.sqrt(self.prior[MISFIT]), misfit_v**2
        if misfit_v < before_v:
            self.fade(MISFIT, misfit_v / before_v)
        else:
            self.unsettle(MISFIT, misfit_v**2 - before_v**2)
        if abs(self.mean[MISFIT]) > _MISFIT_SIGMAS * misfit_v:  # a slow drift has hidden in it
            self._learn_again(self.mean[MISFIT] / (slope + slope_doubt))
            self.fade(MISFIT, 0.0)
        weights = (slope, slope * (soc - 1), 0.0, *currents, 1.0, 1.0)
        error_v = above_v - slope * (self.ahead(soc)[0] - self._late) - self.mean[MISFIT]
        along = self.along(weights)
        variance = dot(along, weights) + noise_v**2
        before, self._surprise = self._surprise, 0.0
        if error_v**2 > _SURPRISE_SIGMAS**2 * variance:
            if before * error_v <= 0:  # once may be a glitch
                self._surprise = error_v
                return
            self._learn_again(error_v / (slope + slope_doubt))
            drop_v = math.sqrt(self.prior[FAST]) * abs(currents.fast_a)
            joint = drop_v > 2 * _OFFSET_SPREAD_V and abs(error_v) < 10 * drop_v
            if (
                joint and soc > EMPTY_SOC
            ):  # lower down, a cell may have met the knee before the rest
                self.unsettle(FAST, (error_v / currents.fast_a) ** 2)
            along = self.along(weights)
            variance = dot(along, weights) + noise_v**2
        self.correct(along, variance, error_v)
        if self.mean[LEAK] < -_MOST_GAIN:  # no cell charges itself, so this was no leak
            self.fade(LEAK, 0.0)

    def keep_beyond(self, least: float, soc: float, slope_doubt: float) -> None:
        """The cell is at least this far ahead, or behind. That adds no certainty."""
        (ahead, sigma), side = self.ahead(soc), math.copysign(1.0, least)
        error = side * max(side * (least + self._late - ahead), 0.0)
        if abs(error) > _SURPRISE_SIGMAS * sigma:
            # The truth may lie far beyond a bound, so it says nothing of a rate.
            self._dropped_s = math.inf
            self._learn_again(_BEYOND * error)
            self._dropped_s = math.inf
        if error:
            along = self.along((1.0, soc - 1))
            step = error / (along[TOP] + along[QUICK] * (soc - 1))
            self.mean[TOP] += step * along[TOP]
            self.mean[QUICK] += step * along[QUICK]
        if abs(least) > slope_doubt * _BOUND_SPAN and (error or abs(ahead) < 3 * sigma):
            self.bound = side
            self.seen_at(soc)

    def left_behind(self, least: float, soc: float) -> None:
        """It is on the plateau, at least this far under a full pack, and maybe very much further.

        If that is news, the plateau's few millivolts were put down to the wrong causes.
        """
        ahead, doubt = self.ahead(soc)
        if ahead - self._late > -least / 2 and doubt < _CHARGE_SPREAD / 2:
            for index in (QUICK, OFFSET, MISFIT):
                self.fade(index, 0.0)
            self.unsettle(TOP, max(_FAR_BEHIND**2 - self.covariance[TOP][TOP], 0.0))

    def seen_at(self, soc: float) -> None:
        self.seen_soc = soc
        self.seen_low, self.seen_high = min(self.seen_low, soc), max(self.seen_high, soc)

    def _learn_again(self, error: float) -> None:
        """Something that the model leaves out has changed the cell's charge by about this much."""
        self.unsettle(TOP, error**2)
        self.loosen(QUICK, (error / _NEW_CELL) ** 2)
        if error > 0:
            self.unsettle(LEAK, (self.mean[LEAK] / 2) ** 2)
        else:  # one drop may be a new cell, but a second shows a rate
            self.unsettle(LEAK, (error * DAY_S / max(self._dropped_s, _RECOVERED_S)) ** 2)
        self._dropped_s = math.inf if error > 0 else 0.0
