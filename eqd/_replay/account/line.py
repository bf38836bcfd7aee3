"""One cell's sights, as one line: ahead = top + quick·(soc - 1) + leak·(days before the end)."""

import math
from collections.abc import Sequence
from copy import deepcopy
from statistics import NormalDist
from typing import NamedTuple

from eqd._core.gauge import Estimate
from eqd._core.terms.gaussian import Gaussian, dot
from eqd._durations import DAY_S
from eqd._replay.account.sights import LIKENESS, OFFSET_V, Bound, Sight

TOP, QUICK, LEAK = range(3)
"""As in the gauge. After them come the errors that sights share."""

_SHARED = 5
"""From here on those are in deviations."""
_DRIFT = 0.001
"""How far a cell's charge wanders in a day, and so how much less an old sight says."""
_WITHIN_A_PLACE = 0.4
"""Of the errors that sights of one place share: how far they yet differ."""
_SOC_DOUBT = 0.03
_ROUNDS = 4
_NORMAL = NormalDist()


class Line(NamedTuple):
    free: Gaussian
    """By the sights alone."""
    bounded: Gaussian
    misfit: float
    """How far the sights lie from it, in their own deviations."""
    crossed: float
    """How far the sights alone would put it on the wrong side of the bounds, likewise."""

    def estimate(self, weights: Sequence[float], *, bounded: bool = True) -> Estimate:
        """Sights that scatter more than they should widen the doubt."""
        state = self.bounded if bounded else self.free
        sigma = math.sqrt(state.variance(weights)) * max(self.misfit, 1.0)
        return Estimate(dot(weights, state.mean), sigma)


class Evidence(NamedTuple):
    sights: list[Sight]
    bounds: list[Bound]
    end_s: float
    doubt_ohm: float
    """In the cell's own resistance."""

    def line(self, spreads: Sequence[float]) -> Line:
        """`spreads` are the guess's deviations of `TOP`, `QUICK` and `LEAK`."""
        counted = self._replace(sights=[sight for sight in self.sights if sight.scale], bounds=[])
        line = counted.beside((0.0, 0.0, 0.0), spreads)
        for _ in range(_ROUNDS):
            before = line.free.mean[:3]
            line = self.beside(before, spreads)
            if math.dist(before, line.free.mean[:3]) < LIKENESS:
                break
        return line

    def beside(self, before: Sequence[float], spreads: Sequence[float]) -> Line:
        """Errors that are a share of `ahead` go by the line `before`.

        Were they taken from the sights themselves, their scatter would pull the line towards zero.
        """
        places, squares = sorted({(s.place, bool(s.scale)) for s in self.sights}), 0.0
        spreads = *spreads, OFFSET_V, self.doubt_ohm, 1.0, *[1.0] * len(places)
        free = Gaussian([0.0] * len(spreads), spreads)
        for sight in self.sights:
            size = dot(own := self._weights(sight), before)
            misplaced = before[QUICK] * (_SOC_DOUBT + sight.scale / 3)
            shared = math.hypot(sight.unlike, sight.share * size, misplaced)
            weights = (
                *own,
                *(sight.per_v, sight.per_v * sight.current_a, sight.scale * size),
                *(shared * (place == (sight.place, bool(sight.scale))) for place in places),
            )
            along, surprise = free.along(weights), sight.ahead - dot(weights, free.mean)
            variance = dot(along, weights) + sight.noise**2 + _DRIFT**2 * own[LEAK]
            variance += (shared**2 + (sight.share * sight.ahead) ** 2) * _WITHIN_A_PLACE**2
            free.correct(along, variance, surprise)
            squares += surprise**2 / variance
        bounded, crossed = self._within_bounds(free)
        # A line of the wrong size fits as well as any, if the shared errors are absurd.
        worst = max(crossed / 2, *(abs(error) - 1 for error in free.mean[_SHARED:]))
        misfit = max(math.sqrt(squares / max(len(self.sights) - 2, 1)), worst)
        return Line(free, bounded, misfit, crossed)

    def error(self, sight: Sight, line: Line) -> float:
        return sight.ahead - dot(self._weights(sight), line.bounded.mean)

    def _weights(self, seen: Sight | Bound) -> tuple[float, float, float]:
        return 1.0, seen.soc - 1, (self.end_s - seen.time_s) / DAY_S

    def _within_bounds(self, free: Gaussian) -> tuple[Gaussian, float]:
        """The line, cut off at each bound, and how many deviations it lay on the wrong side."""
        line, squares = deepcopy(free), 0.0
        for bound in self._telling_bounds():
            weights, side = self._weights(bound), math.copysign(1.0, bound.ahead)
            along = line.along(weights)
            sigma = math.sqrt(dot(along, weights) + LIKENESS**2 + (bound.ahead / 10) ** 2)
            inside = side * (dot(weights, line.mean) - bound.ahead) / sigma
            squares, inside = squares + min(inside, 0.0) ** 2, max(inside, -5.0)
            shift = _NORMAL.pdf(inside) / _NORMAL.cdf(inside)
            if (shrink := shift * (shift + inside)) > 1e-6:
                line.correct(along, sigma**2 / shrink, side * sigma * shift / shrink)
        return line, math.sqrt(squares)

    def _telling_bounds(self) -> list[Bound]:
        """The widest in each half of the curve and of the time. More would count one fact twice."""
        middle_s = (min((b.time_s for b in self.bounds), default=0.0) + self.end_s) / 2
        ranked = sorted(self.bounds, key=lambda bound: abs(bound.ahead))
        return list({(b.soc > 0.5, b.time_s > middle_s): b for b in ranked}.values())
