"""The references that a strategy is judged between: no balancer, and one that knows the cells.

The oracle evens out the cells' room, except ahead of a cut-off, where it evens out the charge that
they have left. It has the scenario's converter. It is greedy, so it is a reference and no bound.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from eqd._config.derive import settings_of
from eqd._config.scenario.scenario import Scenario
from eqd._config.schema import Power
from eqd._core.converter.current_loop import rated_setpoint_a
from eqd._core.terms.selection import ALL_OPEN, Pair, relays_for
from eqd._core.terms.settings import Settings
from eqd._rig.simulated.board import simulated_board
from hal._sim.pack.cells import Cell
from hal._sim.pack.loads import Load
from hal._sim.plant import Plant
from hal._sim.stride import Stride

_EVEN_SOC = 0.003
"""Cells this close are left alone, or the converter would only shuffle its own losses."""
_SHORTEST_S = 1.0

Cells = Callable[[], Sequence[Cell] | None]


class Outcome(NamedTuple):
    discharges_ah: list[float]
    charge_moved_ah: float
    usable_ah: float | None = None
    highest_cell_v: float = 0.0
    served_ah: float = 0.0
    served_wh: float = 0.0
    board_wh: float = 0.0


class References(NamedTuple):
    no_balancer: Outcome
    oracle: Outcome

    @property
    def gain_ah(self) -> float:
        """The oracle's, in the last discharge."""
        return self.oracle.discharges_ah[-1] - self.no_balancer.discharges_ah[-1]

    def share(self, discharges_ah: Sequence[float]) -> float:
        """How much of that gain a strategy got."""
        return (discharges_ah[-1] - self.no_balancer.discharges_ah[-1]) / self.gain_ah


def references(scenario: Scenario, cells: Cells = lambda: None) -> References:
    """`cells` makes fresh cells for each run, in place of the scenario's circuit model."""
    settings = settings_of(scenario.config)
    alone, helped = (simulated_board(s, cells()).plant for s in (without_board(scenario), scenario))
    no_balancer = _run(scenario, alone, lambda: None)
    emptying = _emptying(scenario.loads, alone.loads.cut_off)
    return References(
        no_balancer,
        _run(
            scenario, helped, lambda: _even(helped, settings, len(helped.loads.ended_s) in emptying)
        ),
    )


def unbalanced(scenario: Scenario) -> Outcome:
    """With no balancer, and no daemon to take time."""
    return paused(without_board(scenario))


def paused(scenario: Scenario) -> Outcome:
    """The same, but the board is there, and idle."""
    return _run(scenario, simulated_board(scenario).plant, lambda: None)


def without_board(scenario: Scenario) -> Scenario:
    power = Power(idle_w=0.0, transferring_w=0.0)
    return replace(scenario, config=scenario.config.model_copy(update={"power": power}))


def _run(scenario: Scenario, plant: Plant, act: Callable[[], None]) -> Outcome:
    plant.watchdog = False
    stride = Stride(plant, _SHORTEST_S, follows_transfers=False)
    while plant.time_s < scenario.duration_s and (plant.loads.load or not scenario.ends_with_loads):
        act()
        stride.step(scenario.duration_s)
    discharges_ah = [charge_as / 3600 for charge_as in plant.discharges_as]
    usable_ah = plant.usable_as and plant.usable_as / 3600
    return Outcome(
        discharges_ah,
        plant.charge_moved_as / 3600,
        usable_ah,
        plant.highest_cell_v,
        sum(discharges_ah),
        plant.served_j / 3600,
        plant.board_j / 3600,
    )


def _emptying(loads: Sequence[Load], cut_off: Sequence[int]) -> set[int]:
    """The places of the loads that lead to a cut-off with no charge between."""
    places: set[int] = set()
    for place in cut_off:
        while place >= 0 and loads[place].current_a <= 0:
            places.add(place)
            place -= 1
    return places


def _even(plant: Plant, settings: Settings, emptying: bool) -> None:
    levels_ah = [(cell.soc - (not emptying)) * cell.capacity_ah for cell in plant.cells]
    cells_v = [cell.emf_v for cell in plant.cells]
    pair = _widest(levels_ah, cells_v, settings.max_span_v, _EVEN_SOC * plant.cells[0].capacity_ah)
    if pair is None:
        if plant.enable:
            plant.set_enable(False)
            plant.switch_relays(ALL_OPEN)
        return
    plant.regulated_a = rated_setpoint_a(
        settings.current_a if pair.source == pair.upper else -settings.current_a,
        cells_v[pair.upper - 1],
        cells_v[pair.lower - 1],
        settings.port_resistance_ohm,
        settings.max_current_a,
    )
    plant.enable = False
    plant.switch_relays(relays_for(pair))
    plant.set_enable(True)


def _widest(
    levels_ah: Sequence[float], cells_v: Sequence[float], max_span_v: float, least_ah: float
) -> Pair | None:
    """The pair within C1's span whose levels differ most."""
    order = sorted(range(len(levels_ah)), key=levels_ah.__getitem__)
    best = None
    for source in reversed(order):
        for sink in order:
            if (gap_ah := levels_ah[source] - levels_ah[sink]) <= least_ah:
                break
            if (pair := Pair(source + 1, sink + 1)).span_v(cells_v) <= max_span_v:
                best, least_ah = pair, gap_ah
    return best
