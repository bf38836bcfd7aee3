"""`eqd wiring`."""

import argparse
import json
import sys
from pathlib import Path

from eqd._build_sheet.page.render import as_page, as_text
from eqd._build_sheet.sheet import as_json, sheet_of
from eqd._config.load import load_config
from eqd._config.presets import PRESETS
from eqd._config.schema import Config
from eqd._config.starter import starter_config
from eqd.cli._commands.size import _cells
from eqd.cli._flags.common import output_file, quantity
from eqd.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pack = parser.add_mutually_exclusive_group(required=True)
    pack.add_argument("--config", type=Path, metavar="FILE", help="the board of this config")
    pack.add_argument(
        "--cells", type=_cells, metavar="N", help="the board that `eqd init` gives 2 to 96 cells"
    )
    parser.add_argument(
        "--chemistry", type=str.lower, choices=PRESETS, help="with --cells (default: nmc)"
    )
    parser.add_argument(
        "--capacity",
        type=quantity("Ah", 0.01, 2000),
        metavar="Ah",
        help="of one cell, with --cells (default: 2.6 Ah)",
    )
    parser.add_argument("--json", action="store_true", help="print the sheet as JSON")
    parser.add_argument(
        "-o",
        "--output",
        type=output_file,
        metavar="FILE",
        help="write one printable HTML page, with the circuits drawn",
    )


def _config(args: argparse.Namespace) -> Config:
    given = {"chemistry": args.chemistry, "capacity_ah": args.capacity}
    given = {name: value for name, value in given.items() if value}
    if args.cells:
        return starter_config(args.cells, **given)
    if given:
        raise InputError("--chemistry and --capacity go with --cells. A config gives its own.")
    config = load_config(args.config)
    if args.output and args.output.exists() and args.output.samefile(args.config):
        raise InputError(f"{args.output} is the config. Name another file for the page.")
    return config


def run(args: argparse.Namespace) -> int:
    sheet = sheet_of(_config(args))
    if args.output:
        args.output.write_text(as_page(sheet), encoding="utf-8")
        for warning in sheet.warnings:
            print(f"Warning: {warning}", file=sys.stderr)
        print(
            f"Wrote {args.output}. This board has never been built. "
            "Do not connect it to cells yet.",
            file=sys.stderr,
        )
    if args.json:
        print(json.dumps(as_json(sheet), indent=2))
    elif not args.output:
        print(as_text(sheet))
    return 0
