"""What `capacity` gains on PyBaMM's LFP cells, between no balancer and the oracle."""

from dataclasses import replace

from sections import table

from eqd._config.scenario.scenario import load_scenario
from eqd._core.gauge import Suspect
from eqd._simulation.compare.oracle import references
from eqd._simulation.simulate import Simulation
from hal._sim.pack.cells import Cell
from studies.configs import simulated_config
from studies.weather import SICK

_SCENARIO, _PLACES = "lfp-weak-cell", (0, 1, 4, 5)


def study() -> str:
    from hal._sim.pack.pybamm_cells import PybammCell

    whole = load_scenario(_SCENARIO)
    four = replace(
        whole,
        config=simulated_config(len(_PLACES), "lfp", 100.0),
        initial_soc=tuple(whole.initial_soc[i] for i in _PLACES),
        capacity_scale=(),
        resistance_scale=(),
        offset_v=(),
    )

    def cells() -> list[Cell]:
        return [
            PybammCell.lfp(whole.initial_soc[i], 100 * whole.capacity_scale[i]) for i in _PLACES
        ]

    simulation = Simulation(four, quick=True, cells=cells())
    summary, known = simulation.run(), references(four, cells)
    causes = {event.cause for event in simulation.events if isinstance(event, Suspect)}
    row = (
        f"`{_SCENARIO}`",
        *(f"{o.discharges_ah[-1]:.1f}" for o in (known.no_balancer, summary, known.oracle)),
        f"{known.share(summary.discharges_ah):.0%}",
        ", ".join([*summary.faults, *sorted(causes & SICK)]) or "none",
    )
    head = "After", "No balancer, Ah", "`capacity`", "Oracle", "Of its gain"
    return table((*head, "Faults and false warnings"), [row])
