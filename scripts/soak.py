"""Leaves the voltage strategies alone with small random working packs, and prints a table.

The default run takes about 100 minutes of CPU, shared over the cores.
"""

import argparse
from statistics import fmean, median

from sections import table

from eqd._config.scenario.scenario import Scenario
from eqd._durations import DAY_S
from eqd._simulation.parallel import run_all, usable_cores
from eqd._simulation.random_packs import without_pack_sensor, working_pack
from eqd._simulation.simulate import Simulation
from eqd._simulation.summary import Summary

LOOK_S = 600


def soak(scenario: Scenario) -> tuple[Summary, list[float]]:
    """Also gives the worst cell's true deviation at each look."""
    simulation, deviations_v = Simulation(scenario), []
    for time_s in range(LOOK_S, round(scenario.duration_s) + 1, LOOK_S):
        simulation.rig.run_until(time_s)
        deviations_v.append(simulation.summary().rested_max_deviation_v)
    return simulation.summary(), deviations_v


def row(name: str, runs: list[tuple[Summary, list[float]]], days: int) -> tuple[object, ...]:
    summaries = [summary for summary, _ in runs]
    looks_v = [v for _, deviations_v in runs for v in deviations_v]
    faults = sorted({fault for summary in summaries for fault in summary.faults})
    return (
        name,
        f"{fmean(v <= summaries[0].v_tol_v for v in looks_v):.1%}",
        f"{1e3 * median(looks_v):.1f}",
        f"{1e3 * max(looks_v):.1f}",
        f"{fmean(summary.charge_moved_ah for summary in summaries) / days:.2f}",
        f"{fmean(summary.relay_transitions for summary in summaries) / days:.0f}",
        sum(summary.hazards for summary in summaries),
        ", ".join(faults) or "none",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--packs", type=int, default=6)
    parser.add_argument("--days", type=int, default=15)
    args = parser.parse_args()
    if min(args.packs, args.days) < 1:
        parser.error("--packs and --days must be 1 or more")
    packs = [working_pack(args.first_seed + number, args.days) for number in range(args.packs)]
    adaptive = [pack.with_equalizer(strategy="adaptive") for pack in packs]
    groups = {
        "adaptive": adaptive,
        "adaptive, no pack sensor": list(map(without_pack_sensor, adaptive)),
        "compensated": [pack.with_equalizer(strategy="compensated") for pack in packs],
    }
    rows = []
    for name, scenarios in groups.items():
        runs = run_all(soak, scenarios, usable_cores(), name)
        for summary, deviations_v in runs:
            worst_v = max(deviations_v)
            day = (deviations_v.index(worst_v) + 1) * LOOK_S / DAY_S
            print(
                f"{summary.scenario}, {name}: {1e3 * worst_v:.1f} mV at day {day:.1f}", flush=True
            )
        rows.append(row(name, runs, args.days))
    head = "Strategy | In band | Median, mV | Worst, mV | Ah a day | Transitions a day | Hazards"
    print(table([*head.split(" | "), "Faults"], rows))


if __name__ == "__main__":
    main()
