"""Seeded random packs as owners have them: any charger, weather, a poor sensor, and mishaps."""

import math
from collections.abc import Iterator
from dataclasses import replace
from random import Random

from eqd._config.load import with_keys
from eqd._config.scenario.scenario import Scenario
from eqd._durations import DAY_S
from eqd._simulation.random_packs import without_pack_sensor
from hal._sim.pack.loads import Load
from hal._sim.pack.surroundings import OtherBalancer, Replacement
from scripts.dev.studies.packs.daily import daily_pack

_HOUR_S = 3600.0
_DAYS = 10
FULL_V = {"lfp": (3.45, 3.55), "nmc": (4.05, 4.18)}
EMPTY_V = {"lfp": (2.85, 3.0), "nmc": (3.1, 3.35)}
BMS_CUT_V = {"lfp": 3.65, "nmc": 4.25}
_BALANCE_V = {"lfp": 3.4, "nmc": 3.9}
_COLDEST_C, _WARMEST_C = 3.0, 35.0
_OFFSET_C = 0.01
_NO_PROBE = 0.25

_CHARGERS = ("highest cell", "pack voltage", "pack voltage and a BMS")
_SENSORS = {"sound": 0.64, "reversed": 0.12, "dead": 0.12, "absent": 0.12}
_LIVES = {"filled daily": 0.6, "a dark week": 0.25, "stored empty": 0.15}
_MISHAPS = {
    "no mishap": 0.3,
    "a short": 0.25,
    "a replaced cell": 0.15,
    "a second balancer": 0.15,
    "power cuts": 0.15,
}


def wide_pack(seed: int) -> Scenario:
    """The cells and the board of `daily_pack`, in another life. The name says which."""
    random, pack = Random(f"wide {seed}"), daily_pack(seed, 1)
    sensor, life, mishap = (
        random.choices(list(odds), list(odds.values()))[0] for odds in (_SENSORS, _LIVES, _MISHAPS)
    )
    charger, one_c_a = random.choice(_CHARGERS), pack.cell.capacity_ah
    what = pack.name.partition(": ")[2]
    pack = replace(
        pack,
        name=f"wide pack {seed}: {what}, {life}, {charger}, sensor {sensor}, {mishap}",
        cell=replace(pack.cell, activation_k=random.uniform(3000, 5000)),
        duration_s=2 * _DAYS * DAY_S,
        loads=tuple(_loads(pack, charger, life, random)),
        hourly_temperature_c=tuple(_weather(random)),
        warmer_c=tuple(random.uniform(-2, 3) for _ in pack.initial_soc),
        pack_current_gain=pack.pack_current_gain * (-1 if sensor == "reversed" else 1),
        pack_current_offset_a=_OFFSET_C * one_c_a * random.uniform(-1, 1),
        pack_current_dead_from_s=random.uniform(0, 5 * DAY_S) if sensor == "dead" else None,
    )
    pack = _with_mishap(pack, mishap, random)
    if random.random() < _NO_PROBE:
        config = with_keys(pack.config, pack.name, sensors={"temperatures": []})
        pack = replace(pack, name=f"{pack.name}, no probe", config=config)
    return without_pack_sensor(pack) if sensor == "absent" else pack


def _with_mishap(pack: Scenario, mishap: str, random: Random) -> Scenario:
    uniform, cells, one_c_a = random.uniform, len(pack.initial_soc), pack.cell.capacity_ah
    cell, at_s = random.randrange(cells), random.choice((0.1, uniform(1, 3))) * DAY_S
    if mishap == "a short":
        leak_a = uniform(0.08, 0.25) * one_c_a / 24
        leaks_a = tuple(leak_a * (index == cell) for index in range(cells))
        return replace(pack, leak_a=leaks_a, leak_from_s=at_s)
    if mishap == "a replaced cell":
        new = Replacement(at_s + 600, cell + 1, uniform(0.3, 0.6))
        return replace(pack, replacements=(new,), power_cuts=((at_s, 1200.0),))
    if mishap == "a second balancer":
        start_v, active = _BALANCE_V[pack.config.pack.chemistry], random.random() < 0.5
        current_a = one_c_a * (uniform(0.003, 0.01) if active else uniform(0.0005, 0.002))
        other = OtherBalancer(current_a, start_v, uniform(0.005, 0.03), active)
        return replace(pack, other_balancer=other)
    if mishap == "power cuts":
        cuts = (
            ((day + uniform(0, 0.5)) * DAY_S, random.choice((60.0, uniform(1, 12) * _HOUR_S)))
            for day in sorted(random.sample(range(_DAYS - 1), 4))
        )
        return replace(pack, power_cuts=tuple(cuts))
    return pack


def _weather(random: Random) -> Iterator[float]:
    mean_c, swing_c, spell_c = random.uniform(8, 28), random.uniform(1, 7), 0.0
    for hour in range(24 * _DAYS):
        spell_c = 0.98 * spell_c + random.gauss(0, 1)
        celsius = mean_c + spell_c + swing_c * math.sin(math.tau * hour / 24)
        yield min(max(celsius, _COLDEST_C), _WARMEST_C)


def _loads(pack: Scenario, charger: str, life: str, random: Random) -> Iterator[Load]:
    uniform, chemistry, one_c_a = random.uniform, pack.config.pack.chemistry, pack.cell.capacity_ah
    full_v, empty_v = uniform(*FULL_V[chemistry]), uniform(*EMPTY_V[chemistry])
    most_a, tail_a = one_c_a * uniform(0.1, 0.5), one_c_a * uniform(0.02, 0.05)
    absorption_s, usual_soc = random.choice((0.0, uniform(0.5, 2) * _HOUR_S)), uniform(0.2, 0.55)
    charge = Load(most_a, hold_cell_v=full_v)
    if charger != "highest cell":
        cut_v = BMS_CUT_V[chemistry] if "BMS" in charger else None
        charge = Load(most_a, until_cell_v=cut_v, hold_pack_v=full_v * len(pack.initial_soc))

    def use(soc: float, hours: float) -> Iterator[Load]:
        weights = [uniform(0.3, 1.7) for _ in range(random.randint(3, 7))]
        for weight in weights:
            current_a = one_c_a * soc / hours * weight * len(weights) / sum(weights)
            yield Load(-current_a, hours * _HOUR_S / len(weights), empty_v)

    emptied_daily = pack.name.endswith("daily")
    first_dark = random.randint(0, 2) if life == "a dark week" else _DAYS
    for day in range(_DAYS):
        stored = life == "stored empty" and day == 3
        if first_dark <= day < first_dark + 7 or (0 < day < _DAYS - 1 and random.random() < 0.1):
            for _ in range(4):
                sun_a = one_c_a * uniform(0.01, 0.08)
                yield replace(charge, current_a=sun_a, duration_s=uniform(0.7, 2) * _HOUR_S)
        else:
            yield replace(charge, current_a=0.3 * most_a, duration_s=uniform(0.2, 1) * _HOUR_S)
            yield replace(charge, current_a=most_a * uniform(0.6, 1), until_current_a=tail_a)
            if absorption_s:
                yield replace(charge, duration_s=absorption_s)
        yield Load(0.0, uniform(0.1, 2) * _HOUR_S)
        if stored or day == _DAYS - 1 or (emptied_daily and random.random() > 0.1):
            hours = uniform(12, 20)
            yield from use(0.7, 0.7 * hours)
            yield Load(-one_c_a / hours * uniform(0.7, 1.5), until_cell_v=empty_v)
        else:
            yield from use(usual_soc * uniform(0.6, 1.4), uniform(13, 18))
        yield Load(0.0, 4 * DAY_S if stored else uniform(0.1, 2) * _HOUR_S)
