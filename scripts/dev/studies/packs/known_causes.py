"""Seeded random packs with one known thing wrong, or none, logged as a BMS would log them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from random import Random
from typing import NamedTuple

from eqd._config.scenario.scenario import Scenario
from eqd._durations import DAY_S
from eqd._rig.simulated.board import simulated_board
from hal._sim.plant import Plant
from hal._sim.stride import Stride
from scripts.dev.studies.packs.wide import wide_pack

CAUSES = ("low_charge", "high_charge", "low_capacity", "high_resistance", "leak", "open_wire")
_PERIOD_S = 30
_REPLACED = ("no mishap", "a short", "a replaced cell", "no probe")


class KnownPack(NamedTuple):
    scenario: Scenario
    cause: str | None
    cell: int
    """For an open wire, the cell below it."""


def known_pack(seed: int, cause: str | None) -> KnownPack:
    """A wide pack, with this cause in place of its cells' own flaws, shorts and replacements."""
    random, base = Random(f"known {seed} {cause}"), wide_pack(seed)
    uniform, pack, ah = random.uniform, base.config.pack, base.cell.capacity_ah
    index = random.randrange(pack.cells - (cause == "open_wire"))
    scales = [random.gauss(1, 0.005) for _ in range(pack.cells)]
    ohms = [random.lognormvariate(0, 0.08) for _ in range(pack.cells)]
    room = uniform(0.35, 0.55)
    rooms = [random.gauss(room, 0.004) for _ in range(pack.cells)]
    links_ohm, leaks_a = [0.0] * pack.cells, [0.0] * pack.cells
    if cause in ("low_charge", "high_charge"):
        rooms[index] += uniform(0.05, 0.15) * (1 if cause == "low_charge" else -1)
    elif cause == "low_capacity":
        scales[index] = uniform(0.8, 0.94)
    elif cause == "high_resistance":
        links_ohm[index] = uniform(1, 4) * (base.cell.r0_ohm + sum(ohm for ohm, _ in base.cell.rc))
    elif cause == "leak":
        leaks_a[index] = uniform(0.02, 0.06) * ah / 24
    life = [words for words in base.name.split(", ")[2:] if words not in _REPLACED]
    scenario = replace(
        base,
        name=f"{pack.cells} {pack.chemistry}, {ah:.0f} Ah, {', '.join(life)}",
        initial_soc=tuple(1 - r / scale for r, scale in zip(rooms, scales, strict=True)),
        capacity_scale=tuple(scales),
        resistance_scale=tuple(ohms),
        link_resistance_ohm=tuple(links_ohm),
        leak_a=tuple(leaks_a),
        leak_from_s=0.0,
        replacements=(),
        offset_v=tuple(uniform(-0.002, 0.002) for _ in range(pack.cells)),
    )
    return KnownPack(scenario, cause, index + 1)


class Sample(NamedTuple):
    time_s: float
    current_a: float | None
    cells_v: tuple[float, ...]
    socs: tuple[float, ...]
    """The truth, which no log holds."""
    balancer_a: float = 0.0
    """What the BMS's own balancer takes from a cell."""


def logged(pack: KnownPack, period_s: int = _PERIOD_S) -> Iterator[Sample]:
    """One in each period, save in a power cut. eqd does not run."""
    scenario, random = pack.scenario, Random(pack.scenario.seed)
    plant = simulated_board(scenario).plant
    stride = Stride(plant, min(period_s, _PERIOD_S / 3))
    opens_s = random.uniform(0, 4 * DAY_S) if pack.cause == "open_wire" else math.inf
    # A floating input drifts towards one side, in seconds or in an hour.
    float_v = random.choice((-1, 1)) * random.uniform(0.1, 1.0)
    float_s = 10 ** random.uniform(1, 3.5)
    for time_s in range(0, int(scenario.duration_s), period_s):
        while plant.time_s < time_s:
            stride.step(time_s)
        if plant.loads.load is None:
            return
        if any(0 <= time_s - start_s < cut_s for start_s, cut_s in scenario.power_cuts):
            continue
        cells_v = [
            cell.emf_v + cell.r0_ohm * plant.pack_current_a + random.gauss(v, scenario.noise_v)
            for cell, v in zip(plant.cells, scenario.offset_v, strict=True)
        ]
        if time_s > opens_s:
            error_v = -float_v * math.expm1((opens_s - time_s) / float_s)
            cells_v[pack.cell - 1] += error_v
            cells_v[pack.cell] -= error_v
        socs = tuple(cell.soc for cell in plant.cells)
        other = plant.other_balancer
        balancer_a = max(other.drains_a(plant.cells_v())) if other else 0.0
        yield Sample(time_s, _read_a(scenario, plant), tuple(cells_v), socs, balancer_a)


def _read_a(scenario: Scenario, plant: Plant) -> float | None:
    if scenario.config.sensors.pack_current is None:
        return None
    alive = plant.time_s < (scenario.pack_current_dead_from_s or math.inf)
    return (
        alive * scenario.pack_current_gain * plant.pack_current_a + scenario.pack_current_offset_a
    )


def write_log(samples: Sequence[Sample], path: Path) -> None:
    """In steps of 1 mV and 0.1 A."""
    names = ["current_a"] * (samples[0].current_a is not None)
    names += [f"cell{cell + 1}" for cell in range(len(samples[0].cells_v))]
    with path.open("w", encoding="ascii") as file:
        print("time_s", *names, sep=",", file=file)
        for time_s, current_a, cells_v, *_ in samples:
            current = [] if current_a is None else [f"{current_a:.1f}"]
            print(f"{time_s:.1f}", *current, *(f"{v:.3f}" for v in cells_v), sep=",", file=file)
