"""Checks `eqd watch`'s config as a whole."""

from collections.abc import Iterator
from dataclasses import replace

from eqd._config.checks import PACK_CHECKS, login_problems
from eqd._config.load import overlay
from eqd._config.watch.dialects import DIALECTS
from eqd._config.watch.places import place_of
from eqd._config.watch.schema import WatchConfig
from eqd._input.toml import Document
from eqd._input.validation import Problem, validate

_MOST_TEMPERATURES = 16


def parse_watch_config(document: Document) -> WatchConfig:
    """A broker that is named, or read from, is also published to unless the file says not."""
    watch = document.data.get("watch")
    elsewhere = isinstance(watch, dict) and watch.keys() & {"home_assistant", "broker"}
    mqtt = document.data.get("mqtt")
    if not elsewhere or (isinstance(mqtt, dict) and "host" in mqtt):
        document = replace(document, data=overlay({"mqtt": {"enabled": True}}, document.data))
    return validate(WatchConfig, document, (_source, _places, _no_control, *PACK_CHECKS))


def _source(config: WatchConfig) -> Iterator[Problem]:
    watch = config.watch
    if watch.home_assistant:
        for key in ("preset", "prefix", "device", "broker"):
            if getattr(watch, key):
                yield Problem(("watch", key), "is for MQTT; with Home Assistant, leave it out")
        if not watch.token_file:
            yield Problem(("watch", "token_file"), "is missing; Home Assistant needs a token")
    else:
        for key in ("token_file", "ca_file"):
            if getattr(watch, key):
                yield Problem(("watch", key), "is for watch.home_assistant; add that")
    if watch.broker:
        yield from login_problems(watch.broker, ("watch", "broker"))
    if not watch.preset:
        if not watch.cells_at:
            yield Problem(("watch", "cells_at"), "is missing; give it, or watch.preset")
        for key in ("prefix", "device"):
            if getattr(watch, key) and not watch.home_assistant:
                yield Problem(("watch", key), "has no effect without watch.preset")
        return
    dialect = DIALECTS[watch.preset]
    if not (prefix := watch.prefix or dialect.prefix):
        yield Problem(("watch", "prefix"), "is missing; this preset has no default for it")
    elif set(prefix) & set("*{}"):
        yield Problem(("watch", "prefix"), "holds * or a brace; write it as it is in the topics")
    elif dialect.keepalive and (not prefix.startswith("N/") or prefix.count("/") != 3):
        yield Problem(("watch", "prefix"), "must be N/PORTAL/battery/INSTANCE for this preset")
    if watch.device and "{device}" not in dialect.cells:
        yield Problem(("watch", "device"), "has no effect with this preset; leave it out")


def _places(config: WatchConfig) -> Iterator[Problem]:
    watch = config.watch
    cells = place_of(watch.cells_at) if watch.cells_at else None
    if cells and not (cells.numbered or cells.key or not watch.home_assistant):
        yield Problem(("watch", "cells_at"), "needs {n} for the cell's number, or #ATTRIBUTE")
    temperatures = watch.temperatures_at or ()
    if len(temperatures) > _MOST_TEMPERATURES:
        yield Problem(("watch", "temperatures_at"), f"may list at most {_MOST_TEMPERATURES} places")
    for key, texts in (
        ("current_at", [watch.current_at]),
        ("balancer_current_at", [watch.balancer_current_at]),
        ("temperatures_at", temperatures),
    ):
        if any(text and place_of(text).numbered for text in texts):
            yield Problem(("watch", key), "holds {n}, which is only for a cell's number")


def _no_control(config: WatchConfig) -> Iterator[Problem]:
    if config.mqtt.allow_control:
        yield Problem(("mqtt", "allow_control"), "is true, but eqd watch has nothing to control")
