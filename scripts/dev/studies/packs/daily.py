"""Seeded random packs that work every day, with cells and sensors that eqd has not been told of."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, pairwise
from random import Random

from eqd._config.load import parse_config
from eqd._config.scenario.cell_file import load_cell
from eqd._config.scenario.scenario import Scenario, scenario_dir
from eqd._durations import DAY_S
from eqd._input.toml import Document
from eqd._simulation.random_packs import _curve
from hal._sim.pack.cells import CellModel, _interpolate
from hal._sim.pack.loads import Load

_HOUR_S = 3600.0
_FULL_V = {"lfp": (3.5, 3.58), "nmc": (4.05, 4.15)}
_EMPTY_V = {"lfp": (2.85, 3.0), "nmc": (3.1, 3.35)}
_CLOUDS_COME = 0.15
_CLOUDS_STAY = 0.5
_LIGHT_NIGHT = 0.1
"""The chance that a pack which is emptied daily is not."""
_SENSOR_ERROR = 0.03
_PACK_OFFSET_C = 0.002
_PORT1_OFFSET = 0.01
"""Of the converter's current."""
_SHIPPED_STEP_SOC = 0.71


def daily_loads(
    chemistry: str, one_c_a: float, emptied_daily: bool, days: int, random: Random
) -> Iterator[Load]:
    uniform = random.uniform
    full_v, empty_v = uniform(*_FULL_V[chemistry]), uniform(*_EMPTY_V[chemistry])
    sun_a, tail_a = one_c_a * uniform(0.1, 0.25), one_c_a * uniform(0.02, 0.05)
    absorption_s = random.choice((0.0, 0.0, uniform(0.5, 2) * _HOUR_S))
    usual_soc, cloudy = uniform(0.2, 0.55), False

    def sun(share: float) -> Load:
        return Load(sun_a * share, uniform(0.7, 2) * _HOUR_S, hold_cell_v=full_v)

    def use(soc: float, hours: float) -> Iterator[Load]:
        weights = [uniform(0.3, 1.7) for _ in range(random.randint(3, 7))]
        for weight in weights:
            current_a = one_c_a * soc / hours * weight * len(weights) / sum(weights)
            yield Load(-current_a, hours * _HOUR_S / len(weights), empty_v)

    for day in range(days):
        last = day == days - 1
        cloudy = not last and random.random() < (_CLOUDS_STAY if cloudy else _CLOUDS_COME)
        if cloudy:
            yield from (sun(uniform(0.05, 0.4)) for _ in range(4))
        else:
            yield sun(uniform(0.2, 0.6))
            yield Load(sun_a * uniform(0.8, 1.2), hold_cell_v=full_v, until_current_a=tail_a)
            if absorption_s:
                yield Load(sun_a, absorption_s, hold_cell_v=full_v)
        yield Load(0.0, uniform(0.1, 2) * _HOUR_S)
        if last or (emptied_daily and random.random() > _LIGHT_NIGHT):
            hours = uniform(12, 20)
            yield from use(0.7, 0.7 * hours)
            yield Load(-one_c_a / hours * uniform(0.7, 1.5), until_cell_v=empty_v)
        else:
            yield from use(usual_soc * uniform(0.6, 1.4), uniform(13, 18))
        yield Load(0.0, uniform(0.1, 2) * _HOUR_S)


def daily_pack(seed: int, days: int = 7) -> Scenario:
    """The name says what it is. The last discharge follows a full charge, and empties the pack."""
    random = Random(f"daily {seed}")
    uniform, cells = random.uniform, random.randint(4, 16)
    chemistry, flaw = ("lfp", "nmc")[seed % 2], random.choice(("drifted", "weak", "both"))
    emptied, current_a = random.choice(("daily", "seldom")), random.choice((0.5, 1.0, 2.0))
    model = _cell(chemistry, current_a * uniform(80, 220), random)
    capacity_scale, initial_soc = _flawed(cells, flaw, random)
    name = f"daily pack {seed}: {cells} {chemistry}, {flaw}, emptied {emptied}"
    rated_ah = model.capacity_ah * uniform(0.85, 1.15)
    tables = {
        "pack": {"cells": cells, "chemistry": chemistry, "capacity_ah": rated_ah},
        "equalizer": {"current_a": current_a},
        "converter": {
            "max_span_v": 80.0,
            "max_current_a": 1.4 * current_a,
            "port_resistance_ohm": 0.15 / current_a,
        },
        "hardware": {"backend": "sim"},
        "sensors": {"scan_hz": 1},
    }
    config = parse_config(Document(name, tables))
    return Scenario(
        name=name,
        config=config,
        cell=model,
        duration_s=2 * (days + 1) * DAY_S,
        ends_with_loads=True,
        initial_soc=initial_soc,
        seed=seed,
        capacity_scale=capacity_scale,
        resistance_scale=tuple(random.lognormvariate(0, 0.12) for _ in range(cells)),
        noise_v=uniform(0.0001, 0.0006),
        offset_v=tuple(uniform(-0.001, 0.001) for _ in range(cells)),
        lead_resistance_ohm=uniform(0, 0.01) / current_a,
        pack_current_gain=1 + _SENSOR_ERROR * uniform(-1, 1),
        pack_current_offset_a=_PACK_OFFSET_C * model.capacity_ah * uniform(-1, 1),
        port1_current_gain=1 + _SENSOR_ERROR * uniform(-1, 1),
        port1_current_offset_a=_PORT1_OFFSET * current_a * uniform(-1, 1),
        port_resistance_ohm=config.converter.port_resistance_ohm * uniform(0.8, 1.25),
        fixed_loss_w=config.converter.fixed_loss_w * uniform(0.8, 1.25),
        loads=tuple(daily_loads(chemistry, model.capacity_ah, emptied == "daily", days, random)),
    )


def _flawed(cells: int, flaw: str, random: Random) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Each cell's capacity scale and state of charge. But for drift, they match at the top."""
    scales = [random.gauss(1, 0.005) for _ in range(cells)]
    room = random.uniform(0.35, 0.55)
    rooms = [random.gauss(room, 0.004) for _ in range(cells)]
    if flaw != "drifted":
        for index in random.sample(range(cells), random.randint(1, 1 + cells // 8)):
            scales[index] = random.uniform(0.85, 0.96)
    if flaw != "weak":
        for index in random.sample(range(cells), random.randint(1, 3)):
            rooms[index] += random.choice((-1, 1)) * random.uniform(0.02, 0.08)
    return tuple(scales), tuple(1 - r / scale for r, scale in zip(rooms, scales, strict=True))


def _cell(chemistry: str, capacity_ah: float, random: Random) -> CellModel:
    """A shipped large cell, with another size, curve and polarization."""
    lfp, uniform = chemistry == "lfp", random.uniform
    base = load_cell(scenario_dir() / "cells" / ("lfp-100ah.toml" if lfp else "nmc-60ah.toml"))
    size = base.capacity_ah / capacity_ah
    model = replace(
        base,
        capacity_ah=capacity_ah,
        r0_ohm=base.r0_ohm * size * uniform(0.6, 1.6),
        rc=tuple((ohm * size * uniform(0.6, 1.5), s * 2 ** uniform(-1, 1)) for ohm, s in base.rc),
        hysteresis_v=uniform(0.008, 0.025) if lfp else uniform(0, 0.005),
        hysteresis_rate=uniform(15, 60),
    )
    return _other_lfp(model, random) if lfp else replace(model, ocv_v=_curve(base, random))


def _other_lfp(base: CellModel, random: Random) -> CellModel:
    """Graphite's step is from 60 to 75 %, and the knees and the plateau's slopes differ."""
    uniform = random.uniform
    shipped = (0.0, 0.1, _SHIPPED_STEP_SOC, 0.97, 1.0)
    moved = (0.0, uniform(0.06, 0.14), uniform(0.6, 0.75), uniform(0.95, 0.98), 1.0)
    depth, waves, phase = uniform(0, 0.5), uniform(6, 16), uniform(0, math.tau)
    rises_v = [
        (high_v - low_v)
        * (math.exp(depth * math.sin(waves * soc + phase)) if 0.1 <= soc < 0.95 else 1)
        for soc, (low_v, high_v) in zip(base.soc, pairwise(base.ocv_v), strict=False)
    ]
    ocv_v, middle = list(accumulate(rises_v, initial=0.0)), base.soc.index(0.5)
    shift_v = base.ocv_v[middle] + uniform(-0.008, 0.008) - ocv_v[middle]
    return replace(
        base,
        soc=tuple(_interpolate(soc, shipped, moved) for soc in base.soc),
        ocv_v=tuple(v + shift_v for v in ocv_v),
    )
