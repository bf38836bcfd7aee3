"""Loading a config."""

import contextlib
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from eqd._config.checks import CHECKS, STOP_CHECKS
from eqd._config.schema import MOST_BOARD_CELLS, Config
from eqd._input.toml import Document, Key, read_toml
from eqd._input.units import Quantity, Whole
from eqd._input.validation import validate
from eqd.errors import InputError

DEFAULT_PATH = Path("/etc/eqd/eqd.toml")


def load_config(path: Path) -> Config:
    """Raises an `InputError` that lists everything wrong with the file."""
    document = read_toml(path)
    if is_watch_config(document):
        raise InputError(f"{path}: has a [watch] table, so it is for `eqd watch`, and no board.")
    return parse_config(document)


def is_watch_config(document: Document) -> bool:
    return "watch" in document.data


def parse_config(document: Document, under: Key = (), *, to_stop: bool = False) -> Config:
    """With `to_stop`, the result is fit only for stopping the board: see `polarity_is_possible`."""
    if str(_get(document.data, "hardware", "backend")).strip().lower() == "sim":
        document = replace(document, data=overlay(_simulated_board(document.data), document.data))
    return validate(Config, document, STOP_CHECKS if to_stop else CHECKS, under)


def with_keys(config: Config, source: str, **tables: dict[str, object]) -> Config:
    """`config` with some keys replaced, checked again as a whole. A None replaces nothing."""
    given = {
        name: {k: v for k, v in keys.items() if v is not None} for name, keys in tables.items()
    }
    return parse_config(Document(source, overlay(config.model_dump(exclude_none=True), given)))


def overlay(base: dict[str, Any], top: dict[str, Any]) -> dict[str, Any]:
    """`top` laid over `base`, table by table."""
    merged = dict(base)
    for key, value in top.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = overlay(base[key], value) if both_tables else value
    return merged


def _get(data: dict[str, Any], table: str, key: str) -> object:
    return data[table].get(key) if isinstance(data.get(table), dict) else None


def _simulated_board(data: dict[str, Any]) -> dict[str, Any]:
    """The reference board, stretched to the pack's cell count, capacity and current."""
    cells, capacity_ah, max_current_a = 8, 2.6, 0.7
    # A bad value here gets its error from the schema.
    with contextlib.suppress(ValueError):
        cells = Whole(2, MOST_BOARD_CELLS).parse(_get(data, "pack", "cells"))
    with contextlib.suppress(ValueError):
        capacity_ah = Quantity("Ah", 0, 2000).parse(_get(data, "pack", "capacity_ah"))
    with contextlib.suppress(ValueError):
        max_current_a = Quantity("A", 0, 15).parse(_get(data, "converter", "max_current_a"))
    in_tap_mode = str(_get(data, "sensors", "cell_mode")).strip().lower() == "tap"
    has_pcf8574 = str(_get(data, "relays", "chip")).strip().lower() == "pcf8574"

    def channel(slot: int, scale: float, zero_v: float = 0.0) -> dict[str, Any]:
        place = {"bus": 1 + slot // 16, "address": 0x48 + slot // 4 % 4, "channel": slot % 4}
        return {**place, "scale": scale, "zero_v": zero_v}

    spare = 4 * math.ceil(cells / 4)
    optional = {
        "port1_voltage": channel(spare + 4, 2.5),
        "port2_voltage": channel(spare + 5, 2.5),
        "pack_current": channel(spare + 6, 5.0 * max(1, capacity_ah / 2.6), 1.0),
        "temperatures": [channel(spare + 7, 100.0, 0.5)],
    }
    return {
        "hardware": {"pwm_gpio": 18, "enable_gpio": 23, "heartbeat_gpio": 24},
        "relays": {
            "chip": "mcp23017",
            "addresses": [*range(0x20, 0x28), *range(0x38, 0x40)][
                : math.ceil((cells + 4) / (8 if has_pcf8574 else 16))
            ],
            "active_low": has_pcf8574,
            "taps": list(range(cells + 1)),
            "pol1": cells + 1,
            "pol2": cells + 2,
            "short": cells + 3,
        },
        "sensors": {
            "chip": "ads1115",
            "cells": [channel(j, 2.5 * (j + 1 if in_tap_mode else 1)) for j in range(cells)],
            "port1_current": channel(spare, 1.25 * max(1, max_current_a / 0.7), 1.0),
            # A file that lists its own inputs has only those.
            **(optional if _get(data, "sensors", "cells") is None else {}),
        },
    }
