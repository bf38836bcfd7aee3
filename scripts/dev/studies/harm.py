"""Whether `capacity` harms packs as owners have them, and whether it finds their shorts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean, median
from typing import NamedTuple

from eqd._config.scenario.scenario import Scenario
from eqd._core.gauge import Suspect
from eqd._core.terms.events import ActiveFault
from eqd._durations import DAY_S
from eqd._simulation.compare.oracle import unbalanced
from eqd._simulation.parallel import run_all, usable_cores
from eqd._simulation.simulate import Simulation
from scripts.dev.sections import table
from scripts.dev.studies.packs.wide import wide_pack

SEEDS = range(11000, 11200)
_READING_V = 0.005
"""A peak may pass its limit by what an uncalibrated input cannot tell."""


class Run(NamedTuple):
    name: str
    over_v: float
    """The highest cell, above both `cell_max_v` and the highest with no balancer."""
    charger_over_v: float
    """The highest cell with no balancer, above `cell_max_v`."""
    served: float
    """All the Ah that were given, over those with no balancer."""
    false_latches: list[str]
    false_warning: bool
    false_resistance: bool
    named_days: float | None
    latched_days: float | None
    """From a short's start. None without one, and infinite for never."""
    errors: dict[str, list[bool]]
    """Whether each of the gauge's figures, taken daily, is within two of its deviations."""
    contradicted: set[str]
    transitions: float

    @property
    def sound(self) -> bool:
        return self.named_days is None

    @property
    def wrongly_contradicted(self) -> bool:
        bad_sensor = "sensor reversed" in self.name or "sensor dead" in self.name
        return bool(self.contradicted - ({"pack_current"} if bad_sensor else set()))


def _errors(simulation: Simulation) -> Iterator[tuple[str, bool]]:
    cells, reports = simulation.plant.cells, simulation.controller.status().gauge.cells
    soc, capacity_ah = median(c.soc for c in cells), median(c.capacity_ah for c in cells)
    for cell, report in zip(cells, reports, strict=False):
        if report.charge and not report.charge_is_bound:
            yield "charge", abs(report.charge.value - cell.soc + soc) <= 2 * report.charge.sigma
        if report.capacity:
            error = report.capacity.value - cell.capacity_ah / capacity_ah
            yield "capacity", abs(error) <= 2 * report.capacity.sigma


def _others_soc(simulation: Simulation) -> float:
    (new,), cells = simulation.scenario.replacements, simulation.plant.cells
    return fmean(cell.soc for number, cell in enumerate(cells, start=1) if number != new.cell)


def _with_like_cell(pack: Scenario, others_soc: float) -> Scenario:
    """A balancer shifts the loads in time, so a new cell would meet the rest at another charge."""
    before = Simulation(replace(pack, duration_s=pack.power_cuts[0][0]), quick=True, balancer=False)
    before.run()
    (new,) = pack.replacements
    soc = min(max(new.soc + _others_soc(before) - others_soc, 0.0), 1.0)
    return replace(pack, replacements=(new._replace(soc=soc),))


def run(seed: int) -> Run:
    pack = wide_pack(seed).with_equalizer(strategy="capacity")
    simulation = Simulation(pack, quick=True)
    short = pack.leak_a.index(max(pack.leak_a)) + 1 if pack.leak_a else None
    named_s: dict[int, float] = {}
    latched_s: dict[tuple[str, str], float] = {}
    errors: dict[str, list[bool]] = {"charge": [], "capacity": []}
    contradicted: set[str] = set()
    read = days = 0
    replaced_at: list[float] = []

    def look(simulation: Simulation) -> None:
        nonlocal read, days
        now_s, events = simulation.plant.time_s, simulation.events
        for event in events[read:]:
            if isinstance(event, Suspect) and event.cause == "leak":
                named_s.setdefault(event.cell, now_s)
            elif isinstance(event, ActiveFault) and event.latched:
                latched_s.setdefault((event.name, event.detail), now_s)
        if pack.replacements and not replaced_at and now_s >= pack.power_cuts[0][0]:
            replaced_at.append(_others_soc(simulation))
        if len(events) > read:
            contradicted.update(simulation.controller.status().contradicted)
        read = len(events)
        if now_s // DAY_S > days:
            days += 1
            for name, within in _errors(simulation):
                errors[name].append(within)

    summary = simulation.run(on_step=look)
    alone = unbalanced(_with_like_cell(pack, *replaced_at) if replaced_at else pack)
    true_s = {
        fault: at_s
        for fault, at_s in latched_s.items()
        if fault[0] == "cell_leak"
        and fault[1].startswith(f"cell {short} ")
        and at_s > pack.leak_from_s
    }
    # A shorted cell that has been run flat may trip anything.
    false = [
        f"{n}: {d}"
        for (n, d), at_s in latched_s.items()
        if at_s < min(true_s.values(), default=math.inf)
    ]

    def after_days(at_s: float) -> float | None:
        return (at_s - pack.leak_from_s) / DAY_S if short else None

    most_v = simulation.settings.limits.cell_max_v
    return Run(
        pack.name,
        summary.highest_cell_v - max(most_v, alone.highest_cell_v),
        alone.highest_cell_v - most_v,
        sum(summary.discharges_ah) / sum(alone.discharges_ah),
        false,
        any(cell != short or at_s < pack.leak_from_s for cell, at_s in named_s.items()),
        any(isinstance(e, Suspect) and e.cause == "high_resistance" for e in simulation.events),
        after_days(named_s.get(short or 0, math.inf)),
        after_days(min(true_s.values(), default=math.inf)),
        errors,
        contradicted,
        summary.busiest_relay_transitions * DAY_S / summary.duration_s,
    )


def _within(days: Sequence[float | None], most: float) -> str:
    return f"{sum(d is not None and d <= most for d in days)} of {len(days)}"


def summary_of(runs: Sequence[Run]) -> str:
    sound = [r for r in runs if r.sound]
    shorts = [r for r in runs if not r.sound]
    filled = [r for r in shorts if "filled daily" in r.name]
    others = [r for r in shorts if r not in filled]
    bad = [r for r in runs if "sensor reversed" in r.name or "sensor dead" in r.name]
    rows = [
        ("Packs", len(runs)),
        ("Overcharged by more than 5 mV", sum(r.over_v > _READING_V for r in runs)),
        ("The most, in mV", f"{max(0.0, 1e3 * max(r.over_v for r in runs)):.1f}"),
        ("With a false latch", sum(bool(r.false_latches) for r in runs)),
        ("Wrongly warned of a leak", sum(r.false_warning for r in runs)),
        ("Wrongly warned of resistance", sum(r.false_resistance for r in runs)),
        (
            "Sound packs with under 99 % of the Ah that they give with no balancer",
            f"{sum(r.served < 0.99 for r in sound)} of {len(sound)}",
        ),
        (
            "Those among them whose charger, with no balancer, overcharges a cell",
            sum(r.served < 0.99 and r.charger_over_v > _READING_V for r in sound),
        ),
        (
            "The sound packs' Ah: the least, the median and the most",
            ", ".join(f"{f([r.served for r in sound]):.1%}" for f in (min, median, max)),
        ),
        ("Shorts named in five days, filled most days", _within([r.named_days for r in filled], 5)),
        ("The same, latched in five days", _within([r.latched_days for r in filled], 5)),
        (
            "Named by the end, with a dark week or a spell in store",
            _within([r.named_days for r in others], 99),
        ),
        (
            "Reversed or dead sensors named",
            f"{sum('pack_current' in r.contradicted for r in bad)} of {len(bad)}",
        ),
        ("A sensor or a key wrongly named", sum(r.wrongly_contradicted for r in runs)),
        *(
            (
                f"The gauge's errors in {name} within two stated deviations",
                f"{fmean(within for r in runs for within in r.errors[name]):.1%}",
            )
            for name in ("charge", "capacity")
        ),
        ("Most transitions a day of one relay", f"{max(r.transitions for r in runs):.0f}"),
    ]
    return table(("Over all", ""), rows)


def study(seeds: Sequence[int] = SEEDS) -> str:
    runs = run_all(run, seeds, usable_cores(), "wide packs")
    for r in runs:
        print(
            f"{r.name}: {1e3 * r.over_v:+.0f} mV, {r.served:.3f} of the Ah,",
            f"{r.transitions:.0f} transitions a day",
            *r.false_latches,
            *["FALSE WARNING"] * r.false_warning,
            *[] if r.sound else [f"named {r.named_days:.1f}, latched {r.latched_days:.1f}"],
            *sorted(r.contradicted),
        )
    return summary_of(runs)
