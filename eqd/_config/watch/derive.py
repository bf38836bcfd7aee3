"""From `eqd watch`'s config to the source's dialect and the core's settings."""

from dataclasses import fields, replace
from typing import Any

from eqd._config.derive import settings_of
from eqd._config.load import parse_config
from eqd._config.schema import MOST_BOARD_CELLS, Broker
from eqd._config.stand_in import converter_for
from eqd._config.watch.dialects import DIALECTS, HOME_ASSISTANT, Dialect
from eqd._config.watch.schema import Watch, WatchConfig
from eqd._core.terms.settings import Settings
from eqd._input.toml import Document

_STEP_V = 0.001


def dialect_of(watch: Watch) -> Dialect:
    """With the prefix and the device filled in."""
    base = HOME_ASSISTANT if watch.home_assistant else DIALECTS.get(watch.preset or "", Dialect(""))
    prefix = watch.prefix or base.prefix or ""
    words = {
        "{prefix}": prefix,
        "{device}": base.device if watch.device is None else watch.device,
        "{portal}": [*prefix.split("/"), ""][1],
    }

    def filled(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(filled, value))
        for mark, word in words.items() if isinstance(value, str) else ():
            value = value.replace(mark, word)
        return value

    given: dict[str, Any] = {
        "cells": watch.cells_at,
        "current": watch.current_at,
        "temperatures": watch.temperatures_at,
        "balancing": watch.balancing_at,
        "balancer_current": watch.balancer_current_at,
        "unit": watch.unit,
        "first": watch.first_cell,
        "period_s": watch.period_s,
    }
    preset = {field.name: filled(getattr(base, field.name)) for field in fields(base)}
    return Dialect(**preset | {key: value for key, value in given.items() if value is not None})


def broker_of(config: WatchConfig) -> Broker:
    """The one to read from."""
    return config.watch.broker or config.mqtt


def watch_settings(config: WatchConfig) -> Settings:
    """Those of the board that such a pack would get, whose gain is shown."""
    pack, current_a = config.pack, config.watch.gain_at_a
    data = {
        "pack": pack.model_dump() | {"cells": min(pack.cells, MOST_BOARD_CELLS)},
        "equalizer": {"current_a": current_a},
        "converter": converter_for(current_a),
        "limits": config.limits.model_dump(exclude_none=True),
        "hardware": {"backend": "sim"},
    }
    return replace(
        settings_of(parse_config(Document("eqd watch", data))),
        cells=pack.cells,
        cell_step_v=_STEP_V,
        scan_period_s=dialect_of(config.watch).period_s,
        has_port_voltages=False,
    )
