"""Every strategy on every shipped scenario."""

from itertools import product

from eqd._config.scenario.scenario import load_scenario, shipped_scenarios
from eqd._simulation.compare import runs as compare
from eqd._simulation.parallel import run_all, usable_cores
from eqd._simulation.plot import Timeline
from eqd._simulation.simulate import Simulation
from eqd._simulation.summary import Summary
from scripts.dev.sections import IMAGES, Texts, table

NOTES = {
    "plain": "The paper's rule, uncompensated",
    "compensated": "The paper's rule",
    "adaptive": "What `capacity` does at rest",
    "capacity": "Counts each cell's charge, for usable Ah",
}
STRATEGIES = tuple(NOTES)
WORKING = ("solar-drifted", "lfp-weak-cell", "nmc-second-life")
PAPERS_PACK = "rest-200mv"
# Dam and John's measurements on their prototype: minutes, and the busiest relay's transitions.
PAPER = {"compensated": (100, 18), "plain": (130, 166)}


def run(job: tuple[str, str]) -> tuple[Summary, list[float]]:
    """The summary, and when each load ended."""
    name, strategy = job
    simulation = Simulation(load_scenario(name).with_equalizer(strategy=strategy))
    timeline = Timeline(simulation.scenario.duration_s)
    summary = simulation.run(timeline.add)
    if name == PAPERS_PACK and strategy != "capacity":
        timeline.plot(IMAGES / f"{name}-{strategy}.png", summary)
    return summary, simulation.plant.loads.ended_s


def minutes(seconds: float | None) -> str:
    return "never" if seconds is None else f"{seconds / 60:.1f}"


def working() -> str:
    """The packs in daily use, in quick steps."""
    names = (compare.NO_BALANCER, *STRATEGIES, compare.ORACLE)
    rows = []
    for scenario in WORKING:
        outcomes = compare.compare(load_scenario(scenario), usable_cores()).outcomes
        rows.append((f"`{scenario}`", *(f"{outcomes[name].usable_ah:.1f}" for name in names)))
    header = ["Scenario", "No balancer", *(f"`{name}`" for name in STRATEGIES), "Oracle"]
    return table(header, rows)


def small_packs() -> Texts:
    """The small packs, in full steps. `capacity` is shown only where it differs from `adaptive`."""
    scenarios = [name for name in shipped_scenarios() if name not in (*WORKING, "solar-season")]
    jobs = [(PAPERS_PACK, "plain"), *product(scenarios, STRATEGIES[1:])]
    results = dict(zip(jobs, run_all(run, jobs, usable_cores(), "results"), strict=True))
    for name in scenarios:
        ours, theirs = (results[name, strategy][0] for strategy in ("capacity", "adaptive"))
        if (ours.transfers, ours.time_to_band_s) == (theirs.transfers, theirs.time_to_band_s):
            del results[name, "capacity"]

    texts: Texts = {}
    rows: list[tuple[object, ...]] = []
    for strategy, (paper_min, paper_transitions) in PAPER.items():
        s = results[PAPERS_PACK, strategy][0]
        times = paper_min, minutes(s.time_to_band_s)
        rows.append((f"`{strategy}`", *times, paper_transitions, s.busiest_relay_transitions))
    header = ["Strategy", "Paper, min", "Simulated, min", "Paper, busiest relay"]
    texts["docs/results.md#paper"] = table([*header, "Simulated, busiest relay"], rows)

    rows = [
        (
            f"`{s.scenario}`" if s.strategy == "compensated" else "",
            f"`{s.strategy}`",
            minutes(s.time_to_band_s),
            f"{s.time_to_band_s / s.floor_s:.2f}" if s.floor_s and not loads_ended_s else "",
            f"{s.relay_transitions} ({s.busiest_relay_transitions})",
            f"{s.charge_moved_ah:.3f}",
            f"{s.energy_lost_wh:.3f}",
            f"{1e3 * s.rested_max_deviation_v:.1f}",
            f"{100 * s.soc_spread:.1f}",
            f"{s.hazards}, {len(s.faults)}",
        )
        for s, loads_ended_s in results.values()
        if s.strategy != "plain"
    ]
    header = [
        "Scenario",
        "Strategy",
        "Last transfer ends, min",
        "× floor",
        "Transitions (busiest)",
        "Moved, Ah",
        "Lost, Wh",
        "Rested, ±mV",
        "Charge spread, %",
        "Hazards, faults",
    ]
    texts["docs/results.md#strategies"] = table(header, rows)

    rows = [
        (f"`{strategy}`", NOTES[strategy], minutes(s.time_to_band_s), s.busiest_relay_transitions)
        for (name, strategy), (s, _) in results.items()
        if name == PAPERS_PACK
    ]
    header = ["Strategy", "", "Minutes to ±10 mV", "Busiest relay's transitions"]
    return texts | {"README.md#headline": table(header, rows)}
