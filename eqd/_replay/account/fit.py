"""Which line one cell follows: with a leak or with none, and since when."""

import math
from collections.abc import Sequence
from copy import deepcopy
from functools import cached_property
from random import Random
from statistics import fmean
from typing import NamedTuple

from eqd._core.gauge import Estimate
from eqd._core.terms.gaussian import Gaussian
from eqd._durations import DAY_S
from eqd._replay.account.line import LEAK, QUICK, TOP, Evidence, Line
from eqd._replay.account.sights import Bound, Sight

_SPREADS = 0.5, 0.08, 0.05
"""Wide, since the cells that matter are those unlike the rest."""
_WILD_SPREADS = 0.5, 0.5, 3.0
"""For a cell that those cannot explain: one that is half dead, or shorted."""
_SOUND_QUICK, _SOUND_LEAK = 0.01, 0.002
_LEAK_SIGMAS, _MAY_LEAK_SIGMAS = 4.0, 2.5
_ANOTHER_STORY = 2.5
"""Sights that miss a line by this many deviations are not all of one state of the cell."""
_KNOWN, _ROUGHLY = 0.022, 0.65
"""A figure is given if its doubt is under this, or under this share of it."""
_HALVINGS, _FEWEST_SIGHTS = 3, 3
_LEAST_SWEEP = 0.3
"""Capacity shows only in how a cell stands at places this far apart."""
_DEEPER = 0.06
"""The last cycles may go this much deeper unseen, and then a small cell seems to leak."""


class Fit:
    def __init__(self, seen: Sequence[Sight | Bound], end_s: float, doubt_ohm: float) -> None:
        """It goes back only as far as one line holds, so a new cell or a new leak shows."""
        tries = []
        for halvings in range(_HALVINGS + 1):
            since_s = end_s - end_s / 2**halvings
            sights = [s for s in seen if isinstance(s, Sight) and s.time_s >= since_s]
            bounds = [s for s in seen if isinstance(s, Bound) and s.time_s >= since_s]
            if halvings and len(sights) < _FEWEST_SIGHTS:
                break
            tries.append(_Story.of(Evidence(sights, bounds, end_s, doubt_ohm)))
            if tries[-1].line.misfit < _ANOTHER_STORY:
                break
        self._evidence, self._line, self.leak, self._sigmas = min(
            tries, key=lambda story: story.line.misfit
        )
        self.sights, self.bounds = self._evidence.sights, self._evidence.bounds
        self.leaks = self._sigmas > _LEAK_SIGMAS
        """Whether it plainly loses charge, which the doubt in the rate does not say."""

    def ahead(self, soc: float) -> Estimate:
        """As the log ends, were the pack there."""
        return self._line.estimate((1.0, soc - 1))

    def shows(self, soc: float) -> bool:
        """Whether the sights say much more of `ahead` than a guess or a bound does."""
        return self._shows((1.0, soc - 1))

    def is_apart(self, soc: float) -> bool:
        """Whether `ahead` is plainly not zero. A doubt that is a share of it has no say in that."""
        value, sigma = self.ahead(soc)
        if not sigma < abs(value) < 2 * sigma:
            return abs(value) > sigma
        value, sigma = self._evidence.beside((0.0,) * 3, _SPREADS).estimate((1.0, soc - 1))
        return abs(value) > 3 * sigma

    @property
    def quick(self) -> Estimate:
        return self._line.estimate((0.0, 1.0))

    @property
    def shows_quick(self) -> bool:
        socs = [sight.soc for sight in self.sights] or [0.0]
        return max(socs) - min(socs) > _LEAST_SWEEP and self._shows((0.0, 1.0))

    @property
    def shows_leak(self) -> bool:
        return abs(self._sigmas) > _MAY_LEAK_SIGMAS or self.leak.sigma < _SOUND_LEAK

    @property
    def unexplained(self) -> float:
        """How far the counted sights lie from the line, rms. The fit blames resistance for it."""
        sights = [sight for sight in self.sights if sight.scale]
        weights = [1 / (sight.noise**2 + sight.unlike**2) for sight in sights]
        squares = [self._evidence.error(sight, self._line) ** 2 for sight in sights]
        return math.sqrt(fmean(squares, weights)) if sights else 0.0

    def drawn(self, random: Random) -> tuple[float, float]:
        """A `top` and a `quick` that fit the log. An unknown capacity is taken as the median's."""
        line, wider = self._for_draws, max(self._line.misfit, 1.0)
        top = wider * line.sigma(TOP) * random.gauss()
        along = line.covariance[TOP][QUICK] / line.covariance[TOP][TOP]
        rest = max(line.covariance[QUICK][QUICK] - along * line.covariance[TOP][QUICK], 0.0)
        quick = along * top + wider * math.sqrt(rest) * random.gauss()
        return line.mean[TOP] + top, line.mean[QUICK] + quick

    @cached_property
    def _for_draws(self) -> Gaussian:
        line = deepcopy(self._line.bounded)
        if not self.shows_quick:
            line.measure((0.0, 1.0), 0.0, _SOUND_QUICK)
        return line

    def _shows(self, weights: Sequence[float]) -> bool:
        value, sigma = self._line.estimate(weights, bounded=False)
        return sigma < max(_KNOWN, _ROUGHLY * abs(value))


class _Story(NamedTuple):
    evidence: Evidence
    line: Line
    leak: Estimate
    sigmas: float
    """By how many deviations the cell loses charge."""

    @classmethod
    def of(cls, evidence: Evidence) -> "_Story":
        usual = cls._within(evidence, _SPREADS)
        guesses = zip(usual.line.free.mean, _SPREADS, strict=False)
        if max(usual.line.misfit, *(abs(x) / sigma for x, sigma in guesses)) < _ANOTHER_STORY:
            return usual
        return cls._within(evidence, _WILD_SPREADS)

    @classmethod
    def _within(cls, evidence: Evidence, spreads: Sequence[float]) -> "_Story":
        """Nearly all cells have no leak, so the line has none unless the sights ask for one."""
        line = evidence.line((*spreads[:LEAK], _SOUND_LEAK))
        tried = evidence.beside((*line.free.mean[:LEAK], 0.0), spreads)
        leak = _leak(evidence, tried)
        # Bounds give a leak no upper limit, and so a wide doubt. They can yet rule out none.
        by_bounds = math.sqrt(max(line.crossed**2 - tried.crossed**2, 0.0))
        sigmas = math.copysign(max(abs(leak.value) / leak.sigma, by_bounds), leak.value)
        if abs(sigmas) > _MAY_LEAK_SIGMAS:
            line = evidence.line(spreads)
            leak = _leak(evidence, line)
            sigmas = max(sigmas, leak.value / leak.sigma)
        return cls(evidence, line, leak, sigmas)


def _leak(evidence: Evidence, line: Line) -> Estimate:
    times_s = [s.time_s for s in evidence.sights] + [b.time_s for b in evidence.bounds] or [0.0]
    days = max((max(times_s) - min(times_s)) / DAY_S, 1.0)
    leak, sigma = line.estimate((0.0, 0.0, 1.0))
    return Estimate(leak, math.hypot(sigma, _DEEPER * line.bounded.mean[QUICK] / days))
