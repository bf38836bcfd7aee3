"""The flags that stand for the keys of `eqd watch`'s config."""

import argparse
import re
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from eqd._config.schema import split_address
from eqd._config.watch.dialects import DIALECTS
from eqd._input.toml import Document
from eqd.errors import InputError

Tables = dict[str, dict[str, Any]]
COMMAND_LINE = "the command line"
ANY_PACK: dict[str, object] = {"cells": 2, "chemistry": "lfp", "capacity_ah": 1}
"""For a config that is only to reach a source."""
_T = TypeVar("_T")


class Flag(NamedTuple):
    name: str
    key: str
    metavar: str
    help: str
    value: bool | None = None
    """What a flag with no argument sets."""


CELLS = Flag("--cells", "pack.cells", "N", "cells in series, 2 to 192")
PACK = (
    CELLS,
    Flag("--chemistry", "pack.chemistry", "C", "nmc, lfp, lto or sodium"),
    Flag("--capacity", "pack.capacity_ah", "AH", "of one cell or parallel group"),
)
MQTT = (
    Flag("--mqtt", "mqtt.host", "HOST:PORT", "the broker, which also gets eqd's entities"),
    Flag("--preset", "watch.preset", "NAME", ", ".join(DIALECTS).replace("_", "-")),
    Flag("--prefix", "watch.prefix", "P", "the start of the BMS's topics"),
    Flag("--device", "watch.device", "D", "which pack under that prefix"),
    Flag("--username", "mqtt.username", "NAME", "the account on the broker"),
    Flag("--password-file", "mqtt.password_file", "FILE", "holds its password"),
    Flag("--tls", "mqtt.tls", "", "encrypt, and verify the broker's certificate", True),
    Flag("--mqtt-ca-file", "mqtt.ca_file", "FILE", "the certificates to trust for that"),
    Flag("--no-publish", "mqtt.enabled", "", "only read from the broker", False),
)
HOME_ASSISTANT = (
    Flag("--home-assistant", "watch.home_assistant", "URL", "read from Home Assistant"),
    Flag("--token-file", "watch.token_file", "FILE", "holds a long-lived access token"),
    Flag("--ca-file", "watch.ca_file", "FILE", "the certificates to trust for https"),
)
PLACES = (
    Flag("--cells-at", "watch.cells_at", "PLACE", "such as 'bms/cell/{n}' or 'sensor.bms#cells'"),
    Flag("--current-at", "watch.current_at", "PLACE", "the pack's current"),
    Flag("--first-cell", "watch.first_cell", "N", "the lowest cell's number (default: 1)"),
)
READINGS = (
    Flag("--temperature-at", "watch.temperatures_at", "PLACE", "may be given more than once"),
    Flag("--balancing-at", "watch.balancing_at", "PLACE", "on while the BMS balances"),
    Flag("--balancer-current-at", "watch.balancer_current_at", "PLACE", "the current of that"),
    Flag("--no-own-balancer", "watch.own_balancer", "", "the pack has no balancer", False),
    Flag("--unit", "watch.unit", "V|mV", "of the cells (default: by their size)"),
    Flag("--period", "watch.period_s", "S", "the longest wait for a value (default: 60 s)"),
    Flag("--positive", "watch.positive", "WHAT", "charge or discharge (default: by the voltages)"),
)
OUTPUTS = (
    Flag("--listen", "metrics.listen", "HOST:PORT", "the page (default: 127.0.0.1:9787)"),
    Flag("--name", "mqtt.name", "NAME", "this pack's name, if there are several"),
    Flag("--gain-at", "watch.gain_at_a", "A", "the balancer whose gain is shown (default: 0.5 A)"),
    Flag("--record", "watch.record_dir", "DIR", "write daily logs for eqd replay"),
    Flag("--record-mb", "watch.record_mb", "MB", "the cap on their size (default: 200)"),
    Flag("--state-dir", "service.state_dir", "DIR", "where what is learned is kept"),
    Flag("--socket", "service.control_socket", "PATH", "the control socket"),
)
ALL = (*PACK, *MQTT, *HOME_ASSISTANT, *PLACES, *READINGS, *OUTPUTS)


def add_flags(parser: argparse.ArgumentParser, title: str, *flags: Flag) -> argparse._ArgumentGroup:
    group = parser.add_argument_group(title)
    add = group.add_argument
    for name, key, metavar, text, value in flags:
        if value is None:
            action = "append" if key.endswith("temperatures_at") else "store"
            add(name, dest=key, action=action, metavar=metavar, help=text)
        else:
            add(name, dest=key, action="store_const", const=value, help=text)
    return group


def given_keys(args: argparse.Namespace) -> Tables:
    tables: Tables = {}
    for flag in ALL:
        if (value := getattr(args, flag.key, None)) is not None:
            table, key = flag.key.split(".")
            tables.setdefault(table, {}).update(_broker(value) if key == "host" else {key: value})
    return tables


def in_flags(check: Callable[[Document], _T], tables: Tables) -> _T:
    """`check`'s result. Its errors name the flags, and not the keys that they stand for."""
    try:
        return check(Document(COMMAND_LINE, tables))
    except InputError as error:
        raise InputError(as_flags(str(error))) from None


def as_flags(text: str) -> str:
    names = {flag.key: flag.name for flag in ALL if flag.value is not False}
    text = text.replace(f"{COMMAND_LINE}: ", "").replace("set mqtt.tls = true", "add --tls")
    return re.sub(r"\b[a-z]+\.[a-z_]+\b", lambda key: names.get(key[0], key[0]), text)


def command_line(tables: Tables) -> list[str]:
    """The flags that give these keys, with the pack's last."""
    if host := (mqtt := tables.get("mqtt", {})).get("host"):
        host = f"[{host}]" if ":" in host else host
        port = f":{mqtt['port']}" if "port" in mqtt else ""
        tables = tables | {"mqtt": mqtt | {"host": host + port}}
    words = []
    for flag in (*ALL[len(PACK) :], *PACK):
        table, key = flag.key.split(".")
        value = tables.get(table, {}).get(key)
        for each in map(str, value if isinstance(value, list) else [value] * (value is not None)):
            if flag.value is not None:
                words.append(flag.name)
            else:
                words += [f"{flag.name}={each}"] if each.startswith("-") else [flag.name, each]
    return words


def _broker(text: str) -> dict[str, Any]:
    scheme, _, address = text.strip().rstrip("/").rpartition("://")
    keys: dict[str, Any] = {"tls": True} if scheme.lower() in ("mqtts", "ssl") else {}
    has_port = bool(re.search(r":\d+$", address))
    try:
        if scheme.lower() not in ("", "mqtt", "mqtts", "ssl", "tcp"):
            raise ValueError(scheme)
        host, port = split_address(address if has_port else f"{address}:1")
    except ValueError:  # not quoted, as it may hold a password
        raise InputError(
            "--mqtt must be HOST or HOST:PORT, such as homeassistant.local:1883. "
            "A login goes in --username and --password-file."
        ) from None
    return keys | {"host": host} | ({"port": port} if has_port else {})
