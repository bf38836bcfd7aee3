"""`eqd calibrate`."""

import argparse
import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path

from eqd._commissioning.calibrator import Calibrator
from eqd._commissioning.samples import unit_of
from eqd._config.derive import settings_of, wiring_of
from eqd._config.load import load_config
from eqd._input.units import Quantity, counted, quoted
from eqd._service.board.session import board_session
from eqd._service.stored import calibration
from eqd.cli._flags.common import add_config
from eqd.errors import EqdError, InputError
from hal.board import BoardError
from hal.wiring import Wiring

_METERS = {
    "V": Quantity("V", 0.5, 5),
    "A": Quantity("A", -2000, 2000),
    "°C": Quantity("°C", -40, 100),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "With no readings, it asks for each cell's, and takes the current's zero."
    add_config(parser)
    add = parser.add_argument
    add("--cells", nargs="+", metavar="VOLTS", help="the meter across each cell, from the bottom")
    add(
        "--input",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="one reading, such as cell3=3.702, pack_current=0 or temperature1=21; repeatable",
    )
    add("--zero-current", action="store_true", help="take the zero of the port 1 current sensor")
    add("--ports", action="store_true", help="close relays, and match the ports to the cells")
    add("--second-point", action="store_true", help="join each cell's reading with its last one")
    alone = parser.add_mutually_exclusive_group()
    alone.add_argument("--show", action="store_true", help="print the stored calibration")
    alone.add_argument("--forget", action="store_true", help="set the stored calibration aside")


def run(args: argparse.Namespace) -> int:
    config = load_config(args.config)
    wiring, state_dir = wiring_of(config), Path(config.service.state_dir)
    readings = _readings(args, wiring)
    if (args.show or args.forget) and (readings or args.ports or args.second_point):
        raise InputError("--show and --forget take no readings. Run them alone.")
    if args.forget:
        kept = calibration.set_aside(state_dir)
        print(f"Set aside as {kept}." if kept else "No calibration is stored.")
        return 0
    stored = calibration.load(state_dir)
    if args.show:
        print(_table(calibration.applicable(wiring, stored)) or "No calibration applies.")
        for name in calibration.outdated(wiring, stored):
            print(f"{name}: not used, since its wiring keys have changed")
        return 0
    _check_writable(state_dir)
    try:
        with board_session(config, calibrate=False) as (board, _):
            calibrator = Calibrator(board, wiring, stored, args.second_point)
            if not readings and not args.ports:
                _interview(calibrator, wiring)
            for name, meter in readings:
                calibrator.take(name, meter)
            if args.ports:
                calibrator.take_ports(settings_of(config))
            path = calibration.store(state_dir, calibrator.fresh)
    except BoardError as error:
        raise EqdError(f"{error}. Nothing was stored. Run `eqd doctor`.") from None
    except EqdError as error:
        error.args = (f"{error}\nNothing was stored.",)
        raise
    print(_table(calibrator.fresh))
    print(f"Stored in {path}. The daemon reads it when it starts.")
    return 0


def _meter(name: str, text: str) -> tuple[str, float]:
    if unit_of(name) == "V" and "m" not in text.lower():
        text = text.replace(",", ".")  # no cell has thousands of volts
    try:
        return name, _METERS[unit_of(name)].parse(text)
    except ValueError as error:
        raise InputError(f"The reading of {name} {error}.") from None


def _split(words: list[str]) -> list[str]:
    """Spaces, semicolons or commas part the readings, and a lone comma in one marks decimals."""
    text = re.sub(r"\s+(?=m?v)", "", " ".join(words), flags=re.IGNORECASE)
    return [
        reading
        for word in re.split(r",?[\s;]+|,$", text)
        for reading in (word.split(",") if "." in word or word.count(",") > 1 else [word])
        if reading
    ]


def _readings(args: argparse.Namespace, wiring: Wiring) -> list[tuple[str, float]]:
    readings = [("port1_current", 0.0)] if args.zero_current else []
    if args.cells:
        texts, names = _split(args.cells), wiring.cell_inputs
        if len(texts) != len(names):
            raise InputError(
                f"--cells has {counted(len(texts), 'reading')} for {len(names)} cells."
            )
        readings += map(_meter, names, texts)
    for item in args.input:
        name, _, text = item.partition("=")
        name = name.strip().lower().replace("-", "_")
        if name not in wiring.inputs or not text:
            known = ", ".join(wiring.inputs)
            raise InputError(f"--input {quoted(item)}: write NAME=VALUE, with one of {known}.")
        if name.endswith("voltage"):
            raise InputError(
                f"--input {name}: a port is dead while its relays are open; use --ports."
            )
        readings.append(_meter(name, text))
    if wiring.cell_mode == "tap" and any(item.strip().lower()[:4] == "cell" for item in args.input):
        raise InputError("In tap mode each cell's reading rests on the one below it; use --cells.")
    return readings


def _check_writable(state_dir: Path) -> None:
    """Before anyone spends ten minutes with a meter."""
    folder = next(p for p in (state_dir, *state_dir.absolute().parents) if os.path.lexists(p))
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise EqdError(f"{state_dir} cannot be written. Use sudo, or check service.state_dir.")


def _interview(calibrator: Calibrator, wiring: Wiring) -> None:
    may_skip = wiring.cell_mode == "cell"
    skipping = " Enter alone skips a cell." if may_skip else ""
    print(f"With the pack at rest, measure across each cell.{skipping}", file=sys.stderr)
    for name in wiring.cell_inputs:
        while True:
            print(f"{name}, in volts: ", end="", file=sys.stderr, flush=True)
            line = sys.stdin.readline(200) if sys.stdin else ""
            if not line:
                raise InputError(f"\nThe input ended before {name}. See --cells.")
            try:
                if line.strip() or not may_skip:
                    calibrator.take(*_meter(name, line.strip("\ufeff \t\r\n")))
                break
            except InputError as error:
                if not sys.stdin.isatty():  # the next line is meant for the next cell
                    raise
                print(error, file=sys.stderr)
    calibrator.take("port1_current", 0.0)


def _table(corrections: Mapping[str, calibration.Correction]) -> str:
    return "\n".join(
        f"{name:<14} read {c.point_read:z8.4f}, true {c.point_true:z8.4f} {unit_of(name):<2}  "
        f"gain {c.gain:.5f}  offset {c.offset:+z.4f}"
        for name, c in corrections.items()
    )
