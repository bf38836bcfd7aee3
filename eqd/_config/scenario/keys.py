"""The scenario file's keys, and the checks between them."""

from collections.abc import Iterator
from typing import Annotated, Any

from eqd._config.scenario.loads import MOST_LOADS, Block, Duration, check_block
from eqd._config.schema import CellVolts, Celsius, Table, Text
from eqd._durations import DAY_S
from eqd._input.units import Quantity, Whole
from eqd._input.validation import Problem, skip_invalid

_Scale = Annotated[float, Quantity("", 0.001, 1000)]
_Gain = Annotated[float, Quantity("", 0.5, 2)]
_Time = Annotated[float, Quantity("s", 0, 366 * DAY_S)]


class _Pack(Table):
    initial_v: tuple[CellVolts, ...] = ()
    initial_soc: tuple[Annotated[float, Quantity("", 0, 1)], ...] = ()
    capacity_scale: tuple[_Scale, ...] = ()
    resistance_scale: tuple[_Scale, ...] = ()
    link_resistance_ohm: tuple[Annotated[float, Quantity("Ω", 0, 1)], ...] = ()
    leak_a: tuple[Annotated[float, Quantity("A", 0, 10)], ...] = ()
    leak_from_s: _Time = 0.0
    temperature_c: Celsius = 25.0
    hourly_temperature_c: tuple[Celsius, ...] = ()
    warmer_c: tuple[Annotated[float, Quantity("°C", -50, 50)], ...] = ()
    ripple: Annotated[float, Quantity("", 0, 1)] = 0.0


class _Board(Table):
    noise_v: Annotated[float, Quantity("V", 0, 0.1)] = 0.0
    offset_v: tuple[Annotated[float, Quantity("V", -1, 1)], ...] = ()
    lead_resistance_ohm: Annotated[float, Quantity("Ω", 0, 1)] = 0.0
    has_pack_current: bool = True
    pack_current_gain: Annotated[float, Quantity("", -2, 2)] = 1.0
    pack_current_dead_from_s: _Time | None = None
    pack_current_offset_a: Annotated[float, Quantity("A", -100, 100)] = 0.0
    port1_current_gain: _Gain = 1.0
    port1_current_offset_a: Annotated[float, Quantity("A", -5, 5)] = 0.0
    port_resistance_ohm: Annotated[float, Quantity("Ω", 0.005, 10)] | None = None
    fixed_loss_w: Annotated[float, Quantity("W", 0, 2)] | None = None


class _Restart(Table):
    at_s: _Time
    down_s: _Time = 0.0
    power_cut: bool = False


class _Replacement(Table):
    at_s: Duration
    cell: Annotated[int, Whole(1, 96)]
    soc: Annotated[float, Quantity("", 0, 1)]
    down_s: _Time = 1200.0


class _OtherBalancer(Table):
    current_a: Annotated[float, Quantity("A", 0.001, 20)]
    start_v: Annotated[float, Quantity("V", 0, 5)] = 0.0
    band_v: Annotated[float, Quantity("V", 0.001, 1)] = 0.01
    active: bool = False


class ScenarioFile(Table):
    cell: Text
    seed: Annotated[int, Whole(0, 2**63 - 1)] = 0
    duration_s: Duration
    ends_with_loads: bool = False
    pack: _Pack
    board: _Board = _Board()
    load: tuple[Block, ...] = ()
    restart: tuple[_Restart, ...] = ()
    replacement: tuple[_Replacement, ...] = ()
    other_balancer: _OtherBalancer | None = None
    settings: dict[str, Any] = {}  # noqa: RUF012  pydantic copies a default


def _lists(file: ScenarioFile) -> Iterator[Problem]:
    if bool(file.pack.initial_v) == bool(file.pack.initial_soc):
        yield Problem(("pack",), "needs either initial_v or initial_soc; give exactly one")
        return
    cells = len(file.pack.initial_v or file.pack.initial_soc)
    if not 2 <= cells <= 96:
        yield Problem(("pack",), f"has {cells} cells; give from 2 to 96")
    with skip_invalid():
        for index, new in enumerate(file.replacement):
            if new.cell > cells:
                text = f"is {new.cell}, but the pack has {cells} cells"
                yield Problem(("replacement", index, "cell"), text)
    for table, name in (
        ("pack", "capacity_scale"),
        ("pack", "resistance_scale"),
        ("pack", "link_resistance_ohm"),
        ("pack", "leak_a"),
        ("pack", "warmer_c"),
        ("board", "offset_v"),
    ):
        with skip_invalid():
            given = len(getattr(getattr(file, table), name))
            if given not in (0, cells):
                yield Problem((table, name), f"has {given} values for {cells} cells; give one each")


def _blocks(file: ScenarioFile) -> Iterator[Problem]:
    for index, block in enumerate(file.load):
        with skip_invalid():
            yield from check_block(("load", index), block)
    yield from too_many(sum(block.repeat * (len(block.steps) or 1) for block in file.load))


def too_many(loads: int) -> Iterator[Problem]:
    if loads > MOST_LOADS:
        yield Problem(("load",), f"comes to {loads:,} loads; the limit is {MOST_LOADS:,}")


def _times(file: ScenarioFile) -> Iterator[Problem]:
    if file.ends_with_loads and not file.load:
        yield Problem(("ends_with_loads",), "is true, but there is no [[load]]; add one")
    for name in ("restart", "replacement"):
        for index, event in enumerate(getattr(file, name)):
            if event.at_s >= file.duration_s:
                yield Problem((name, index, "at_s"), "is not before duration_s; make it earlier")


def _weather(file: ScenarioFile) -> Iterator[Problem]:
    steps = (step for block in file.load for step in (block, *block.steps))
    if file.pack.hourly_temperature_c and (
        "temperature_c" in file.pack.model_fields_set
        or any(step.temperature_c is not None for step in steps)
    ):
        yield Problem(("pack", "hourly_temperature_c"), "is beside a temperature_c; give only one")


CHECKS = (_lists, _blocks, _times, _weather)
