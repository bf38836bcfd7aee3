"""Small packs that are quick to run."""

from dataclasses import replace

from eqd._config.scenario.scenario import Scenario, load_scenario
from eqd._simulation.random_packs import pack_config
from eqd._simulation.simulate import Simulation

UNEQUAL = (1.0, 1.5, 0.85, 1.2)


def pack(cells_v, duration_s, capacity_ah=2.6, **fields):
    cell = replace(load_scenario().cell, capacity_ah=capacity_ah)
    config = pack_config(len(cells_v), capacity_ah)
    socs = tuple(map(cell.soc_at, cells_v))
    scenario = Scenario("test", config, cell, duration_s, socs, **{"noise_v": 0.0003, **fields})
    return scenario.with_equalizer(strategy="adaptive")


def finish(simulation):
    """The summary of a run that was safe."""
    summary = (simulation if isinstance(simulation, Simulation) else Simulation(simulation)).run()
    assert (summary.hazards, summary.faults) == (0, [])
    return summary
