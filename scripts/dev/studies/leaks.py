"""How long a leak takes to be named, and to latch."""

import contextlib
from dataclasses import replace
from itertools import product

from eqd._config.scenario.scenario import Scenario, load_scenario
from eqd._simulation.parallel import run_all, usable_cores
from eqd._simulation.simulate import Simulation
from hal._sim.pack.loads import Load
from scripts.dev.sections import table
from scripts.dev.studies.configs import simulated_config

_HOUR_S = 3600.0
_ONSET_S = 24 * _HOUR_S
_LONGEST_S = 9 * 24 * _HOUR_S
_VOLTS = {"nmc": (4.1, 3.2), "lfp": (3.55, 2.9)}
_PACKS = (("nmc", 2.6), ("nmc", 60.0), ("lfp", 20.0), ("lfp", 280.0))
_LEAKS = (0.01, 0.03, 0.2)


def leaking_pack(chemistry: str, capacity_ah: float, per_day: float, *, working: bool) -> Scenario:
    """Four matched cells, filled and half emptied daily or left at 60 %. Cell 2 begins to leak."""
    base = load_scenario("nmc-second-life" if chemistry == "nmc" else "lfp-weak-cell")
    config = simulated_config(4, chemistry, capacity_ah)
    size = base.cell.capacity_ah / capacity_ah
    cell = replace(
        base.cell,
        capacity_ah=capacity_ah,
        r0_ohm=base.cell.r0_ohm * size,
        rc=tuple((ohm * size, s) for ohm, s in base.cell.rc),
    )
    full_v, empty_v = _VOLTS[chemistry]
    day = (
        Load(0.15 * capacity_ah, 8 * _HOUR_S, hold_cell_v=full_v),
        Load(-0.03 * capacity_ah, 16 * _HOUR_S, empty_v),
    )
    scenario = Scenario(
        "leak",
        config,
        cell,
        _ONSET_S + _LONGEST_S,
        (0.6,) * 4,
        capacity_scale=(1.0, 0.99, 1.01, 1.0),
        resistance_scale=(1.0, 1.1, 0.9, 1.05),
        noise_v=0.0003,
        leak_a=(0.0, per_day * capacity_ah / 24, 0.0, 0.0),
        leak_from_s=_ONSET_S,
        loads=day * 12 * working,
    )
    return scenario if working else scenario.with_equalizer(strategy="compensated")


class _Over(Exception):
    pass


def _times(job: tuple[tuple[str, float], bool, float]) -> str:
    (chemistry, capacity_ah), working, per_day = job
    simulation = Simulation(
        leaking_pack(chemistry, capacity_ah, per_day, working=working), quick=True
    )
    hours: dict[str, float] = {}
    read, limits = 0, simulation.settings.limits
    watts = per_day * capacity_ah / 24 * _VOLTS[chemistry][1]
    should_latch = per_day > limits.leak_trip_per_day or watts > limits.leak_trip_w

    def look(simulation: Simulation) -> None:
        nonlocal read
        for event in simulation.events[read:]:
            kind = getattr(event, "cause", None) or getattr(event, "name", "")
            hours.setdefault(kind, (simulation.plant.time_s - _ONSET_S) / _HOUR_S)
        read = len(simulation.events)
        if "cell_leak" in hours or ("leak" in hours and not should_latch):
            raise _Over

    with contextlib.suppress(_Over):
        simulation.run(on_step=look)
    latched = hours.get("cell_leak")
    named = hours.get("leak", latched)
    if named is None:
        return "not found"
    return f"{named:.0f} h" + ("" if latched is None else f", latched at {latched:.0f} h")


def study() -> str:
    rows = list(product(_PACKS, (True, False)))
    found = iter(
        run_all(_times, [(*row, leak) for row in rows for leak in _LEAKS], usable_cores(), "leaks")
    )
    return table(
        ("Cells", "Pack", *(f"{leak:.0%} a day" for leak in _LEAKS)),
        [
            (
                f"{chemistry.upper()}, {ah:g} Ah",
                "working" if working else "stored",
                *(next(found) for _ in _LEAKS),
            )
            for (chemistry, ah), working in rows
        ],
    )
