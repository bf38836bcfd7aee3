"""`eqd size`."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from eqd._build_sheet.size.report import size_report
from eqd._build_sheet.size.sizes import Design, design_of, operating_point, size
from eqd._config.load import load_config
from eqd._config.presets import NOMINAL_V, PRESETS
from eqd._input.units import Whole
from eqd.cli._flags.common import quantity
from eqd.errors import InputError

# flag: (Design's field, unit, lowest, highest, help)
_RATINGS = {
    "--cell-voltage": ("cell_v", "V", 1.5, 5, "of each cell (default: nominal, and full)"),
    "--current": ("current_a", "A", 0.05, 10, "of port 1 (default: 0.5 A)"),
    "--max-current": ("max_current_a", "A", 0.1, 15, "the inductors' rating (default: 0.7 A)"),
    "--max-span": ("max_span_v", "V", 3, 500, "C1's rating (default: 50 V)"),
    "--frequency": ("switching_hz", "Hz", 5000, 200_000, "of the PWM (default: 30 kHz)"),
    "--port-resistance": ("port_ohm", "Ω", 0.01, 5, "of each port (default: 0.3 Ω)"),
    "--inductance-uh": ("inductance_h", "", 1, 100_000, "of each port, in µH (default: 250)"),
    "--capacitance-uf": ("capacitance_f", "", 1, 100_000, "of C1 and of C2, in µF (default: 50)"),
}


def _cells(text: str) -> int:
    try:
        return Whole(2, 96).parse(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"the value {error}") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cells", type=_cells, metavar="N", help="cells in series, 2 to 96")
    parser.add_argument("--config", type=Path, metavar="FILE", help="take the defaults from here")
    parser.add_argument("--chemistry", type=str.lower, choices=PRESETS, help="(default: nmc)")
    for flag, (field, unit, low, high, text) in _RATINGS.items():
        parser.add_argument(
            flag, dest=field, type=quantity(unit, low, high), metavar=unit or "N", help=text
        )
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")


def _design(args: argparse.Namespace) -> Design:
    values: dict[str, Any] = {}
    if args.config:
        values = asdict(design_of(load_config(args.config)))
    elif args.cells is None:
        raise InputError("eqd size needs --cells N or --config FILE.")
    if args.cells:
        values["cells"] = args.cells
    if args.chemistry:
        values["cell_v"] = NOMINAL_V[args.chemistry]
        values["full_v"] = PRESETS[args.chemistry]["cell_max_v"]
    if args.cell_v:
        values["full_v"] = args.cell_v
    for field, unit, *_ in _RATINGS.values():
        if given := getattr(args, field):
            values[field] = given if unit else given / 1e6
    return Design(**values)


def run(args: argparse.Namespace) -> int:
    design = _design(args)
    _, flow = operating_point(design, design.current_a)
    if flow.port1_a < 0.999 * design.current_a:
        raise InputError(
            f"Ports of {design.port_ohm:g} Ω give their most power at {flow.port1_a:.2f} A, below "
            f"the {design.current_a:g} A asked. Lower --current or --port-resistance."
        )
    sizes = size(design)
    print(json.dumps(sizes, indent=2) if args.json else size_report(sizes))
    return 0
