"""Packs in solar homes: shipped ones under a recorded year, and seeded ones in any climate."""

import csv
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from random import Random

from eqd._config.scenario.loads import Block, Solar
from eqd._config.scenario.scenario import Scenario, load_scenario
from eqd._durations import DAY_S
from scripts.dev.studies.packs.daily import daily_pack
from scripts.dev.studies.packs.wide import BMS_CUT_V, EMPTY_V, FULL_V

FORTNIGHTS = (14, 105, 196, 288)
"""The days on which they begin, from 0: one in each season."""
_USE = 1.4
"""A day's demand, of the capacity; and a day's sun, of that demand."""
_DAYS = 56
_FIRST_SEED = 100_000
"""Of `daily_pack`, clear of those that other studies use."""


def under_weather(
    name: str, year: Path, firsts: Sequence[int] = FORTNIGHTS, days: int = 14
) -> Scenario:
    """A shipped working pack. `year` has `sun` and `demand` for each hour, both averaging 1."""
    with year.open() as file:
        rows = list(csv.DictReader(file))
    pack = load_scenario(name)
    mean_a = _USE * pack.cell.capacity_ah / 24
    steps = [
        (3600.0, mean_a * (_USE * float(row["sun"]) - float(row["demand"])))
        for first in firsts
        for row in rows[24 * first : 24 * (first + days)]
    ]
    charge, _, discharge, *_ = pack.loads
    block = Block(hold_cell_v=charge.hold_cell_v, until_cell_v=discharge.until_cell_v)
    return replace(pack, duration_s=3600.0 * len(steps), loads=tuple(block.on_the_clock(steps)))


def weather_pack(seed: int) -> Scenario:
    """The cells and the board of a `daily_pack` that has weak cells. Its charger heeds them."""
    random = Random(f"weather {seed}")
    packs = (daily_pack(_FIRST_SEED * tries + seed, 1) for tries in count(1))
    pack = next(pack for pack in packs if "drifted" not in pack.name)
    uniform, chemistry = random.uniform, pack.config.pack.chemistry
    use, sun = uniform(0.7, 1.6), uniform(1.1, 1.8)
    solar = Solar(
        days=_DAYS,
        first_day=random.randint(1, 365),
        use_ah=use * pack.cell.capacity_ah,
        sun_ah=sun * use * pack.cell.capacity_ah,
        latitude=uniform(25, 55),
        cloud=uniform(0.2, 0.6),
    )
    block = Block(
        hold_cell_v=uniform(*FULL_V[chemistry]),
        until_cell_v=uniform(*EMPTY_V[chemistry]),
    )
    cells = pack.name.partition(": ")[2].rpartition(",")[0]
    return replace(
        pack,
        name=f"weather pack {seed}: {cells}, uses {use:.1f} of its Ah a day, sun {sun:.1f} of that",
        duration_s=_DAYS * DAY_S,
        ends_with_loads=False,
        loads=tuple(block.on_the_clock(solar.steps(seed))),
    )


def with_blind_charger(pack: Scenario) -> Scenario:
    """It holds the same voltage a cell, but of the whole pack. A BMS cuts it off."""
    cells, cut_v = len(pack.initial_soc), BMS_CUT_V[pack.config.pack.chemistry]
    loads = (
        replace(load, hold_cell_v=None, hold_pack_v=cells * load.hold_cell_v, until_cell_v=cut_v)
        if load.hold_cell_v
        else load
        for load in pack.loads
    )
    return replace(pack, loads=tuple(loads))
