"""The scenario file's keys, and the checks between them."""

from collections.abc import Iterator
from typing import Annotated, Any

from eqd.config.document import Key
from eqd.config.schema import CellVolts, Celsius, Table, Text
from eqd.config.units import Quantity, Whole
from eqd.config.validation import Problem, skip_invalid
from hal.sim.loads import Load

_MOST_LOADS = 100_000

_Scale = Annotated[float, Quantity("", 0.001, 1000)]
_Gain = Annotated[float, Quantity("", 0.5, 2)]
_Amperes = Annotated[float, Quantity("A", -2000, 2000)]
_Time = Annotated[float, Quantity("s", 0, 366 * 86400)]
_Duration = Annotated[float, Quantity("s", 0.1, 366 * 86400)]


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


class _Step(Table):
    current_a: _Amperes | None = None
    duration_s: _Duration | None = None
    until_cell_v: CellVolts | None = None
    hold_cell_v: CellVolts | None = None
    hold_pack_v: Annotated[float, Quantity("V", 1, 500)] | None = None
    until_current_a: Annotated[float, Quantity("A", 0, 2000)] | None = None
    obeys_eqd: bool = False
    temperature_c: Celsius | None = None


class _Load(_Step):
    """One load, or a block of them."""

    repeat: Annotated[int, Whole(1, _MOST_LOADS)] = 1
    steps: tuple[_Step, ...] = ()


class _Restart(Table):
    at_s: _Time
    down_s: _Time = 0.0
    power_cut: bool = False


class _Replacement(Table):
    at_s: _Duration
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
    duration_s: _Duration
    ends_with_loads: bool = False
    pack: _Pack
    board: _Board = _Board()
    load: tuple[_Load, ...] = ()
    restart: tuple[_Restart, ...] = ()
    replacement: tuple[_Replacement, ...] = ()
    other_balancer: _OtherBalancer | None = None
    settings: dict[str, Any] = {}  # noqa: RUF012  pydantic copies a default

    def loads(self) -> Iterator[Load]:
        for block in self.load:
            yield from block.repeat * [
                Load(**{name: getattr(step, name) for name in _Step.model_fields})
                for step in block.steps or [block]
            ]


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
            if not block.steps:
                yield from _step(("load", index), block)
                continue
            for name, field in _Step.model_fields.items():
                if getattr(block, name) is not field.default:
                    yield Problem(("load", index, name), "is beside steps; move it into a step")
            for place, step in enumerate(block.steps):
                with skip_invalid():
                    yield from _step(("load", index, "steps", place), step)
    if (count := sum(block.repeat * (len(block.steps) or 1) for block in file.load)) > _MOST_LOADS:
        yield Problem(("load",), f"comes to {count:,} loads; the limit is {_MOST_LOADS:,}")


def _step(key: Key, step: _Step) -> Iterator[Problem]:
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
