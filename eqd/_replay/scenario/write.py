"""The pack as the log leaves it, and its loads, as a scenario file with a cell model beside it."""

import json
import math
import textwrap
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from eqd._config.scenario.cell_file import load_cell
from eqd._config.scenario.scenario import scenario_dir
from eqd._config.schema import Config
from eqd._core.terms.curves import CURVES
from eqd._durations import DAY_S
from eqd._replay.account.standing import Figure
from eqd._replay.open_loop import Replay
from eqd._replay.scenario.loads import round_of_loads
from eqd.errors import InputError
from hal._sim.pack.loads import Load

_SHIPPED = {"lfp": "lfp-100ah.toml", "nmc": "nmc-60ah.toml"}
_LEAST_RUN_S = 3600.0
_LONGEST_RUN_S = 14 * DAY_S
_LONGEST_S = 365 * DAY_S
"""That a scenario file takes."""
_ROUNDS = (3, 20)
_OPEN_LOAD_S = 2 * DAY_S
"""Allowed for each load that ends at a voltage."""


def cell_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}-cell.toml")


def write_scenario(replay: Replay, config: Config, path: Path) -> list[str]:
    """Returns what it had to assume, which the file says too."""
    found, settings, survey = replay.diagnosis, replay.settings, replay.survey
    known_ah = found.capacity_ah
    ah = _short(min(known_ah.value if known_ah else settings.capacity_ah, 2000))
    limits_v = settings.limits.cell_min_v, settings.limits.cell_max_v
    course = survey.course(settings.chemistry)
    loads = round_of_loads(course.rows, course.swings, ah, limits_v)
    work_s = 3600 * ah * (found.work_share or 0.0) / settings.current_a
    notes = list(_assumptions(replay, ah, loads))
    tables = config.model_dump(
        include={"equalizer", "converter", "limits"}, exclude_unset=True, exclude_none=True
    )
    tables["pack"] = {"cells": settings.cells, "chemistry": settings.chemistry, "capacity_ah": ah}
    run, blocks = _run(loads, work_s)
    lines = [
        *(
            f"# {line}"
            for text in ("Made by eqd replay.", *notes)
            for line in textwrap.wrap(text, 98)
        ),
        *_keys({"cell": cell_path(path).name, **run}),
        "\n[pack]",
        *_keys(_pack(replay, ah)),
        *(
            line
            for name, keys in tables.items()
            if keys
            for line in (f"\n[settings.{name}]", *_keys(keys))
        ),
        "\n[settings.sensors]\nscan_hz = 1",
        *blocks,
    ]
    for target, text in ((cell_path(path), _cell(replay, ah)), (path, lines)):
        try:
            target.write_text("\n".join(text) + "\n", encoding="utf-8")
        except OSError as error:
            raise InputError(f"{target}: cannot be written: {error.strerror}.") from None
    return notes


def _assumptions(replay: Replay, ah: float, loads: list[Load]) -> Iterator[str]:
    report = replay.diagnosis.report
    yield (
        f"The cells' curve is a generic one for {replay.settings.chemistry}. `eqd fit` makes "
        "your own."
    )
    if not report.capacity_ah:
        yield (
            f"The capacity of {ah:g} Ah is a stand-in, so times and Ah will be wrong. Give "
            "--capacity."
        )
    if not all(cell.charge and cell.capacity for cell in report.cells):
        yield "Where the log cannot tell a cell's charge or capacity, it is close to the median's."
    if not loads:
        yield "The pack rests, as the log shows no use of it."


def _short(value: float) -> float:
    return float(f"{value:.4g}")


def _value(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, dict):
        return f"{{ {', '.join(_keys(value))} }}"
    return json.dumps(
        float(f"{value:.6g}") if isinstance(value, float) else value, ensure_ascii=False
    )


def _keys(table: dict[str, Any]) -> list[str]:
    return [f"{name} = {_value(value)}" for name, value in table.items()]


def _pack(replay: Replay, ah: float) -> dict[str, list[float]]:
    found = replay.diagnosis
    socs = [found.window.end + _or(cell.charge, 0.0) for cell in found.cells]
    shift = min(1 - max(socs), 0.0) or max(0.005 - min(socs), 0.0)
    leaking = {suspect.cell for suspect in found.suspects if suspect.cause == "leak"}
    return {
        "initial_soc": [round(min(max(soc + shift, 0.0), 1.0), 4) for soc in socs],
        "capacity_scale": [round(_or(cell.capacity, 1.0), 4) for cell in found.cells],
        "resistance_scale": [
            round(min(max(_or(cell.resistance, 1.0), 0.1), 1000), 2) for cell in found.cells
        ],
        "leak_a": [
            _short(min(_or(cell.leak_per_day, 0.0) * ah / 24, 10)) if number in leaking else 0.0
            for number, cell in enumerate(found.cells, start=1)
        ],
    }


def _or(figure: Figure | None, usual: float) -> float:
    return figure.value if figure else usual


def _cell(replay: Replay, ah: float) -> list[str]:
    """A shipped cell, at the pack's size and resistance."""
    chemistry, typical = replay.settings.chemistry, replay.diagnosis.report.resistance_ohm
    base = load_cell(scenario_dir() / "cells" / _SHIPPED.get(chemistry, _SHIPPED["nmc"]))
    base_ohm = base.r0_ohm + sum(ohm for ohm, _ in base.rc)
    ohm = typical.value if typical else replay.survey.ohm or base_ohm * base.capacity_ah / ah
    scale = min(max(ohm, 1e-5), 10) / base_ohm
    keys = asdict(base) | {
        "capacity_ah": ah,
        "r0_ohm": _short(scale * base.r0_ohm),
        "rc": [{"r_ohm": _short(scale * r_ohm), "tau_s": tau_s} for r_ohm, tau_s in base.rc],
    }
    if chemistry not in _SHIPPED:
        keys |= {"soc": CURVES[chemistry].socs, "ocv_v": CURVES[chemistry].volts}
    return [
        f"# Made by eqd replay: a generic {chemistry} cell.",
        "format_version = 1",
        *_keys(keys),
    ]


def _run(loads: list[Load], work_s: float) -> tuple[dict[str, Any], list[str]]:
    """Long enough to learn the pack and mend it. It ends with the pack emptied, if it ever is."""
    wanted_s = min(max(2 * work_s, _LEAST_RUN_S), _LONGEST_RUN_S)
    if not loads:
        return {"duration_s": round(wanted_s)}, []
    round_s = sum(load.duration_s or _LEAST_RUN_S for load in loads)
    emptying = [k for k, load in enumerate(loads) if load.current_a < 0 and not load.duration_s]
    least = math.ceil(_ROUNDS[0] / max(len(emptying), round_s / DAY_S, 1))
    rounds = min(max(math.ceil(wanted_s / round_s), least), _ROUNDS[1])
    lines = _block(loads, rounds)
    if emptying and any(load.current_a for load in loads[emptying[-1] + 1 :]):
        lines += _block(loads[: emptying[-1] + 1], 1)
    most_s = (rounds + 1) * sum(load.duration_s or _OPEN_LOAD_S for load in loads)
    return {"duration_s": round(min(most_s, _LONGEST_S)), "ends_with_loads": True}, lines


def _block(loads: list[Load], rounds: int) -> list[str]:
    steps = [
        {
            name: _short(min(max(value, 0.1), _LONGEST_S) if name == "duration_s" else value)
            for name, value in vars(load).items()
            if isinstance(value, float)
        }
        for load in loads
    ]
    return [
        f"\n[[load]]\nrepeat = {rounds}\nsteps = [",
        *(f"  {_value(step)}," for step in steps),
        "]",
    ]
