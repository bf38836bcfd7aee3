"""What the load adds to the median cell's voltage, and so what that would be at rest."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise
from operator import mul
from statistics import median

from eqd._core.gauge import Estimate
from eqd._core.gauge.blocks import SLOW_S
from eqd._core.gauge.typical_cell import CURVE_DOUBT_V, MODEL_ERROR
from eqd._core.terms.curves import Curve
from eqd._core.terms.gaussian import Gaussian
from eqd._replay.readings.rows import Row, most_drawn_ah
from eqd._replay.readings.steps import Step, typical_ohm

V_PER_C = 0.1
"""Resistance times capacity, within a factor of three or so."""

_LAGS_S = 10.0, 30.0, 90.0, SLOW_S
_AFTER_STEP_S = 0.0, *_LAGS_S, 3 * SLOW_S
_SLOPE_V = 0.8
"""Volts for a whole capacity, off the knees."""
_USUAL_C = 0.3
"""Allowed for with LFP, whose voltage does not show how fast the charge moves..."""
_SAGGING_C = 0.8
"""...and this much while it falls, since a plateau that sags under load passes for the knee."""
_STILL_V = 0.002

_Currents = list[float]
"""The pack's, and the same behind each of `_LAGS_S`."""


class Rested:
    """The lists have an item for each row."""

    def __init__(self, rows: Sequence[Row], steps: Sequence[Step], curve: Curve) -> None:
        self.rows, self.curve = rows, curve
        self.median_v = [median(row.cells_v) for row in rows]
        self.ohm: Estimate | None = None
        """After some minutes of load."""
        self.drop_v, self.doubt_v = [0.0] * len(rows), [0.0] * len(rows)
        self.unseen_v = [0.0] * len(rows)
        """The drop that there may be, where the current or the resistance is not known."""
        if step_ohm := typical_ohm(steps):
            self._by_the_current([step.row for step in steps if step.after.sensed], step_ohm)
        if not (step_ohm and all(row.sensed for row in rows)):
            for k, rate_c in enumerate(self._rates_c()):
                if not (step_ohm and rows[k].sensed):
                    self.doubt_v[k] = self.unseen_v[k] = V_PER_C * rate_c

    def margin_v(self, k: int) -> float:
        """How far all of a row's rested voltages may lie from the generic curve."""
        return CURVE_DOUBT_V + self.curve.hysteresis_v / 2 + self.doubt_v[k]

    def knee(self, k: int) -> int:
        """1 if a cell is surely above LFP's plateau, -1 if one is below it, and otherwise 0."""
        if not (plateau_v := self.curve.plateau_v):
            return 0
        cells_v, drop_v, margin_v = self.rows[k].cells_v, self.drop_v[k], self.margin_v(k)
        if max(cells_v) - drop_v > plateau_v[1] + margin_v:
            return 1
        return -(min(cells_v) - drop_v < plateau_v[0] - margin_v)

    def cold_v(self, k: int) -> float:
        """What the load may add besides, were the pack much colder than at its steps."""
        return 2 * self.doubt_v[k] + abs(self.drop_v[k])

    def _by_the_current(self, steps: Sequence[int], step_ohm: float) -> None:
        currents_a = list(_lagged(self.rows))
        fit = self._fit(steps, step_ohm, currents_a)
        ohms, slow_doubt = [max(ohm, 0.0) for ohm in fit.mean[:-1]], fit.sigma(len(_LAGS_S))
        sigma = math.sqrt(fit.variance([1.0] * len(ohms)))
        self.ohm = Estimate(sum(ohms), math.hypot(sigma, MODEL_ERROR * sum(ohms) / 2))
        for k, amperes in enumerate(currents_a):
            drops_v = list(map(mul, ohms, amperes))
            self.drop_v[k], size_v = sum(drops_v), sum(map(abs, drops_v))
            self.doubt_v[k] = math.hypot(MODEL_ERROR * size_v, slow_doubt * amperes[-1])

    def _fit(self, steps: Sequence[int], ohm: float, currents_a: list[_Currents]) -> Gaussian:
        """A resistance for each of the currents, and volts for each Ah, from what follows steps."""
        rows, times_s = self.rows, [row.time_s for row in self.rows]
        per_ah_v = _SLOPE_V * 2 * ohm / V_PER_C  # a step shows about half of the resistance
        lagged = len(_LAGS_S)
        fit = Gaussian(
            (ohm, *[ohm / lagged] * lagged, per_ah_v), (ohm, *[ohm / 2] * lagged, 3 * per_ah_v)
        )
        used = [0] * len(_AFTER_STEP_S)  # steps may follow closely, and no row counts twice
        for first in sorted(steps):
            later = (bisect_left(times_s, times_s[first] + s) for s in _AFTER_STEP_S)
            for stage, (then, now) in enumerate(pairwise((first - 1, *later))):
                if not used[stage] <= then < now < len(rows):
                    continue
                used[stage] = now
                if any(row.after_gap or not row.sensed for row in rows[then + 1 : now + 1]):
                    break
                pairs = pairwise(rows[then : now + 1])
                ah = sum((a.current_a + b.current_a) / 2 * a.span_s for a, b in pairs) / 3600
                changes_a = [b - a for a, b in zip(currents_a[then], currents_a[now], strict=True)]
                ends_v = (self.median_v[k] - ohm * rows[k].current_a for k in (then, now))
                steeper = max(1.0, *(self.curve.slope_v(v, v) / _SLOPE_V for v in ends_v))
                doubt_v = math.hypot(
                    MODEL_ERROR * ohm * max(map(abs, changes_a)), steeper * per_ah_v * ah, 0.001
                )
                fit.measure((*changes_a, ah), self.median_v[now] - self.median_v[then], doubt_v)
        return fit

    def _rates_c(self) -> Iterator[float]:
        """The load, in capacities an hour, by how fast the lowest cell moves."""
        rows, curve, then, felt_c = self.rows, self.curve, 0, 0.0
        drawn_ah = most_drawn_ah(rows)
        for k, row in enumerate(rows):
            while then + 1 < k and row.time_s - rows[then + 1].time_s >= SLOW_S:
                then += 1
            hours = max(row.time_s - rows[then].time_s, _LAGS_S[0]) / 3600
            before_v, now_v = min(rows[then].cells_v), min(row.cells_v)
            if not curve.plateau_v:
                now_c = abs(curve.soc_at(now_v) - curve.soc_at(before_v)) / hours
            elif now_v < curve.plateau_v[0] and now_v < before_v - _STILL_V:
                now_c = _SAGGING_C
            else:
                # A current would move a cell in a knee, so one that stays there is at rest.
                in_knee = now_v < curve.plateau_v[0] - V_PER_C * _SAGGING_C
                in_knee |= now_v < before_v + _STILL_V and curve.shows_knee(row.cells_v)
                now_c = 0.0 if in_knee else _USUAL_C
            if row.sensed and drawn_ah:  # the cells hold at least that much
                now_c = min(now_c, abs(row.current_a) / drawn_ah)
            felt_c = max(felt_c, min(now_c, 1.0))
            yield felt_c
            felt_c *= math.exp(-row.span_s / SLOW_S)


def _lagged(rows: Sequence[Row]) -> Iterator[_Currents]:
    """A step is taken to lie half-way between two rows, and a load to have run before the log."""
    before = rows[0]
    lags_a = [before.current_a] * len(_LAGS_S)
    for row in rows:
        for index, lag_s in enumerate(_LAGS_S):
            kept = math.exp((before.time_s - row.time_s) / 2 / lag_s)
            half_a = before.current_a + (lags_a[index] - before.current_a) * kept
            lags_a[index] = row.current_a + (half_a - row.current_a) * kept
        yield [row.current_a, *lags_a]
        before = row
