"""The strategies on PyBaMM's cells, which share nothing with the simulator's own."""

from dataclasses import replace

from eqd._config.scenario.scenario import load_scenario
from eqd._core.gauge import Suspect
from eqd._simulation.compare.oracle import references
from eqd._simulation.parallel import run_all, usable_cores
from eqd._simulation.simulate import Simulation
from eqd._simulation.summary import Summary
from hal._sim.pack.cells import Cell
from hal._sim.pack.pybamm_cells import PybammCell
from scripts.dev.sections import table
from scripts.dev.studies.configs import simulated_config
from scripts.dev.studies.weather import SICK

_SCENARIO, _PLACES = "lfp-weak-cell", (0, 1, 4, 5)
_NMC = ("Chen2020", "SPMe"), ("Chen2020", "DFN"), ("Mohtat2020", "SPMe"), ("Ecker2015", "SPMe")


def lfp() -> str:
    """What `capacity` gains, between no balancer and the oracle."""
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


def _at_rest(case: tuple[str, str, str]) -> Summary:
    """The voltages and capacities of `rest-200mv`, on other cells."""
    parameter_set, model, strategy = case
    scenario = load_scenario("rest-200mv").with_equalizer(strategy=strategy)
    cell = scenario.cell
    cells = [
        PybammCell(parameter_set, cell.ocv_at(soc), cell.capacity_ah * scale, model)
        for soc, scale in zip(scenario.initial_soc, scenario.capacity_scale, strict=True)
    ]
    return Simulation(scenario, cells=cells).run()


def nmc() -> str:
    cases = [(*cell, strategy) for cell in _NMC for strategy in ("adaptive", "compensated")]
    runs = run_all(_at_rest, cases, usable_cores(), "pybamm")
    rows = [
        (
            f"{parameter_set}, {model}",
            f"`{strategy}`",
            f"{run.floor_s / 60:.1f}",
            f"{run.time_to_band_s / 60:.1f}",
            f"{1e3 * run.rested_max_deviation_v:.1f}",
            run.relay_transitions,
            f"{run.hazards}, {len(run.faults)}",
        )
        for (parameter_set, model, strategy), run in zip(cases, runs, strict=True)
    ]
    head = "Cells", "Strategy", "Floor, min", "Time, min", "Worst cell, mV", "Transitions"
    return table((*head, "Hazards, faults"), rows)
