"""The demand that is served through 56 days of weather, beside the bound, net of the board."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean, median
from typing import NamedTuple

from eqd._config.load import with_keys
from eqd._config.scenario.scenario import Scenario
from eqd._core.gauge import Suspect
from eqd._durations import DAY_S
from eqd._simulation.compare.bound import Bound, bound_of
from eqd._simulation.compare.oracle import Outcome, paused, unbalanced
from eqd._simulation.parallel import run_all, usable_cores
from eqd._simulation.simulate import Simulation
from eqd._simulation.summary import Summary
from scripts.dev.sections import table
from scripts.dev.studies.packs.weather import weather_pack, with_blind_charger

SICK = {"leak", "high_resistance"}
SEEDS = range(40)
_OTHER_CASES = 10
"""The first so many seeds are also run with another charger, and with another supply."""
HEEDS = "The charger heeds the highest cell"
BLIND = "It holds the pack's voltage"
FED = "It heeds, and the pack supplies the board"


class Run(NamedTuple):
    case: str
    summary: Summary
    alone: Outcome
    """With no balancer, and no board."""
    paused: Outcome
    bound: Bound
    warned: bool
    capacity_errors: list[tuple[float, float]]
    """Each cell's at the end, and the standard deviation that was reported."""

    @property
    def added_ah(self) -> float:
        return self.summary.served_ah - self.paused.served_ah

    @property
    def share(self) -> float:
        return self.added_ah / self.bound.added_ah

    @property
    def gained_kwh(self) -> float:
        return (self.summary.served_wh - self.alone.served_wh) / 1e3

    @property
    def net_kwh(self) -> float:
        return self.gained_kwh - (self.case != FED) * self.summary.board_wh / 1e3

    @property
    def transitions(self) -> float:
        return self.summary.busiest_relay_transitions * DAY_S / self.summary.duration_s


def run(job: tuple[Scenario, str, Sequence[str]]) -> list[Run]:
    """One pack in one case, under each of the strategies."""
    pack, case, strategies = job
    if case == BLIND:
        pack = with_blind_charger(pack)
    elif case == FED:
        pack = replace(pack, config=with_keys(pack.config, pack.name, power={"from_pack": True}))
    alone, bound = unbalanced(pack), bound_of(pack)
    if not isinstance(bound, Bound):
        raise SystemExit(f"{pack.name} has no bound, as {bound.reason}")
    idle, runs = paused(pack) if case == FED else alone, []
    for strategy in strategies:
        simulation = Simulation(pack.with_equalizer(strategy=strategy), quick=True)
        summary, events = simulation.run(), simulation.events
        warned = any(isinstance(event, Suspect) and event.cause in SICK for event in events)
        runs.append(Run(case, summary, alone, idle, bound, warned, _capacity_errors(simulation)))
    return runs


def _capacity_errors(simulation: Simulation) -> list[tuple[float, float]]:
    true_ah = [cell.capacity_ah for cell in simulation.plant.cells]
    return [
        (abs(cell.capacity.value - ah / median(true_ah)), cell.capacity.sigma)
        for cell, ah in zip(simulation.controller.status().gauge.cells, true_ah, strict=True)
        if cell.capacity
    ]


def _row(case: str, runs: Sequence[Run]) -> tuple[object, ...]:
    shares = [r.share for r in runs]
    return (
        f"{case} ({len(runs)})",
        ", ".join(f"{f(shares):z.0%}" for f in (min, median, max)),
        f"{median(r.net_kwh for r in runs):+z.1f}",
        sum(r.net_kwh > 0 for r in runs),
        f"{max(r.transitions for r in runs):.0f}",
    )


def _over_all(runs: Sequence[Run]) -> list[tuple[str, object]]:
    errors = [error for r in runs for error in r.capacity_errors]
    troubled = [r for r in runs if r.summary.hazards or set(r.summary.faults) - {"over_voltage"}]
    return [
        ("With a hazard, or a fault other than the charger's `over_voltage`", len(troubled)),
        ("Wrongly warned of a leak or of resistance", sum(r.warned for r in runs)),
        ("Error in a cell's capacity at the end, median", f"{median(e for e, _ in errors):.2%}"),
        ("The largest", f"{max(e for e, _ in errors):.1%}"),
        ("Within twice the stated deviation", f"{fmean(e <= 2 * s for e, s in errors):.0%}"),
    ]


def random_packs(seeds: Sequence[int] = SEEDS) -> str:
    cases = {HEEDS: seeds, BLIND: seeds[:_OTHER_CASES], FED: seeds[:_OTHER_CASES]}
    jobs = [(weather_pack(seed), case, ["capacity"]) for case in cases for seed in cases[case]]
    runs = [only for (only,) in run_all(run, jobs, usable_cores(), "random packs")]
    for r in runs:
        figures = f"{r.added_ah:+.1f} of {r.bound.added_ah:.1f} Ah, {r.net_kwh:+.1f} kWh net"
        troubles = *dict.fromkeys(r.summary.faults), *["FALSE WARNING"] * r.warned
        print(f"{r.summary.scenario}. {r.case}: {figures}", *troubles)
    head = (
        "Runs",
        "Share of the bound: least, median, most",
        "Median kWh, net of the board",
        "Packs that gain, net",
        "Most transitions a day",
    )
    by_case = table(head, [_row(case, [r for r in runs if r.case == case]) for case in cases])
    return f"{by_case}\n\n{table(('Over all', ''), _over_all(runs))}"
