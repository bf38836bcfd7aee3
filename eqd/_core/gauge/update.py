"""The update step: what one block's voltages say of each cell."""

import math
from statistics import median, median_low
from typing import NamedTuple

from eqd._core.gauge.blocks import SLOW_S, Block
from eqd._core.gauge.cell import EMPTY_SOC, LEAD, MISFIT, QUICK, CellFilter, Currents
from eqd._core.gauge.slopes import Crossing, Mark, Slope, Slopes
from eqd._core.gauge.state import State
from eqd._core.gauge.typical_cell import CURVE_DOUBT_V, MODEL_ERROR, ZERO_DOUBT_C
from eqd._core.terms.curves import STEEPEST_PLATEAU_V

_LIKENESS_V = 0.0005
_LIKENESS_SOC = 0.001
"""How closely two cells of one make follow the same curve."""
_MISFIT_SPAN_V = 0.04
"""An error in the slope is a new one this far along the curve, however little charge that is."""
_SHOWN = 0.01
_APART_V = 0.003
"""Closer than this, a cell is not worth tracing back."""


class _Typical(NamedTuple):
    rested_v: float
    margin_v: float
    """How far all the rested voltages may lie from the generic curve."""
    steep: bool


class _Voltages:
    """One block's readings, less all that is not charge."""

    def __init__(self, state: State, block: Block) -> None:
        self._state, self.block = state, block
        typical, own_a = state.resistance, block.own_a
        self.currents = [
            Currents(
                block.pack_a,
                block.slow_a,
                own_a.get(i, 0.0) - (own_a.get(i - 1, 0.0) + own_a.get(i + 1, 0.0)) / 2,
            )
            for i in range(len(state.cells))
        ]
        self.hysteresis_v = [state.curve.hysteresis_v * c.mean_hysteresis for c in state.cells]
        # The converter's effect on a typical cell. That on the leads is each cell's own.
        fast_ohm, slow_ohm = block.cold * typical.fast_ohm, block.cold * typical.slow_ohm
        self._bare_v = [
            block.cells_v[i]
            - self.hysteresis_v[i]
            - slow_ohm * cell.mean_own_slow_a
            - fast_ohm * own_a.get(i, 0.0)
            for i, cell in enumerate(state.cells)
        ]

    def loaded_v(self) -> list[float]:
        """With the typical cell's polarization still in."""
        cells = zip(self._bare_v, self._state.cells, self.currents, strict=True)
        return [v - cell.extra_v(currents) for v, cell, currents in cells]

    def rested_v(self, index: int) -> float:
        extra_v = self._state.cells[index].extra_v(self.currents[index])
        return self._bare_v[index] - extra_v - self._state.resistance.polarization_v(self.block)


class Reader:
    """It holds only what a gap in the readings makes stale."""

    def __init__(self, state: State, step_v: float, *, has_pack_current: bool) -> None:
        self._state = state
        self._slopes = Slopes(state.curve)
        self._rounding_v = step_v / math.sqrt(12)
        self._blind = not has_pack_current
        self._travelled = state.position.travelled
        self._unseen_a = self._hysteresis_v = 0.0
        self._before_v: list[float] = []
        self._flat: dict[int, tuple[_Voltages, float]] = {}

    def read(self, block: Block) -> None:
        """The cells have been predicted to the block's end, and the pack to its middle."""
        state, voltages = self._state, _Voltages(self._state, block)
        loaded_v, usual_v = voltages.loaded_v(), median(voltages.hysteresis_v)
        self._follow_typical(block, usual_v)
        state.resistance.update(block, median(loaded_v))
        polarization_v = state.resistance.polarization_v(block)
        rested_v = [v - polarization_v for v in loaded_v]
        typical = self._place_typical(block, rested_v)
        position, own = state.position, [cell.given for cell in state.cells]
        mark = Mark(
            position.travelled, position.drifted, polarization_v + usual_v, voltages.rested_v, own
        )
        self._slopes.add(mark, rested_v, rested_v.index(median_low(rested_v)))
        state.empty = False
        for index, cell_v in enumerate(rested_v):
            apart_v = abs(voltages.hysteresis_v[index] - usual_v) / 2
            self._read_cell(voltages, index, cell_v, typical, apart_v)

    def _follow_typical(self, block: Block, hysteresis_v: float) -> None:
        """Predict the typical cell's rested voltage, from the last block's middle to this one's."""
        state, curve = self._state, self._state.curve
        moved = state.position.travelled - self._travelled
        self._travelled += moved
        turned_v, self._hysteresis_v = hysteresis_v - self._hysteresis_v, hysteresis_v
        before_v = median(self._before_v or [math.nan])
        if not self._before_v or (curve.plateau_v and curve.steep(before_v, 0.0)):
            state.resistance.lose_track()  # a knee's rise would pass for polarization
            return
        slope_v = curve.slope_v(before_v, before_v)
        doubt_v = STEEPEST_PLATEAU_V if curve.plateau_v else curve.slope_doubt * slope_v
        stirred = max(map(abs, block.own_as.values()), default=0.0) / state.capacity_as
        # The count also errs by the sensor's zero, which at rest would pass for resistance.
        unread_v = slope_v * ZERO_DOUBT_C * block.dt_s / 3600
        doubt_v = math.hypot(doubt_v * moved, slope_v * stirred / 2, 2 * turned_v, unread_v)
        state.resistance.predict(block.dt_s, moved, slope_v * moved, doubt_v)

    def _place_typical(self, block: Block, rested_v: list[float]) -> _Typical:
        state, curve, typical_v = self._state, self._state.curve, median(rested_v)
        doubt_v = state.resistance.doubt_v(block.pack_a, block.slow_a)
        if self._before_v:
            before_v = median(self._before_v)
            doubt_v += self._unseen_v(block, before_v, typical_v) if self._blind else 0.0
            for cell, now_v, then_v in zip(state.cells, rested_v, self._before_v, strict=True):
                along_v = max(abs(now_v - then_v), abs(typical_v - before_v))
                cell.fade(MISFIT, math.exp(-along_v / _MISFIT_SPAN_V))
        self._before_v, margin_v = rested_v, CURVE_DOUBT_V + doubt_v
        if steep := curve.steep(typical_v, margin_v):
            state.position.update(curve, typical_v, doubt_v, (0.0, 0.0))
        else:
            wide_v = margin_v + 2 * CURVE_DOUBT_V  # one error here would stay in the count
            state.position.keep_within(*(curve.soc_at(typical_v + v) for v in (-wide_v, wide_v)))
        return _Typical(typical_v, margin_v, steep)

    def _read_cell(
        self, voltages: _Voltages, index: int, cell_v: float, typical: _Typical, apart_v: float
    ) -> None:
        block, currents = voltages.block, voltages.currents[index]
        state, curve, cell = self._state, self._state.curve, self._state.cells[index]
        above_v, noise_v = cell_v - typical.rested_v, self._noise_v(block, index, currents)
        (least, slope), own_v = Crossing(), math.inf
        if abs(above_v) > _APART_V or (curve.plateau_v and curve.steep(cell_v, typical.margin_v)):
            own_v = math.hypot(cell.extra_doubt_v(currents), noise_v, apart_v)
            least, slope = self._slopes.crossed(index, cell_v, typical.rested_v, own_v)
        steep = (
            typical.steep
            if own_v == math.inf
            else curve.steep(cell_v, typical.margin_v + 3 * own_v)
        )
        if typical.steep and not steep and above_v < 0:
            slope = None  # just under the top knee the plateau is too flat to cross: keep the bound
        if slope or steep == typical.steep:
            known = slope is not None or steep
            slope = slope or self._slopes.between(
                index, cell_v, typical.rested_v, typical.margin_v, steep=steep
            )
            reach = (
                abs(above_v) / slope.value_v
                if known
                else math.hypot(*cell.ahead(state.position.soc))
            )
            self._measure(
                cell,
                above_v,
                slope,
                currents,
                (math.hypot(slope.doubt_v * reach, apart_v), noise_v),
            )
            cell.bound *= not known
            self._look_back(index, voltages, slope)
        if curve.plateau_v and abs(above_v) > 3 * own_v:
            side = math.copysign(1.0, above_v)
            least = max(least, self._least_by_curve(cell_v - side * 3 * own_v, typical))
            if least and side < 0 and typical.steep and not steep:
                cell.left_behind(least, state.position.soc)
            if least:
                cell.keep_beyond(side * least, state.position.soc, curve.slope_doubt)
        if steep and not typical.steep:
            doubt_v = typical.margin_v - CURVE_DOUBT_V
            state.position.update(curve, cell_v, doubt_v, cell.ahead(state.position.soc))
        cell.shown = steep or typical.steep
        cell.unconfirmed *= not cell.shown
        state.empty |= steep and curve.soc_at(cell_v) < EMPTY_SOC

    def _measure(
        self,
        cell: CellFilter,
        above_v: float,
        slope: Slope,
        currents: Currents,
        doubts_v: tuple[float, float],
    ) -> None:
        position = self._state.position
        misplaced = position.soc_doubt * math.hypot(cell.mean[QUICK], cell.sigma(QUICK))
        unlike_v = slope.value_v * math.hypot(_LIKENESS_SOC, misplaced)
        misfit_v = math.hypot(doubts_v[0], unlike_v, _LIKENESS_V, self._rounding_v)
        cell.update(above_v, slope, position.soc, currents, (misfit_v, doubts_v[1]))
        ahead, doubt = cell.ahead(position.soc)
        if slope.value_v and doubt < 0.02 + abs(ahead) / 2:
            cell.seen_at(position.soc)

    def _look_back(self, index: int, voltages: _Voltages, slope: Slope) -> None:
        """Once a knee has shown the charge, a loaded reading before it shows the resistance."""
        cell, soc = self._state.cells[index], self._state.position.soc
        if not slope.value_v:
            if cell.extra_doubt_ohm * abs(voltages.currents[index].fast_a) > _APART_V:
                self._flat[index] = voltages, slope.doubt_v
        elif index in self._flat and (reach := math.hypot(*cell.ahead(soc))) < _SHOWN:
            then, most_v = self._flat.pop(index)
            loaded_v, currents = then.loaded_v(), then.currents[index]
            above_v = loaded_v[index] - median(loaded_v) + cell.extra_v(currents)
            cell.measure(
                (0.0, 0.0, 0.0, *currents, 1.0, 0.0),
                above_v,
                most_v * (reach + _SHOWN) + _LIKENESS_V,
            )

    def _least_by_curve(self, cell_v: float, typical: _Typical) -> float:
        """The least gap in charge that could give these voltages. The plateau hides the rest."""
        # A working pack shows its own curve, so there the generic one can be trusted less.
        curve = self._state.curve
        margin_v = typical.margin_v + CURVE_DOUBT_V * self._state.habits.working
        if abs(cell_v - typical.rested_v) < CURVE_DOUBT_V / 2:
            return 0.0
        gaps = (
            abs(curve.soc_at(cell_v + shift_v) - curve.soc_at(typical.rested_v + shift_v))
            for shift_v in (-margin_v, 0.0, margin_v)
        )
        return min(gaps) / (1 + curve.slope_doubt)

    def _noise_v(self, block: Block, index: int, currents: Currents) -> float:
        """Errors in the polarization last for `SLOW_S`, so shorter blocks count for less."""
        cell, ohm = self._state.cells[index], self._state.resistance.ohm
        own_a, own_slow_a = block.own_a.get(index, 0.0), cell.mean_own_slow_a
        lasting_v = math.hypot(
            _LIKENESS_V / 2,
            MODEL_ERROR * (abs(cell.extra_ohm) + 0.1 * ohm) * (block.pack_a - block.slow_a),
            MODEL_ERROR * ohm * (2 * abs(own_a - own_slow_a) + abs(own_slow_a)),
            0.02 * cell.mean[LEAD] * currents.lead_a,
            0.5 * ohm * self._unseen_a,
        )
        return math.hypot(block.noise_v, lasting_v * math.sqrt(max(SLOW_S / block.dt_s, 1.0)))

    def _unseen_v(self, block: Block, before_v: float, typical_v: float) -> float:
        """With no pack sensor, the load is judged by how fast the pack moves."""
        state, ohm = self._state, self._state.resistance.ohm
        moved = abs(state.curve.soc_at(typical_v) - state.curve.soc_at(before_v))
        step_a = abs(typical_v - before_v) / ohm
        now_a = min(moved * state.capacity_as / block.dt_s, 10 * step_a, state.rated_ah)
        self._unseen_a = max(now_a, self._unseen_a * math.exp(-block.dt_s / SLOW_S))
        state.position.lose_track(moved)
        return min(ohm * self._unseen_a, 0.05)
