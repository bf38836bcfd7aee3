"""A scenario's `[[load]]` tables: steps that are spelled out, a logged load, or a solar home."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from random import Random
from typing import Annotated, Literal

from eqd._config.schema import CellVolts, Celsius, Table, Text
from eqd._durations import DAY_S
from eqd._input.toml import Key
from eqd._input.units import Quantity, Whole, choice
from eqd._input.validation import Problem, skip_invalid
from hal._sim.pack import solar as _solar
from hal._sim.pack.loads import Load

MOST_LOADS = 100_000
MOST_AMPERES = 2000

Duration = Annotated[float, Quantity("s", 0.1, 366 * DAY_S)]
_DailyAh = Annotated[float, Quantity("Ah", 0.001, 5000)]


class _Step(Table):
    current_a: Annotated[float, Quantity("A", -MOST_AMPERES, MOST_AMPERES)] | None = None
    duration_s: Duration | None = None
    until_cell_v: CellVolts | None = None
    hold_cell_v: CellVolts | None = None
    hold_pack_v: Annotated[float, Quantity("V", 1, 500)] | None = None
    until_current_a: Annotated[float, Quantity("A", 0, MOST_AMPERES)] | None = None
    obeys_eqd: bool = False
    temperature_c: Celsius | None = None
    keeps_clock: bool = False


class Solar(Table):
    days: Annotated[int, Whole(1, 366)]
    use_ah: _DailyAh
    sun_ah: _DailyAh
    first_day: Annotated[int, Whole(1, 365)] = 1
    latitude: Annotated[float, Quantity("", -65, 65)] = 40.0
    cloud: Annotated[float, Quantity("", 0.01, 0.99)] = 0.35

    def steps(self, seed: int) -> list[tuple[float, float]]:
        """Each hour's length and current."""
        sun = _solar.sun(Random(f"sun {seed}"), self.latitude, self.cloud)
        demand = _solar.demand(Random(f"demand {seed}"), self.latitude)
        hours = (hour % len(sun) for hour in range(24 * (self.first_day - 1), 24 * 800))
        return [
            (3600.0, (self.sun_ah * sun[hour] - self.use_ah * demand[hour]) / 24)
            for hour, _ in zip(hours, range(24 * self.days), strict=False)
        ]


class Logged(Table):
    file: Text
    column: Text | None = None
    minus_column: Text | None = None
    unit: Annotated[Literal["a", "ma", "w", "kw"], choice("a", "ma", "w", "kw")] | None = None
    positive: Annotated[Literal["charge", "discharge"], choice("charge", "discharge")] | None = None
    scale: Annotated[float, Quantity("", 0.0001, 10_000)] = 1.0
    time_column: Text | None = None
    time_unit: (
        Annotated[Literal["ms", "s", "min", "h", "d"], choice("ms", "s", "min", "h", "d")] | None
    ) = None
    date_order: Annotated[Literal["dmy", "mdy", "ymd"], choice("dmy", "mdy", "ymd")] | None = None
    decimal: Annotated[Literal["point", "comma"], choice("point", "comma")] | None = None

    def steps(self, folder: Path, pack_v: float, notes: list[str]) -> list[tuple[float, float]]:
        from eqd._config.scenario.logged_load import read_load

        return read_load(folder / self.file.replace("\\", "/"), self, pack_v, notes)


class Block(_Step):
    """One load, or many."""

    repeat: Annotated[int, Whole(1, MOST_LOADS)] = 1
    steps: tuple[_Step, ...] = ()
    log: Logged | None = None
    solar: Solar | None = None

    def loads(self, folder: Path, seed: int, pack_v: float, notes: list[str]) -> list[Load]:
        """`pack_v` turns power into current. `notes` gets what was assumed of a log."""
        if self.log:
            return self.on_the_clock(self.log.steps(folder, pack_v, notes))
        if self.solar:
            return self.on_the_clock(self.solar.steps(seed))
        return [
            Load(**{name: getattr(step, name) for name in _Step.model_fields})
            for step in self.steps or [self]
        ]

    def on_the_clock(self, steps: list[tuple[float, float]]) -> list[Load]:
        either = Load(0.0, temperature_c=self.temperature_c, keeps_clock=True)
        charge = replace(either, hold_cell_v=self.hold_cell_v, hold_pack_v=self.hold_pack_v)
        discharge = replace(either, until_cell_v=self.until_cell_v)
        return [
            replace(charge if a > 0 else discharge if a < 0 else either, current_a=a, duration_s=s)
            for s, a in steps
        ]


def check_block(key: Key, block: Block) -> Iterator[Problem]:
    kinds = [name for name in ("steps", "log", "solar") if getattr(block, name)]
    if not kinds:
        yield from _check_step(key, block)
    elif len(kinds) > 1:
        yield Problem((*key, kinds[1]), f"is beside {kinds[0]}; give each a [[load]] of its own")
    elif not block.steps:
        yield from _check_clocked(key, block, kinds[0])
    else:
        for name in _given(block):
            yield Problem((*key, name), "is beside steps; move it into a step")
        for place, step in enumerate(block.steps):
            with skip_invalid():
                yield from _check_step((*key, "steps", place), step)


def _given(step: _Step) -> list[str]:
    fields = _Step.model_fields.items()
    return [name for name, field in fields if getattr(step, name) is not field.default]


def _check_clocked(key: Key, block: Block, kind: str) -> Iterator[Problem]:
    for name in _given(block):
        if name in ("current_a", "duration_s", "until_current_a", "obeys_eqd"):
            yield Problem((*key, name), f"does not go with {kind}; remove it")
    if block.until_cell_v is None:
        yield Problem(key, "needs until_cell_v, at which the load is cut off; add it")
    if block.hold_cell_v is None and block.hold_pack_v is None:
        yield Problem(key, "needs hold_cell_v or hold_pack_v, which the charger holds; add one")
    if block.log and block.log.minus_column and not block.log.column:
        yield Problem((*key, "log", "minus_column"), "needs a column to be taken from; add one")


def _check_step(key: Key, step: _Step) -> Iterator[Problem]:
    if step.current_a is None:
        yield Problem((*key, "current_a"), "is missing; it has no default, so add it")
    elif step.hold_pack_v is not None and step.current_a <= 0:
        yield Problem((*key, "hold_pack_v"), "is for a charger; give a current_a above zero")
    if step.obeys_eqd and (
        step.until_current_a is None or not (step.hold_cell_v or step.hold_pack_v)
    ):
        yield Problem(
            (*key, "obeys_eqd"), "needs until_current_a, and hold_cell_v or hold_pack_v; add them"
        )
    if step.keeps_clock and (step.duration_s is None or step.until_current_a is not None):
        yield Problem((*key, "keeps_clock"), "needs a duration_s, and no until_current_a")
