"""What is believed of one cell, and of the pack's cells in common, before and after any reading.

    reading = level + (1 + scale)·polarization + slow_scale·(its slow part)
              + extra_ohm·(pack current) + lead_ohm·(converter current)

The polarization is a shared resistance for each time constant, times the current as that branch
remembers it. A whole capacity of charge would move the level by

    shared slope + shared bend·level + own slope
"""

import math
from typing import NamedTuple

from eqd._core.strategies.adaptive.blocks import Block
from eqd._core.strategies.adaptive.kalman import Local
from eqd._core.strategies.adaptive.load import TIME_CONSTANTS_S
from eqd._core.terms.gaussian import Gaussian, Vector, dot
from eqd._core.terms.settings import Settings

LEVEL, SLOPE, SCALE, SLOW_SCALE, EXTRA_OHM, LEAD_OHM = range(6)
SHARED_SLOPE = 1 + len(TIME_CONSTANTS_S)
SHARED_BEND = SHARED_SLOPE + 1
"""The shared parameters are the instant resistance, those of the branches, and then these."""
SCALE_SIGMA = 0.25

_SLOW_SCALE_SIGMA = 0.15
_CAPACITY_SIGMA = 0.1
_NEAR_V = 0.005
"""Cells this near the mean are on the same part of the curve."""
_BEND_SIGMA = 5.0
"""The share of itself by which a slope changes over a volt."""
_BEND_REACH_V = 0.1
_FIRST_SLOW = 4
# Resistance times capacity is much the same for all lithium cells. These are wide guesses at it.
_OHM_AH = (0.04, 0.02, 0.02, 0.02, 0.015, 0.02, 0.015, 0.0)
_SIGMAS_OHM_AH = (0.04, 0.02, 0.02, 0.02, 0.02, 0.03, 0.035, 0.006)
_TYPICAL_AH = 2.5
_SLOPES_V = {"nmc": 0.9, "lto": 0.5, "lfp": 3.0, "sodium": 1.8}
"""LFP's is for the knee, as that is where it is balanced."""
_FLATTEST_V = 0.1
_SLOPE_CHANGE_PER_SOC = {"nmc": 2.5, "lto": 4.0, "lfp": 100.0, "sodium": 2.5}
"""The variance that a slope gains, as a share of its square."""


def shared_prior(settings: Settings) -> Gaussian:
    capacity_ah = max(settings.capacity_ah, 0.8 * _TYPICAL_AH)
    # Contacts and wiring do not shrink with size, so the doubt falls more slowly than the guess.
    doubt_ah = math.sqrt(capacity_ah * _TYPICAL_AH)
    slope_v = _SLOPES_V[settings.chemistry]
    return Gaussian(
        [*(ohm_ah / capacity_ah for ohm_ah in _OHM_AH), slope_v, 0.0],
        [*(ohm_ah / doubt_ah for ohm_ah in _SIGMAS_OHM_AH), 0.5 * slope_v, _BEND_SIGMA * slope_v],
    )


def usable_slope_v(slope_v: float) -> float:
    return max(slope_v, _FLATTEST_V)


class Load(NamedTuple):
    """The pack current's share of a typical cell's reading."""

    current_a: float
    total_v: float
    slow_v: float

    @classmethod
    def of(cls, currents_a: Vector, shared: Gaussian) -> "Load":
        slow_v = dot(currents_a[_FIRST_SLOW:], shared.mean[_FIRST_SLOW:])
        return cls(currents_a[0], dot(currents_a, shared.mean), slow_v)


class CellFilter(Local):
    def __init__(self, level_v: float, shared: Gaussian, settings: Settings) -> None:
        sigmas = (1.0, 0.0, SCALE_SIGMA, _SLOW_SCALE_SIGMA, 0.3 * shared.mean[0], 0.15)
        super().__init__((level_v, 0.0, 0.0, 0.0, 0.0, 0.0), sigmas, len(shared.mean))
        self.own_a = [0.0] * len(TIME_CONSTANTS_S)
        """The converter's current as each branch remembers it."""
        self._slope_change = _SLOPE_CHANGE_PER_SOC[settings.chemistry]
        self.forget_slope(0.0, shared)

    def slope_v(self, shared: Gaussian) -> float:
        return usable_slope_v(self._typical_slope_v(shared) + self.mean[SLOPE])

    def _away_v(self) -> float:
        return min(max(self.mean[LEVEL], -_BEND_REACH_V), _BEND_REACH_V)

    def _typical_slope_v(self, shared: Gaussian) -> float:
        return shared.mean[SHARED_SLOPE] + shared.mean[SHARED_BEND] * self._away_v()

    def charge(self, soc: float, shared: Gaussian) -> None:
        self.integrate(LEVEL, SLOPE, soc)
        self.sensitivity[LEVEL][SHARED_BEND] += soc * self._away_v()
        self.mean[LEVEL] += soc * self._typical_slope_v(shared)
        self.sensitivity[LEVEL][SHARED_SLOPE] += soc
        slope_v, level_v = max(self.slope_v(shared), 0.5), self._away_v()
        if level_v * soc < 0:  # as a cell nears the others, so does its slope
            self.prior[SLOPE] = (_CAPACITY_SIGMA * slope_v) ** 2
            self.fade(SLOPE, math.exp(-abs(soc) * slope_v / (abs(level_v) + _NEAR_V)))
        row = self.covariance[SLOPE]
        if row[SLOPE] < 4 * slope_v**2:
            row[SLOPE] += min(self._slope_change * abs(soc), 1.0) * slope_v**2

    def forget_slope(self, kept: float, shared: Gaussian) -> None:
        """The further a cell is from the others, the more its slope may differ from theirs."""
        slope_v = max(shared.mean[SHARED_SLOPE], 0.5)
        away_soc = (abs(self._away_v()) + _NEAR_V) / slope_v
        self.prior[SLOPE] = min(_CAPACITY_SIGMA**2 + self._slope_change * away_soc, 1) * slope_v**2
        self.fade(SLOPE, kept)

    def weights(
        self, own_a: Vector, load: Load, lead_a: float, late_soc: float, shared: Gaussian
    ) -> Vector:
        """Of the states in a reading, taken `late_soc` of charge before the level's time."""
        own = Load.of(own_a, shared)
        total_v, slow_v = own.total_v + load.total_v, own.slow_v + load.slow_v
        return [1.0, -late_soc, total_v, slow_v, load.current_a, lead_a]

    def level_variance(self, shared: Gaussian) -> float:
        return max(self.covariance[LEVEL][LEVEL], 0.0) + shared.variance(self.sensitivity[LEVEL])


class PackFilter(CellFilter):
    """The typical cell. Its level is a whole cell voltage, and it is where the others are from."""

    def _away_v(self) -> float:
        return 0.0


def polarize(cells: list[CellFilter], block: Block) -> list[Vector]:
    """Run each cell's branches to the block's end. Returns their means over its scans."""
    scans = block.scans
    steps = [math.expm1(-block.dt_s / (scans * tau_s)) for tau_s in TIME_CONSTANTS_S]
    at_end = [(1 + step) ** scans for step in steps]
    in_mean = [(1 + s) * (k - 1) / (scans * s) for s, k in zip(steps, at_end, strict=True)]
    means_a = []
    for index, cell in enumerate(cells):
        now_a = block.own_as.get(index, 0.0) / block.dt_s
        gaps_a = [a - now_a for a in cell.own_a]
        # The instant drop of the converter's current is in `LEAD_OHM`.
        means_a.append([0.0, *[now_a + a * k for a, k in zip(gaps_a, in_mean, strict=True)]])
        cell.own_a = [now_a + a * k for a, k in zip(gaps_a, at_end, strict=True)]
    return means_a
