"""`adaptive` on small random packs, at rest and under load."""

from collections.abc import Sequence
from statistics import median

from eqd._config.scenario.scenario import Scenario
from eqd._simulation.parallel import run_all, usable_cores
from eqd._simulation.random_packs import loaded_pack, resting_pack, without_pack_sensor
from eqd._simulation.simulate import Simulation
from eqd._simulation.summary import Summary
from scripts.dev.sections import table


def simulate(scenario: Scenario) -> Summary:
    return Simulation(scenario).run()


def _troubles(runs: Sequence[Summary]) -> str:
    for run in runs:
        if run.hazards or run.faults:
            print(f"{run.scenario}, {run.strategy}: {run.hazards} hazards. {run.final_status}")
    return f"{sum(run.hazards for run in runs)}, {sum(len(run.faults) for run in runs)}"


def resting(seeds: range = range(1000, 1200)) -> str:
    packs = [resting_pack(seed).with_equalizer(strategy="adaptive") for seed in seeds]
    runs = run_all(simulate, packs, usable_cores(), "resting")
    ratios = [run.time_to_band_s / run.floor_s for run in runs]
    row = (
        len(runs),
        sum(run.balanced for run in runs),
        sum(run.balanced and ratio <= 1.25 for run, ratio in zip(runs, ratios, strict=True)),
        f"{median(ratios):.2f}",
        f"{max(ratios):.2f}",
        f"{median(run.floor_s for run in runs) / 60:.0f} min",
        _troubles(runs),
    )
    head = "Packs", "In band", "And within 1.25 × floor", "Median", "Worst", "Median floor"
    return table((*head, "Hazards, faults"), [row])


def loaded(seeds: range = range(1000, 1020)) -> str:
    groups = {
        f"`{name}`": [loaded_pack(seed).with_equalizer(strategy=name) for seed in seeds]
        for name in ("compensated", "adaptive")
    }
    groups["`adaptive`, no pack sensor"] = list(map(without_pack_sensor, groups["`adaptive`"]))
    rows = [
        (
            name,
            f"{sum(run.balanced for run in runs)} of {len(runs)}",
            f"{sum(run.charge_moved_ah for run in runs):.2f} Ah",
            sum(run.relay_transitions for run in runs),
            _troubles(runs),
        )
        for name, packs in groups.items()
        for runs in [run_all(simulate, packs, usable_cores(), name)]
    ]
    return table(("Strategy", "In band", "Charge moved", "Transitions", "Hazards, faults"), rows)
