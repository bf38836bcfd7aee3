"""`eqd init`."""

import argparse
import itertools
import os
import shutil
import sys
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from eqd._config.derive import limit
from eqd._config.load import parse_config
from eqd._config.presets import PRESETS
from eqd._config.starter import starter_text
from eqd._input.toml import Document
from eqd._input.units import Whole, one_of
from eqd._service.stored.files import write_atomically
from eqd.cli._flags.common import output_file, quantity
from eqd.errors import InputError

_TOUCH_SAFE_V = 60.0


def _typed(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    def parse_flag(text: str) -> Any:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(f"the value {error}") from None

    return parse_flag


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Example: eqd init --cells 16 --chemistry lfp --capacity 280 -o eqd.toml"
    add = parser.add_argument
    add("--cells", required=True, type=_typed(Whole(2, 96).parse), metavar="N", help="2 to 96")
    add("--chemistry", required=True, type=_typed(one_of(*PRESETS)), help=", ".join(PRESETS))
    add(
        "--capacity",
        "--capacity-ah",
        required=True,
        type=quantity("Ah", 0.01, 2000),
        metavar="AH",
        help="of one cell or parallel group",
    )
    add(
        "--backend",
        type=_typed(one_of("pigpio", "linux", "sim")),
        default="pigpio",
        help="pigpio (the default), linux for a Pi 5 or Trixie, or sim",
    )
    for flag, unit, low, high, text in (
        ("--current", "A", 0.05, 10, "the balancing current (default: 0.5 A)"),
        ("--pack-current", "A", 1, 5000, "the pack sensor's range (default: 2C, 1C from 100 Ah)"),
        ("--max-span", "V", 3, 500, "the most that C1 may hold (default: to suit, up to 80 V)"),
    ):
        add(flag, type=quantity(unit, low, high), metavar=unit, help=text)
    add("-o", "--output", type=output_file, metavar="FILE", help="(default: standard output)")
    add("--force", action="store_true", help="replace FILE, and keep the old one beside it")


def run(args: argparse.Namespace) -> int:
    text = starter_text(
        args.cells,
        args.chemistry,
        args.capacity,
        backend=args.backend,
        current_a=args.current,
        pack_current_a=args.pack_current,
        max_span_v=args.max_span,
    )
    config = parse_config(Document("eqd init", tomllib.loads(text)))
    if args.output:
        _write(args.output, text, args.force)
        print(f"Wrote {args.output}. `eqd wiring --config {args.output}` lists its board.")
    else:
        print(text, end="")
    full_v = args.cells * limit(config, "cell_max_v")
    if full_v > _TOUCH_SAFE_V:
        print(
            f"Warning: this pack reaches {full_v:.0f} V, which can kill. The relays, the fuses and "
            "each cell's amplifier must be rated for all of it.",
            file=sys.stderr,
        )
    return 0


def _write(path: Path, text: str, force: bool) -> None:
    if not os.path.lexists(path):
        write_atomically(path, text)
        return
    if not path.is_file():
        raise InputError(f"{path} is not a plain file. Name another.")
    if not force:
        raise InputError(f"{path} exists. Name another file, or give --force to replace it.")
    names = (path.with_name(f"{path.name}.old{number}") for number in itertools.count(1))
    kept = shutil.copy2(path, next(name for name in names if not os.path.lexists(name)))
    write_atomically(path.resolve(), text)
    shutil.copymode(kept, path)
    print(f"The old file is kept as {kept}.")
