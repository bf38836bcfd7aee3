"""Packs that are left alone for a long time."""

from dataclasses import replace
from random import Random
from statistics import median

from eqd._core.gauge import Suspect
from eqd._durations import DAY_S
from eqd._simulation.parallel import run_all, usable_cores
from eqd._simulation.simulate import Simulation
from scripts.dev.sections import table
from scripts.dev.studies.packs.daily import daily_pack
from scripts.dev.studies.weather import SICK

_SOAK_DAYS = 90
_MATCHED_DAYS = 16


def _small_packs(count: int, wanted: str) -> list[int]:
    """The first seeds from 200 with at most 5 cells, LFP and NMC by turns."""
    seeds: list[int] = []
    for seed in range(200, 1000):
        pack = daily_pack(seed, 2)
        if seed % 2 == len(seeds) % 2 and len(pack.initial_soc) <= 5 and wanted in pack.name:
            seeds.append(seed)
        if len(seeds) == count:
            break
    return seeds


def _aged(seed: int) -> Simulation:
    random, pack = Random(seed), daily_pack(seed, _SOAK_DAYS).with_equalizer(strategy="capacity")
    stops = tuple(
        (day * DAY_S * 1.0, random.choice((20.0, 600.0, 6 * 3600.0)))
        for day in range(3, _SOAK_DAYS, 4)
    )
    leaks_a = tuple(random.uniform(0, 0.002) * pack.cell.capacity_ah / 24 for _ in pack.initial_soc)
    fades = [random.uniform(0.0001, 0.0005) for _ in pack.initial_soc]
    simulation = Simulation(replace(pack, restarts=stops, leak_a=leaks_a), quick=True)
    aged_s = 0.0

    def age(simulation: Simulation) -> None:
        nonlocal aged_s
        if (days := (simulation.plant.time_s - aged_s) / DAY_S) > 0.1:
            aged_s = simulation.plant.time_s
            for cell, fade in zip(simulation.plant.cells, fades, strict=True):
                cell.capacity_ah *= 1 - fade * days

    simulation.run(on_step=age)
    return simulation


def _soak_row(seed: int) -> tuple[object, ...]:
    simulation = _aged(seed)
    summary, gauge = simulation.summary(), simulation.controller.status().gauge
    sick = {event.cause for event in simulation.events if isinstance(event, Suspect)} & SICK
    true_ah = [cell.capacity_ah for cell in simulation.plant.cells]
    errors = [
        abs(cell.capacity.value - capacity_ah / median(true_ah))
        for cell, capacity_ah in zip(gauge.cells, true_ah, strict=True)
        if cell.capacity
    ]
    return (
        summary.scenario.partition(": ")[2],
        f"{summary.duration_s / DAY_S:.0f}",
        f"{max(errors):.1%}",
        f"{summary.busiest_relay_transitions * DAY_S / summary.duration_s:.0f}",
        ", ".join([*summary.faults, *sorted(sick)]) or "none",
    )


def ageing() -> str:
    seeds = _small_packs(2, "both, emptied daily")
    head = (
        "Pack",
        "Days",
        "Largest error in capacity at the end",
        "Transitions a day",
        "Faults and false warnings",
    )
    return table(head, run_all(_soak_row, seeds, usable_cores(), "soak"))


def _matched_row(seed: int) -> tuple[object, ...]:
    """Every day fills the pack, and a night takes about half of it."""
    pack = daily_pack(seed, 2).with_equalizer(strategy="capacity")
    random, one_c_a = Random(seed), pack.cell.capacity_ah
    full = next(load for load in pack.loads if load.until_current_a)
    night = next(load for load in pack.loads if load.current_a < 0)
    loads = [
        load
        for _ in range(_MATCHED_DAYS)
        for load in (
            full,
            *(
                replace(
                    night, current_a=-one_c_a * random.uniform(0.005, 0.04), duration_s=5 * 3600.0
                )
                for _ in range(4)
            ),
        )
    ]
    simulation = Simulation(replace(pack, loads=tuple(loads), duration_s=30 * DAY_S), quick=True)
    moved_as: list[float] = []

    def look(simulation: Simulation) -> None:
        if not moved_as and simulation.plant.time_s > 8 * DAY_S:
            moved_as.append(simulation.plant.charge_moved_as)

    summary = simulation.run(on_step=look)
    days = summary.duration_s / DAY_S - 8
    daily = (summary.charge_moved_ah - moved_as[0] / 3600) / one_c_a / days
    return summary.scenario.partition(": ")[2].rpartition(",")[0], f"{daily:.2%}"


def matched() -> str:
    seeds = _small_packs(2, "both")
    return table(
        ("Pack", "Capacity moved a day"), run_all(_matched_row, seeds, usable_cores(), "matched")
    )
