"""Seeded random packs and loads, for judging a strategy on cells that it was not written for."""

import math
from dataclasses import replace
from random import Random

from eqd._config.load import parse_config, with_keys
from eqd._config.scenario.scenario import Scenario, load_scenario
from eqd._config.schema import Config
from eqd._durations import DAY_S
from eqd._input.toml import Document
from eqd._simulation.floor import floor_s
from hal._sim.pack.cells import CellModel, CircuitCell
from hal._sim.pack.loads import Load

_LEAST_FLOOR_S = 1800.0
_WATCH_S = 2400.0
"""A run goes on this long past 1.25 times its floor, so that a late correction counts."""


def resting_pack(seed: int) -> Scenario:
    """4 to 16 cells at rest, with a floor above 30 min. One pack in four has a single outlier."""
    random = Random(f"resting {seed}")
    cells, outlier = random.randint(4, 16), random.random() < 0.25
    while True:
        model = _cell(random)
        centre_v, spread_v = model.ocv_at(random.uniform(0.35, 0.75)), random.uniform(0.05, 0.2)
        scatter_v = 0.012 if outlier else spread_v
        cells_v = [centre_v + scatter_v * random.uniform(-0.5, 0.5) for _ in range(cells)]
        if outlier:
            cells_v[random.randrange(cells)] += random.choice((-1, 1)) * spread_v
        scenario = Scenario(
            name=f"resting pack {seed}",
            config=pack_config(cells, model.capacity_ah * random.uniform(0.8, 1.2)),
            cell=model,
            duration_s=0.0,
            initial_soc=tuple(map(model.soc_at, cells_v)),
            seed=seed,
            capacity_scale=tuple(random.uniform(0.92, 1.08) for _ in range(cells)),
            resistance_scale=tuple(random.lognormvariate(0, 0.15) for _ in range(cells)),
            noise_v=random.uniform(0.0001, 0.001),
            lead_resistance_ohm=random.uniform(0, 0.05),
        )
        pack = [
            CircuitCell(model, soc, scale)
            for soc, scale in zip(scenario.initial_soc, scenario.capacity_scale, strict=True)
        ]
        equalizer = scenario.config.equalizer
        floor = floor_s(pack, equalizer.v_tol_v, equalizer.current_a)
        if floor > _LEAST_FLOOR_S and all(0.05 < soc < 0.97 for soc in scenario.initial_soc):
            return replace(scenario, duration_s=round(1.25 * floor + _WATCH_S))


def loaded_pack(seed: int) -> Scenario:
    """Equal charge and unequal resistance, under 80 min of random steps and then at rest."""
    random = Random(f"loaded {seed}")
    cells, model = random.randint(4, 12), _cell(random)
    soc = start_soc = random.uniform(0.5, 0.8)
    loads: list[Load] = []
    elapsed_s = 0.0
    while elapsed_s < 4800:
        rate_c = 0.0 if random.random() < 0.15 else random.uniform(-0.8, 0.5)
        duration_s = random.uniform(60, 900)
        after_soc = soc + rate_c * duration_s / 3600
        if after_soc > 0.25 and model.ocv_at(after_soc) + 0.25 * max(rate_c, 0) < 4.1:
            loads.append(Load(rate_c * model.capacity_ah, duration_s))
            soc, elapsed_s = after_soc, elapsed_s + duration_s
    return Scenario(
        name=f"loaded pack {seed}",
        config=pack_config(cells, model.capacity_ah * random.uniform(0.8, 1.2)),
        cell=model,
        duration_s=7200.0,
        initial_soc=(start_soc,) * cells,
        seed=seed,
        resistance_scale=tuple(random.uniform(0.8, 1.5) for _ in range(cells)),
        noise_v=random.uniform(0.0001, 0.001),
        loads=tuple(loads),
    )


def working_pack(seed: int, days: float) -> Scenario:
    """A pack in daily use, with one leaking cell. It starts balanced, and is scanned at 1 Hz."""
    random = Random(f"working {seed}")
    cells, model = random.randint(4, 8), _cell(random)
    leak_a = [0.0] * cells
    leak_a[random.randrange(cells)] = random.uniform(0, 0.005)
    config = pack_config(cells, model.capacity_ah * random.uniform(0.8, 1.2))
    name = f"working pack {seed}"
    return Scenario(
        name=name,
        config=with_keys(config, name, sensors={"scan_hz": 1}),
        cell=model,
        duration_s=days * DAY_S,
        initial_soc=(random.uniform(0.4, 0.8),) * cells,
        seed=seed,
        capacity_scale=tuple(random.uniform(0.97, 1.03) for _ in range(cells)),
        resistance_scale=tuple(random.lognormvariate(0, 0.15) for _ in range(cells)),
        leak_a=tuple(leak_a),
        noise_v=random.uniform(0.0001, 0.001),
        lead_resistance_ohm=random.uniform(0, 0.05),
        # Most discharges end early, so there are many more spells than days.
        loads=tuple(load for _ in range(round(30 * days) + 10) for load in _spell(model, random)),
    )


def _spell(model: CellModel, random: Random) -> list[Load]:
    """Up to twelve hours of a charge, a rest, a light steady load, or heavy steps."""
    duration_s, empty_v = random.uniform(1, 12) * 3600, model.ocv_at(0.15)
    kind, one_c_a = random.choice(("charge", "rest", "light", "steps")), model.capacity_ah
    if kind == "charge":
        return [Load(one_c_a * random.uniform(0.05, 0.5), duration_s, hold_cell_v=4.1)]
    if kind == "rest":
        return [Load(0.0, duration_s)]
    if kind == "light":
        return [Load(-one_c_a * random.uniform(0.01, 0.1), duration_s, empty_v)]
    return [
        Load(-one_c_a * random.uniform(0, 0.8), random.uniform(30, 600), empty_v) for _ in range(12)
    ]


def without_pack_sensor(scenario: Scenario) -> Scenario:
    sensors = scenario.config.sensors.model_copy(update={"pack_current": None})
    return replace(scenario, config=scenario.config.model_copy(update={"sensors": sensors}))


def pack_config(cells: int, capacity_ah: float) -> Config:
    pack = {"cells": cells, "chemistry": "nmc", "capacity_ah": capacity_ah}
    return parse_config(Document("random pack", {"pack": pack, "hardware": {"backend": "sim"}}))


def _cell(random: Random) -> CellModel:
    """The shipped NMC cell, with another curve, size and polarization."""
    base = load_scenario().cell
    capacity_ah = random.uniform(2, 5)
    size = math.sqrt(base.capacity_ah / capacity_ah)
    *fast, (slow_ohm, slow_s) = base.rc
    rc = [
        (ohm * size * random.uniform(0.6, 1.5), s * 2 ** random.uniform(-1, 1)) for ohm, s in fast
    ]
    rc.append((slow_ohm * random.uniform(0.5, 3), slow_s * 2 ** random.uniform(-1, 1)))
    return replace(
        base,
        capacity_ah=capacity_ah,
        r0_ohm=base.r0_ohm * size * random.uniform(0.6, 2),
        rc=tuple(rc),
        ocv_v=_curve(base, random),
    )


def _curve(base: CellModel, random: Random) -> tuple[float, ...]:
    """Between the same ends, with flats and steeps of up to twice the slope in other places."""
    waves = [
        (random.uniform(0, 0.35), random.uniform(low, 2 * low), random.uniform(0, math.tau))
        for low in (4, 12)
    ]
    rises_v = [
        (high_v - low_v) * math.exp(sum(a * math.sin(k * soc + phase) for a, k, phase in waves))
        for soc, low_v, high_v in zip(base.soc, base.ocv_v, base.ocv_v[1:], strict=False)
    ]
    scale = (base.ocv_v[-1] - base.ocv_v[0]) / sum(rises_v)
    return tuple(base.ocv_v[0] + scale * sum(rises_v[:end]) for end in range(len(base.soc)))
