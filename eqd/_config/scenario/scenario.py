"""The scenario file: a pack, its loads, and the config to run it with."""

import math
import os
from dataclasses import dataclass, replace
from pathlib import Path

from eqd._config.load import overlay, parse_config, with_keys
from eqd._config.scenario.cell_file import load_cell
from eqd._config.scenario.keys import CHECKS, ScenarioFile, too_many
from eqd._config.schema import Config
from eqd._input.toml import Document, read_toml
from eqd._input.units import suggestion
from eqd._input.validation import Problem, report, validate
from eqd.errors import InputError
from hal._sim.pack.cells import CellModel
from hal._sim.pack.loads import Load
from hal._sim.pack.surroundings import OtherBalancer, Replacement

DEFAULT_SCENARIO = "rest-200mv"

_SENSOR_HEADROOM = 1.1
_CURVE_SCALES = {"lto": 0.63, "sodium": 0.85}
"""No measured cell of these is shipped, so they get NMC's curve, scaled into their range."""


@dataclass(frozen=True)
class Scenario:
    """Tuples have one item for each cell. An empty one means the default for all."""

    name: str
    config: Config
    cell: CellModel
    duration_s: float
    initial_soc: tuple[float, ...]
    seed: int = 0
    capacity_scale: tuple[float, ...] = ()
    resistance_scale: tuple[float, ...] = ()
    leak_a: tuple[float, ...] = ()
    noise_v: float = 0.0
    offset_v: tuple[float, ...] = ()
    lead_resistance_ohm: float = 0.0
    loads: tuple[Load, ...] = ()
    ends_with_loads: bool = False
    """The run ends with its last load, if that comes before `duration_s`."""
    link_resistance_ohm: tuple[float, ...] = ()
    temperature_c: float = 25.0
    warmer_c: tuple[float, ...] = ()
    leak_from_s: float = 0.0
    ripple: float = 0.0
    pack_current_gain: float = 1.0
    pack_current_offset_a: float = 0.0
    port1_current_gain: float = 1.0
    port1_current_offset_a: float = 0.0
    port_resistance_ohm: float | None = None
    """The converter's true one. None is the config's."""
    fixed_loss_w: float | None = None
    restarts: tuple[tuple[float, float], ...] = ()
    """When the daemon stops, and for how long."""
    power_cuts: tuple[tuple[float, float], ...] = ()
    """The same, but it stores nothing as it goes, and cannot tell how long it was away."""
    replacements: tuple[Replacement, ...] = ()
    hourly_temperature_c: tuple[float, ...] = ()
    pack_current_dead_from_s: float | None = None
    other_balancer: OtherBalancer | None = None
    notes: tuple[str, ...] = ()
    """What was assumed in reading a logged load."""

    def with_equalizer(self, **keys: object) -> "Scenario":
        """The same scenario with other `[equalizer]` keys."""
        return replace(self, config=with_keys(self.config, self.name, equalizer=keys))


def scenario_dir() -> Path:
    """The shipped scenarios: inside the package when installed, or else in the checkout."""
    package = Path(__file__).resolve().parents[2]
    installed = package / "scenarios"
    return installed if installed.is_dir() else package.parent / "config" / "scenarios"


def shipped_scenarios() -> list[str]:
    return sorted(path.stem for path in scenario_dir().glob("*.toml"))


def find_scenario(name: str | Path) -> Path:
    """A path, or the name of a shipped scenario."""
    if os.path.exists(name) and not os.path.isdir(name):  # noqa: PTH110, PTH112  these never raise
        return Path(name)
    shipped, stem = shipped_scenarios(), str(name).lower().removesuffix(".toml")
    if stem in shipped:
        return scenario_dir() / f"{stem}.toml"
    nearest = suggestion(Path(stem).name, shipped)
    hint = f'Did you mean "{nearest}"? ' if nearest else ""
    raise InputError(f"{name}: no such scenario file. {hint}Shipped: {', '.join(shipped)}.")


def load_scenario(name: str | Path = DEFAULT_SCENARIO, config: Config | None = None) -> Scenario:
    """`config`, if given, takes the place of the scenario's `settings`."""
    path = find_scenario(name)
    document = read_toml(path)
    file = validate(ScenarioFile, document, CHECKS)
    model = load_cell(path.parent / file.cell.replace("\\", "/"))
    initial_soc = file.pack.initial_soc or tuple(map(model.soc_at, file.pack.initial_v))
    notes: list[str] = []
    pack_v = len(initial_soc) * model.ocv_at(0.5)
    blocks = [(b.repeat, b.loads(path.parent, file.seed, pack_v, notes)) for b in file.load]
    if problems := list(too_many(sum(repeat * len(once) for repeat, once in blocks))):
        raise InputError(report(document, problems))
    loads = tuple(load for repeat, once in blocks for load in repeat * once)
    if config is None:
        pack = {"cells": len(initial_soc), "chemistry": "nmc", "capacity_ah": model.capacity_ah}
        data = overlay(overlay({"pack": pack}, file.settings), {"hardware": {"backend": "sim"}})
        config = parse_config(replace(document, data=data), under=("settings",))
        if "pack_current" not in file.settings.get("sensors", {}):
            peak_a = max((abs(load.current_a) for load in loads), default=0.0)
            peak_a *= abs(file.board.pack_current_gain) * (1 + math.sqrt(2) * file.pack.ripple)
            config = _spanning(config, peak_a + abs(file.board.pack_current_offset_a))
        if not file.board.has_pack_current:
            config = _without_pack_current(config, document)
    if config.pack.cells != len(initial_soc):
        text = f"has {len(initial_soc)} cells, but the config's pack.cells is {config.pack.cells}"
        raise InputError(report(document, [Problem(("pack",), f"{text}; make them agree")]))
    return Scenario(
        name=path.stem,
        config=config,
        cell=model,
        duration_s=file.duration_s,
        initial_soc=initial_soc,
        seed=file.seed,
        ends_with_loads=file.ends_with_loads,
        loads=loads,
        notes=tuple(notes),
        restarts=tuple((r.at_s, r.down_s) for r in file.restart if not r.power_cut),
        power_cuts=(
            *((r.at_s, r.down_s) for r in file.restart if r.power_cut),
            *((new.at_s, new.down_s) for new in file.replacement),
        ),
        replacements=tuple(
            Replacement(new.at_s + new.down_s / 2, new.cell, new.soc) for new in file.replacement
        ),
        other_balancer=OtherBalancer(**dict(other)) if (other := file.other_balancer) else None,
        **file.pack.model_dump(exclude={"initial_v", "initial_soc"}),
        **file.board.model_dump(exclude={"has_pack_current"}),
    )


def _without_pack_current(config: Config, document: Document) -> Config:
    data = config.model_dump(exclude_none=True)
    data["sensors"].pop("pack_current", None)
    return parse_config(replace(document, data=data), under=("settings",))


def _spanning(config: Config, peak_a: float) -> Config:
    """`config`, with a pack current sensor whose range takes in `peak_a`."""
    sensor = config.sensors.pack_current
    if sensor is None or not sensor.zero_v or peak_a <= sensor.scale * sensor.zero_v:
        return config
    scale = min(_SENSOR_HEADROOM * peak_a / sensor.zero_v, 10_000)
    return with_keys(config, "scenario", sensors={"pack_current": {"scale": scale}})


def scenario_for(config: Config, name: str | Path | None = None) -> Scenario:
    """The named scenario under `config`, or else an unbalanced resting pack that fits it."""
    if name is not None:
        return load_scenario(name, config)
    pack, default = config.pack, load_scenario()
    model, socs = default.cell, default.initial_soc
    if pack.chemistry == "lfp":  # in the upper knee, where balancing is allowed
        model = load_cell(scenario_dir() / "cells" / "lfp-26650.toml")
        socs = tuple(model.soc_at(default.cell.ocv_at(soc) / 2 + 1.62) for soc in socs)
    elif scale := _CURVE_SCALES.get(pack.chemistry):
        model = replace(model, ocv_v=tuple(scale * v for v in model.ocv_v))
    return Scenario(
        name=f"{pack.cells} resting {pack.chemistry} cells",
        config=config,
        cell=replace(model, capacity_ah=pack.capacity_ah),
        duration_s=default.duration_s,
        initial_soc=tuple(socs[j % len(socs)] for j in range(pack.cells)),
        seed=default.seed,
        noise_v=default.noise_v,
    )
