"""`eqd watch`."""

import argparse
import shlex
import sys
import zlib
from dataclasses import replace
from pathlib import Path

from eqd._bms.feed import SourceError
from eqd._bms.guess import Pack
from eqd._config.load import is_watch_config, overlay
from eqd._config.watch.derive import broker_of, dialect_of
from eqd._config.watch.load import parse_watch_config
from eqd._config.watch.schema import WatchConfig
from eqd._input.toml import read_toml
from eqd._input.units import counted
from eqd._service.control.instances import own_socket, own_state_dir
from eqd.cli._flags import watch as flags
from eqd.cli._flags.common import quantity
from eqd.errors import EqdError, InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "With no --preset or --cells-at, it prints the command that fits the source."
    parser.add_argument("--config", type=Path, metavar="FILE", help="flags override its keys")
    flags.add_flags(parser, "the pack", *flags.PACK)
    flags.add_flags(parser, "from MQTT", *flags.MQTT)
    flags.add_flags(parser, "from Home Assistant", *flags.HOME_ASSISTANT)
    flags.add_flags(parser, "where the readings are", *flags.PLACES, *flags.READINGS)
    flags.add_flags(parser, "what it gives", *flags.OUTPUTS)
    parser.add_argument(
        "--search-for",
        type=quantity("s", 1, 3600),
        default=75.0,
        metavar="S",
        help="the longest that it listens for a pack (default: 75 s)",
    )


def run(args: argparse.Namespace) -> int:
    given = flags.given_keys(args)
    if args.config:
        document = read_toml(args.config)
        if not is_watch_config(document):
            raise InputError(f"{args.config}: has no [watch] table. A board's is for `eqd run`.")
        return _watch(
            parse_watch_config(replace(document, data=overlay(document.data, given))), args
        )
    watch = given.setdefault("watch", {})
    if "home_assistant" not in watch and "host" not in given.get("mqtt", {}):
        raise InputError(
            "Name the source, with --mqtt HOST:PORT, --home-assistant URL or --config."
        )
    try:
        if not watch.keys() & {"preset", "cells_at"}:
            return _search(given, args.search_for)
        return _watch(flags.in_flags(parse_watch_config, {"pack": {}} | given), args)
    except EqdError as error:
        raise type(error)(flags.as_flags(str(error))) from None


def _watch(config: WatchConfig, args: argparse.Namespace) -> int:
    from eqd._service.watching.launch import run_watch

    watch, service = config.watch, config.service
    name = instance = args.config.stem if args.config else config.mqtt.name or ""
    if not name:  # so that another source never gets this one's state
        name = "-".join(filter(None, (watch.prefix or watch.preset or "pack", watch.device)))
        source = watch.home_assistant or broker_of(config).address, dialect_of(watch).cells
        instance = f"{name[:30]}-{zlib.crc32(repr(source).encode(errors='replace')):08x}"
    own = {"state_dir": own_state_dir(instance), "control_socket": own_socket(instance)}
    paths = {key: str(path) for key, path in own.items() if key not in service.model_fields_set}
    tables = {
        "service": service.model_copy(update=paths),
        "mqtt": config.mqtt.model_copy(update={"name": config.mqtt.name or name}),
    }
    return run_watch(config.model_copy(update=tables))


def _search(given: flags.Tables, most_s: float) -> int:
    from eqd._bms import listen
    from eqd._bms.home_assistant.session import server_of
    from eqd._bms.sources import broker_login

    watch = {key: value for key, value in given["watch"].items() if key not in ("prefix", "device")}
    tables = given | {"pack": flags.ANY_PACK | given.get("pack", {})}
    config = flags.in_flags(parse_watch_config, tables | {"watch": watch | {"cells_at": "{n}"}})
    where = config.watch.home_assistant or "the broker {} port {}".format(*config.mqtt.address)
    try:
        if config.watch.home_assistant:
            packs, heard = listen.packs_on_home_assistant(server_of(config.watch)), "its entities"
        else:
            login = broker_login(config)
            print(f"Listening to {where} for up to {most_s:g} s.", file=sys.stderr)
            packs, topics = listen.packs_on_broker(config.mqtt, login, most_s)
            heard = counted(topics, "topic")
    except SourceError as error:
        raise EqdError(f"Cannot read from {where}: {error}.") from None
    if not packs:
        raise EqdError(
            f"No cell voltages were found among {heard}. Check that the BMS publishes each cell, "
            "as some do only when told to. Or say where they are, with --preset or --cells-at."
        )
    for number, pack in enumerate(packs):
        _suggest(pack, given | {"watch": watch}, number, several=len(packs) > 1)
    return 0


def _suggest(pack: Pack, given: flags.Tables, number: int, *, several: bool) -> None:
    capacity = f"{pack.capacity_ah:g}" if pack.capacity_ah else "AH"
    found = {
        "watch": pack.keys,
        "pack": {"cells": len(pack.cells_v), "chemistry": pack.chemistry, "capacity_ah": capacity},
    }
    tables = overlay(found, given)
    if several:
        tables = overlay(tables, {"metrics": {"listen": f"127.0.0.1:{9787 + number}"}})
        tables = overlay(tables, {"mqtt": {"name": f"pack{number + 1}"}})
    todo = ["Check the chemistry."] * ("chemistry" not in given.get("pack", {}))
    todo += ["Put the cells' capacity in place of AH."] * (tables["pack"]["capacity_ah"] == "AH")
    volts = f"{min(pack.cells_v):.3f} to {max(pack.cells_v):.3f} V"
    print(f"Found {len(pack.cells_v)} cells, at {volts}.", *todo, file=sys.stderr, flush=True)
    print(shlex.join(["eqd", "watch", *flags.command_line(tables)]), flush=True)
