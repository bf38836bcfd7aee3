"""The most demand that any balancer with this converter could serve: a linear programme.

It knows the cells and the weather. For each spell of charge or of discharge it chooses the pack's
charge, up to what is offered or asked, and what each cell gives and gets. Cells are checked only
as a spell ends, which can only raise the bound. Its board uses nothing.
"""

import math
from collections.abc import Sequence
from importlib.util import find_spec
from typing import NamedTuple

from eqd._config.derive import limit
from eqd._config.scenario.scenario import Scenario
from eqd._rig.simulated.board import simulated_board
from hal._sim.circuit.converter import Converter
from hal._sim.pack.cells import CellModel
from hal._sim.pack.loads import Load

_SOLVER_S = 120.0


class Spell(NamedTuple):
    hours: float
    ah: float
    """Offered if positive, and asked if negative."""


class Bound(NamedTuple):
    served_ah: float
    added_ah: float
    """Over the same programme with no converter. That serves a little more than a real pack, whose
    load is cut off before its cells rest at that voltage."""


class NoBound(NamedTuple):
    reason: str


def keeps_clock(loads: Sequence[Load]) -> bool:
    """Whether every run is offered and asked the same."""
    return bool(loads) and all(
        load.keeps_clock or (load.until_cell_v is None and load.until_current_a is None)
        for load in loads
    )


def spells(scenario: Scenario) -> list[Spell]:
    """A rest counts with the spell before it."""
    found: list[Spell] = []
    left_h = scenario.duration_s / 3600
    for load in scenario.loads:
        hours = min((load.duration_s or math.inf) / 3600, left_h)
        left_h, ah = left_h - hours, load.current_a * hours
        last = found.pop() if found and found[-1].ah * ah >= 0 else Spell(0.0, 0.0)
        found.append(Spell(last.hours + hours, last.ah + ah))
    return found


def bound_of(scenario: Scenario) -> Bound | NoBound:
    if not keeps_clock(scenario.loads):
        return NoBound("its loads do not keep to the clock")
    if scenario.replacements or scenario.other_balancer:
        return NoBound("it has a second balancer, or a cell is replaced")
    if any(load.current_a < 0 and load.until_cell_v is None for load in scenario.loads):
        return NoBound("a discharge has no until_cell_v")
    if not find_spec("scipy"):
        return NoBound('SciPy is missing: pip install "eqd[bound]"')
    helped_ah, alone_ah = (_solve(scenario, a) for a in (scenario.config.equalizer.current_a, 0.0))
    if helped_ah is None or alone_ah is None:
        return NoBound(f"HiGHS found no answer in {_SOLVER_S:g} s")
    return Bound(helped_ah, helped_ah - alone_ah)


def _solve(scenario: Scenario, current_a: float) -> float | None:
    import numpy as np
    from scipy import sparse
    from scipy.optimize import linprog

    plant, model, found = simulated_board(scenario).plant, scenario.cell, spells(scenario)
    hours, flow_ah = np.array(found).T
    capacity_ah = np.array([cell.capacity_ah for cell in plant.cells])
    start = np.array([cell.soc for cell in plant.cells])
    count, cells = len(found), len(start)
    empty_v = min(load.until_cell_v or 0.0 for load in scenario.loads if load.current_a < 0)
    full_v, mean_v = _held_v(scenario)
    leak_ah = np.outer(hours, plant.leak_a).ravel()

    # The unknowns, spell by spell: the pack's Ah; each cell's Ah in, out and leaked; its charge.
    each, total = (
        sparse.identity(count * cells),
        sparse.kron(sparse.identity(count), np.ones(cells)),
    )
    change = sparse.kron(
        sparse.identity(count) - sparse.eye(count, k=-1), sparse.diags(capacity_ah)
    )
    no_pack, none = sparse.csr_matrix((count, count)), sparse.csr_matrix((count, count * cells))
    efficiency = _efficiency(plant.converter, scenario.config.equalizer.current_a, full_v)
    conserved = sparse.bmat(
        [[-total.T, -each, each, each, change], [no_pack, total, -efficiency * total, none, none]]
    )
    before_ah = np.concatenate([start * capacity_ah, np.zeros((count - 1) * cells + count)])
    limited = sparse.bmat(
        [[no_pack, total, none, none, none], [no_pack, none, none, none, total / cells]]
    )
    most_mean = max(_most_mean_soc(model, mean_v, full_v), start.mean())
    limits = np.concatenate([current_a * hours, np.full(count, most_mean)])
    lowest = np.tile(np.minimum(model.soc_at(empty_v), start), count)
    highest = np.tile(np.maximum(model.soc_at(full_v), start), count)
    free = np.full(2 * count * cells, np.inf)
    result = linprog(
        np.concatenate([flow_ah < 0, np.zeros(4 * count * cells)]),
        limited,
        limits,
        conserved,
        before_ah,
        np.column_stack(
            [
                np.concatenate([np.minimum(flow_ah, 0), np.zeros(3 * count * cells), lowest]),
                np.concatenate([np.maximum(flow_ah, 0), free, leak_ah, highest]),
            ]
        ),
        method="highs",
        options={"time_limit": _SOLVER_S},
    )
    return -float(result.fun) if result.success else None


def _held_v(scenario: Scenario) -> tuple[float, float]:
    """The most at which any cell can rest, and the cells' mean."""
    trip_v, cells = limit(scenario.config, "trip_high_v"), len(scenario.initial_soc)
    charges = [load for load in scenario.loads if load.current_a > 0]
    cells_v = [min(load.hold_cell_v or trip_v, load.until_cell_v or trip_v) for load in charges]
    means_v = [
        min((c.hold_pack_v or math.inf) / cells, v) for c, v in zip(charges, cells_v, strict=True)
    ]
    return max(cells_v, default=trip_v), max(means_v, default=trip_v)


def _most_mean_soc(model: CellModel, mean_v: float, full_v: float) -> float:
    """However the cells are spread about `mean_v`: the curve's upper hull."""
    below = [v for v in model.ocv_v if v < mean_v]
    above = [v for v in (*model.ocv_v, full_v) if mean_v < v <= full_v]
    chords = (
        (model.soc_at(low) * (high - mean_v) + model.soc_at(high) * (mean_v - low)) / (high - low)
        for low in below
        for high in above
    )
    return max(model.soc_at(mean_v), *chords, -math.inf)


def _efficiency(converter: Converter, current_a: float, cell_v: float) -> float:
    """In charge, between full cells, whichever port gives."""
    down, up = (
        converter.flow(converter.duty_for(a, cell_v, cell_v), cell_v, cell_v)
        for a in (current_a, -current_a)
    )
    return max(down.port2_a / down.port1_a, up.port1_a / up.port2_a)
