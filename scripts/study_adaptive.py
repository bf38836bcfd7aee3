"""Measures `adaptive`'s figures in docs/results.md, and prints them as Markdown.

    python scripts/study_adaptive.py [resting] [loads] [pybamm] [cost]

All four take about 50 minutes of CPU, shared over the cores.
"""

import argparse
import time
from collections.abc import Sequence
from statistics import fmean, median

import sections

from eqd._config.scenario.scenario import Scenario, load_scenario
from eqd._core.policy.next_transfer import Policy
from eqd._core.terms.observation import Observation, SpikeFilter
from eqd._core.terms.selection import Pair
from eqd._simulation.parallel import run_all, usable_cores
from eqd._simulation.random_packs import loaded_pack, pack_config, resting_pack, without_pack_sensor
from eqd._simulation.simulate import Simulation
from eqd._simulation.summary import Summary
from eqd.extras import require
from hal._sim.pack.loads import Load
from hal._sim.pack.pybamm_cells import PybammCell

BOTH = ("adaptive", "compensated")
PYBAMM_CELLS = (
    ("Chen2020", "SPMe"),
    ("Chen2020", "DFN"),
    ("Mohtat2020", "SPMe"),
    ("Ecker2015", "SPMe"),
)


def simulate(scenario: Scenario) -> Summary:
    return Simulation(scenario).run()


def simulate_pybamm(case: tuple[str, str, str]) -> Summary:
    """The voltages and capacities of `rest-200mv`, on other cells."""
    parameter_set, model, strategy = case
    scenario = load_scenario("rest-200mv").with_equalizer(strategy=strategy)
    cell = scenario.cell
    cells = [
        PybammCell(parameter_set, cell.ocv_at(soc), cell.capacity_ah * scale, model)
        for soc, scale in zip(scenario.initial_soc, scenario.capacity_scale, strict=True)
    ]
    return Simulation(scenario, cells=cells).run()


def table(head: str, rows: Sequence[Sequence[object]]) -> None:
    print(sections.table(head.split(" | "), rows), end="\n\n", flush=True)


def troubles(summaries: Sequence[Summary]) -> None:
    for s in summaries:
        if s.faults or s.hazards:
            print(f"{s.scenario}, {s.strategy}: {s.hazards} hazards, faults {s.faults}\n")


def resting(seeds: range, jobs: int) -> None:
    packs = [resting_pack(seed).with_equalizer(strategy="adaptive") for seed in seeds]
    runs = run_all(simulate, packs, jobs, "resting")
    ratios = [run.time_to_band_s / run.floor_s for run in runs]
    missed = [(run, r) for run, r in zip(runs, ratios, strict=True) if r > 1.25 or not run.balanced]
    row = (
        len(runs),
        sum(run.balanced for run in runs),
        f"{len(runs) - len(missed)} ({1 - len(missed) / len(runs):.1%})",
        f"{median(ratios):.2f}",
        f"{max(ratios):.2f}",
        f"{median(run.floor_s for run in runs) / 60:.0f} min",
    )
    table("Packs | In band | And within 1.25 × floor | Median | Worst | Median floor", [row])
    for run, ratio in missed:
        print(
            f"- {run.scenario}: {ratio:.2f}, worst cell {1e3 * run.rested_max_deviation_v:.1f} mV"
        )
    print()
    troubles(runs)


def loads(seeds: range, jobs: int) -> None:
    groups = {
        name: [loaded_pack(seed).with_equalizer(strategy=name) for seed in seeds] for name in BOTH
    }
    groups["adaptive, no pack sensor"] = list(map(without_pack_sensor, groups["adaptive"]))
    results = {name: run_all(simulate, packs, jobs, name) for name, packs in groups.items()}
    rows = []
    for name, runs in results.items():
        pairs = zip(runs, results["compensated"], strict=True)
        shares = [a.charge_moved_ah / b.charge_moved_ah for a, b in pairs if b.charge_moved_ah]
        rows.append(
            (
                name,
                f"{sum(run.balanced for run in runs)} of {len(runs)}",
                f"{sum(run.charge_moved_ah for run in runs):.2f} Ah",
                f"{max(shares, default=0):.0%}",
                sum(run.relay_transitions for run in runs),
            )
        )
        troubles(runs)
    table("Strategy | In band | Charge moved | Worst pack, of compensated's | Transitions", rows)


def pybamm(jobs: int) -> None:
    require("pybamm", "pybamm", "This study")
    cases = [(*cell, strategy) for cell in PYBAMM_CELLS for strategy in BOTH]
    runs = run_all(simulate_pybamm, cases, jobs, "pybamm")
    rows = [
        (
            f"{parameter_set}, {model}",
            strategy,
            f"{run.floor_s / 60:.1f}",
            f"{run.time_to_band_s / 60:.1f}",
            f"{1e3 * run.rested_max_deviation_v:.1f}",
            run.relay_transitions,
        )
        for (parameter_set, model, strategy), run in zip(cases, runs, strict=True)
    ]
    table("Cells | Strategy | Floor, min | Time, min | Worst cell, mV | Transitions", rows)
    troubles(runs)


def cost() -> None:
    """In ms, over ten minutes of an unbalanced pack: half under load, and half at rest."""
    rows = []
    for cells in (16, 96):
        seen, policy = _recording(cells)
        scans_s, decisions_s = [], []
        for observation in seen:
            began_s = time.thread_time()
            policy.observe(observation)
            observed_s = time.thread_time()
            decision = policy.decide()
            scans_s.append(observed_s - began_s)
            if isinstance(decision, Pair):
                decisions_s.append(time.thread_time() - observed_s)
        times_s = (fmean(decisions_s), _slow(decisions_s), fmean(scans_s), _slow(scans_s))
        rows.append((cells, *(f"{1e3 * time_s:.2f}" for time_s in times_s)))
    table(
        "Cells | Decision, mean | 99th percentile | Taking in a scan, mean | 99th percentile", rows
    )


def _slow(times_s: Sequence[float]) -> float:
    return sorted(times_s)[int(0.99 * len(times_s))]


def _recording(cells: int) -> tuple[list[Observation], Policy]:
    base = load_scenario("rest-200mv")
    scenario = Scenario(
        name="cost",
        config=pack_config(cells, base.cell.capacity_ah),
        cell=base.cell,
        duration_s=600.0,
        initial_soc=(base.initial_soc * 12)[:cells],
        noise_v=base.noise_v,
        loads=(Load(-1.0, 300.0),),
    ).with_equalizer(strategy="adaptive")
    simulation, spikes, seen = Simulation(scenario), SpikeFilter(), []
    period_s = simulation.settings.scan_period_s
    simulation.controller.paused = True
    for number in range(round(scenario.duration_s / period_s)):
        simulation.rig.run_until(number * period_s)
        if simulation.rig.last_scan and (observation := spikes.push(simulation.rig.last_scan)):
            seen.append(observation)
    return seen, Policy(simulation.settings)


def main() -> None:
    studies = ("resting", "loads", "pybamm", "cost")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=", ".join(studies))
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--packs", type=int, default=200, help="resting packs")
    parser.add_argument("--loads", type=int, default=20, help="loaded packs")
    parser.add_argument("--jobs", type=int, default=usable_cores())
    args = parser.parse_args()
    if unknown := set(args.studies) - set(studies):
        parser.error(f"no study is called {unknown.pop()}")
    if min(args.packs, args.loads, args.jobs) < 1:
        parser.error("--packs, --loads and --jobs must be 1 or more")
    chosen = args.studies or studies
    if "resting" in chosen:
        resting(range(args.first_seed, args.first_seed + args.packs), args.jobs)
    if "loads" in chosen:
        loads(range(args.first_seed, args.first_seed + args.loads), args.jobs)
    if "pybamm" in chosen:
        pybamm(args.jobs)
    if "cost" in chosen:
        cost()


if __name__ == "__main__":
    main()
