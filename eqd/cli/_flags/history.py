"""The flags with which `eqd replay` reads Home Assistant's history, and the log that they give."""

import argparse
import shlex
import sys
import time
from functools import partial
from typing import TYPE_CHECKING

from eqd._config.watch.schema import SIGNS, WatchConfig
from eqd._durations import DAY_S
from eqd.cli._flags import watch as flags
from eqd.cli._flags.common import quantity
from eqd.errors import EqdError, InputError

if TYPE_CHECKING:
    from eqd._bms.guess import Pack
    from eqd._replay.readings.checked import Survey


def add_history_options(parser: argparse.ArgumentParser) -> None:
    title = "Home Assistant's history, in place of a log"
    group = flags.add_flags(parser, title, *flags.HOME_ASSISTANT, *flags.PLACES, flags.CELLS)
    group.add_argument(
        "--days", type=quantity("", 0.001, 100), default=10.0, help="how far back (default: 10)"
    )


def read_history(args: argparse.Namespace) -> "Survey":
    from eqd._bms.feed import SourceError

    try:
        return _read(args)
    except SourceError as error:
        raise EqdError(f"Cannot read from Home Assistant: {error}.") from None
    except InputError as error:
        raise InputError(flags.as_flags(str(error))) from None


def _read(args: argparse.Namespace) -> "Survey":
    from tqdm import tqdm

    from eqd._bms.home_assistant.history import history
    from eqd._bms.home_assistant.session import server_of
    from eqd._bms.listen import packs_on_home_assistant
    from eqd._bms.sources import reader_of
    from eqd._watch.account import Log, surveyed
    from eqd._watch.kept import KeptLog

    given = flags.given_keys(args)
    watch, pack = given["watch"], given.get("pack", {})
    server = server_of(_config({"cells_at": "{n}"} | watch, pack).watch)
    if "cells_at" not in watch or not pack:
        found = _the_pack(packs_on_home_assistant(server), watch.get("cells_at"))
        watch, pack = found.keys | watch, {"cells": len(found.cells_v)} | pack
    config = _config(watch, pack | {"capacity_ah": args.capacity or 100})
    places = filter(None, (config.watch.cells_at, config.watch.current_at))
    print(f"Reading {' and '.join(places)}.", file=sys.stderr)
    log, now_s = KeptLog(config.pack.cells, 0.0, args.days * DAY_S), time.time()
    pieces = history(server, partial(reader_of, config), now_s - args.days * DAY_S, now_s)
    for frames in tqdm(pieces, "Reading", unit=" pieces", leave=False, delay=1, disable=None):
        log.fill_in(frames)
    if len(log.entries) < 2:
        raise InputError(
            f"{server} has no history of {config.watch.cells_at}. Check that its recorder keeps "
            "them, as some integrations leave attributes out. `eqd watch --record` can log them."
        )
    sign = SIGNS[args.positive]
    return surveyed(str(server), Log(log.entries, log.step_v, sign, bool(sign)))[0]


def _config(watch: dict[str, object], pack: dict[str, object]) -> WatchConfig:
    from eqd._config.watch.load import parse_watch_config

    return flags.in_flags(parse_watch_config, {"watch": watch, "pack": flags.ANY_PACK | pack})


def _the_pack(packs: list["Pack"], cells_at: str | None) -> "Pack":
    from eqd._config.watch.places import NUMBER, place_of

    def fits(pack: "Pack") -> bool:
        wanted, place = place_of(cells_at or ""), place_of(pack.keys["cells_at"])
        return wanted.key == place.key and bool(
            wanted.pattern.fullmatch(place.name.replace(NUMBER, "1"))
        )

    found = list(filter(fits, packs)) if cells_at else packs
    if len(found) > 1:
        choices = "".join(f"\n  --cells-at {shlex.quote(p.keys['cells_at'])}" for p in found)
        raise InputError(f"Home Assistant has several packs. Give one of:{choices}")
    if not found:
        raise InputError("No such pack has readings now. Name it with --cells-at and --cells.")
    return found[0]
