"""Estimates each cell's rested voltage, and how far to trust it.

Only differences between cells matter, so whatever all readings share is taken out of each block.
That shared part is then followed as one more cell, which teaches the resistances under load.
"""

import math
from typing import NamedTuple

from eqd._core.strategies.adaptive import model
from eqd._core.strategies.adaptive.blocks import Block
from eqd._core.strategies.adaptive.kalman import take_in
from eqd._core.strategies.adaptive.load import LoadHistory
from eqd._core.strategies.adaptive.model import LEVEL, SHARED_SLOPE, CellFilter, Load
from eqd._core.terms.gaussian import Vector, dot
from eqd._core.terms.selection import Pair
from eqd._core.terms.settings import Settings
from eqd._durations import DAY_S

_LEAST_NOISE_V = 0.0001
_LEAST_LOAD_V = 0.003
"""Polarization below this is as good as rest."""
_MISFIT_SHARE = 0.01
"""Of the polarization: what a block's reading may differ from the model by."""
_DRIFT_V2_PER_S = 0.000007**2
"""The variance that a level gains by itself: leakage, temperature, the sensor's drift."""
_DRIFT_V2_PER_V = 0.00003
"""For each volt that the pack moves. Unequal capacities part the cells as it does."""
_STRETCH_PER_V = 3.0
"""The same, for the square of a cell's level: a gap in charge shows as more or less voltage as the
curve bends."""
_MEMORY_S = 2 * DAY_S
_MEMORY_SOC = 2.0
_SLOPE_MEMORY_SOC = 0.1
"""What has been learned grows stale over this much time, or this much of the load's charge."""
_UNSEEN_LOAD_S = 450.0
_UNSEEN_LOAD_SHARE = 0.15
"""With no pack sensor, this share of the pack's recent movement counts as doubt."""


class Doubt(NamedTuple):
    """Standard deviations of a level."""

    own_v: float
    """From noise and from the converter's polarization."""
    load_v: float
    """From the pack's current."""


class Estimator:
    def __init__(self, block: Block, history: LoadHistory, settings: Settings) -> None:
        self.shared = shared = model.shared_prior(settings)
        self.common_v = self._calm_v = sum(block.cells_v) / len(block.cells_v)
        self.cells = [CellFilter(v - self.common_v, shared, settings) for v in block.cells_v]
        self.readings_v = [0.0] * len(self.cells)
        """The last block's, less `common_v`."""
        self._pack = model.PackFilter(self.common_v, shared, settings)
        self._history = history
        self._load = Load(0.0, 0.0, 0.0)
        self._pair: Pair | None = None
        self._unknown_v = self._unknown_now_v()
        self._stirred_v = 0.0
        """How far the pack has lately been from `_calm_v`, its own slow average."""
        self._blind = not settings.has_pack_current
        self._ageing = self._slope_ageing = 0.0

    def update(self, block: Block, settings: Settings) -> None:
        socs = {i: q / (3600 * settings.capacity_ah) for i, q in block.own_as.items()}
        load_soc = block.load_as / (3600 * settings.capacity_ah)
        self._pass_time(block, socs, load_soc)
        own_a = model.polarize(self.cells, block)
        if block.cells_v:
            before_v = self.common_v
            self._measure(block, own_a, socs, load_soc)
            self._allow_for_load(block, self.common_v - before_v, settings)

    @property
    def at_rest(self) -> bool:
        return abs(self._load.total_v) <= _LEAST_LOAD_V

    def levels_v(self) -> Vector:
        return [cell.mean[LEVEL] for cell in self.cells]

    def doubts(self) -> list[Doubt]:
        shared, load = self.shared, self._load
        weights = [0.0, 0.0, load.total_v, load.slow_v, load.current_a, 0.0]
        size_v = abs(load.total_v - load.slow_v) + abs(load.slow_v)
        # A cell's share of the polarization is only as good as the shape that it multiplies.
        shape_v = math.sqrt(shared.variance(self._history.currents_a)) + 0.1 * size_v
        unseen_v = model.SCALE_SIGMA * self._unknown_v
        if self._blind:
            unseen_v += _UNSEEN_LOAD_SHARE * self._stirred_v
        doubts = []
        for cell in self.cells:
            variance = cell.variance(weights)
            misfit_v = abs(cell.mean[model.SCALE]) * shape_v + 0.02 * size_v
            own_v = math.sqrt(max(cell.level_variance(shared) - variance, 0.0))
            doubts.append(Doubt(own_v, math.sqrt(variance + misfit_v**2 + unseen_v**2)))
        return doubts

    def _pass_time(self, block: Block, socs: dict[int, float], load_soc: float) -> None:
        shared = self.shared
        for index, soc in socs.items():
            self.cells[index].charge(soc, shared)
        self._pack.charge(load_soc, shared)
        moved_v = abs(load_soc) * self._pack.slope_v(shared)
        self._unsettle(_DRIFT_V2_PER_S * block.dt_s + _DRIFT_V2_PER_V * moved_v)
        for cell in self.cells:
            cell.covariance[LEVEL][LEVEL] += _STRETCH_PER_V * moved_v * cell.mean[LEVEL] ** 2
        self._ageing += block.dt_s / _MEMORY_S + abs(load_soc) / _MEMORY_SOC
        self._slope_ageing += block.dt_s / _MEMORY_S + abs(load_soc) / _SLOPE_MEMORY_SOC
        if self._slope_ageing > 0.02:
            self._forget(self._ageing, self._slope_ageing)
            self._ageing = self._slope_ageing = 0.0
        if block.pair != self._pair:
            self._pair = block.pair
            for index in block.leads_a(
                len(self.cells)
            ):  # each pair has leads and contacts of its own
                self.cells[index].fade(model.LEAD_OHM, 0.0)

    def _forget(self, share: float, slope_share: float) -> None:
        """Resistances change with temperature and charge, and slopes change sooner."""
        for index in range(SHARED_SLOPE):
            self.shared.loosen(index, share / 4)
        for index in (SHARED_SLOPE, model.SHARED_BEND):
            self.shared.loosen(index, slope_share / 4)
        for cell in self.cells:
            cell.forget_slope(math.exp(-slope_share / 2), self.shared)
            for index in (model.SCALE, model.SLOW_SCALE, model.EXTRA_OHM):
                cell.fade(index, math.exp(-share / 20))

    def _unsettle(self, variance: float) -> None:
        for cell in (*self.cells, self._pack):
            cell.covariance[LEVEL][LEVEL] += variance

    def _measure(
        self, block: Block, own_a: list[Vector], socs: dict[int, float], load_soc: float
    ) -> None:
        shared, leads_a = self.shared, block.leads_a(len(self.cells))
        self._load = load = Load.of(block.load_a, shared)
        late = (block.scans - 1) / (2 * block.scans)
        swing_v = block.load_swing_a * abs(shared.mean[0])
        noise = block.noise_v**2 + _LEAST_NOISE_V**2 + (0.3 * swing_v) ** 2
        before, fits = shared.mean, []
        for index, cell in enumerate(self.cells):
            late_soc = late * socs.get(index, 0.0)
            weights = cell.weights(own_a[index], load, leads_a.get(index, 0.0), late_soc, shared)
            misfit = (_MISFIT_SHARE * weights[model.SCALE]) ** 2
            direct = [*own_a[index], -late_soc, 0.0]
            fits.append(cell.fit(block.cells_v[index], noise + misfit, weights, direct, before))

        # The common part is the mean surprise, by how well each reading was predicted.
        trust = [1 / fit.variance for fit in fits]
        total = sum(trust)
        self.common_v = dot(trust, [fit.surprise for fit in fits]) / total
        self.readings_v = [v - self.common_v for v in block.cells_v]
        columns = zip(*(fit.through for fit in fits), strict=True)
        common = [dot(trust, column) / total for column in columns]
        for fit in fits:
            through = [a - b for a, b in zip(fit.through, common, strict=False)]
            take_in(
                fit._replace(surprise=fit.surprise - self.common_v, through=through), shared, before
            )

        misfit_v = 0.001 + 3 * _MISFIT_SHARE * abs(load.total_v) + swing_v + self._unknown_v
        weights = [1.0, -late * load_soc, 0.0, 0.0, 0.0, 0.0]
        direct = [*block.load_a, -late * load_soc, 0.0]
        fit = self._pack.fit(self.common_v, noise + misfit_v**2, weights, direct, before)
        take_in(fit, shared, before)

        change = [new - old for new, old in zip(shared.mean, before, strict=True)]
        for cell in (*self.cells, self._pack):
            cell.follow(change)
        self._rebase(load, Load.of(block.load_a, shared))

    def _rebase(self, old: Load, new: Load) -> None:
        """Keep the cells' levels relative to the typical cell, and true to what was read.

        Their scales must not be centred likewise. A higher shared resistance with lower scales
        reads the same, so taking the scales' mean out would pump the resistance up without end.
        """
        cells = self.cells
        if abs(new.total_v) > _LEAST_LOAD_V:
            for cell in cells:
                # Else a change in the shared resistances would pass for a step in the load.
                cell.integrate(LEVEL, model.SCALE, old.total_v - new.total_v)
                cell.integrate(LEVEL, model.SLOW_SCALE, old.slow_v - new.slow_v)
        mean_v = sum(self.levels_v()) / len(cells)
        rows = [cell.sensitivity[LEVEL] for cell in cells]
        means = [sum(column) / len(cells) for column in zip(*rows, strict=True)]
        for cell, row in zip(cells, rows, strict=True):
            cell.mean[LEVEL] -= mean_v
            cell.sensitivity[LEVEL] = [a - b for a, b in zip(row, means, strict=False)]
        self._pack.mean[LEVEL] += mean_v
        self.common_v += mean_v
        self._calm_v += mean_v

    def _unknown_now_v(self) -> float:
        return dot(self._history.unknown_a, [abs(ohm) for ohm in self.shared.mean])

    def _allow_for_load(self, block: Block, moved_v: float, settings: Settings) -> None:
        """Current that the sensor did not report parts the cells in ways the model cannot."""
        history = self._history
        kept = math.exp(-block.dt_s / _UNSEEN_LOAD_S)
        self._calm_v = self.common_v + kept * (self._calm_v - self.common_v)
        # The peak is held: as a load reverses the pack passes its average, still polarized.
        self._stirred_v = max(abs(self.common_v - self._calm_v), kept * self._stirred_v)
        self._unknown_v = self._unknown_now_v()
        if self._blind or history.unknown_a[0]:
            self._unsettle((2 * model.SCALE_SIGMA * moved_v) ** 2)
        elif self._unknown_v > _LEAST_NOISE_V:
            fading = history.fading_v2(self.shared.mean, block.dt_s)
            self._unsettle(model.SCALE_SIGMA**2 * fading)
            self._pack.covariance[LEVEL][LEVEL] += 4 * fading
        if history.check_zero(block.dt_s, block.load_as, self.common_v, settings):
            self._unsettle(self._load.total_v**2)
