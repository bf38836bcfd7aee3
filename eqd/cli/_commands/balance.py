"""`eqd balance`."""

import argparse

from eqd._input.units import Quantity
from eqd._service.control.client import ask
from eqd._service.control.commands import LONGEST_REQUEST_S
from eqd.cli._commands import control
from eqd.errors import InputError

_USAGE = (
    "Give --for TIME; or --from CELL, --to CELL and --ah CHARGE; or --cancel. "
    "For example: eqd balance --for 2h"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    control.add_arguments(parser)
    parser.add_argument(
        "--for",
        dest="time",
        metavar="TIME",
        help='balance past the knee, `when` and start gates for this long, such as "90 min"',
    )
    parser.add_argument("--from", dest="source", type=int, metavar="CELL", help="the cell to drain")
    parser.add_argument("--to", dest="sink", type=int, metavar="CELL", help="the cell to charge")
    parser.add_argument("--ah", metavar="CHARGE", help='how much to take, such as 2 or "500 mAh"')
    parser.add_argument("--force", action="store_true", help="feed a cell that is named as a leak")
    parser.add_argument("--cancel", action="store_true", help="end the request")


def run(args: argparse.Namespace) -> int:
    given = {name for name in ("time", "source", "sink", "ah") if getattr(args, name) is not None}
    force = getattr(args, "force", False)
    if force and given != {"source", "sink", "ah"}:
        raise InputError("--force is for a move. Give it with --from, --to and --ah.")
    if args.cancel and not given:
        words = "cancel"
    elif given == {"time"} and not args.cancel:
        words = _number("--for", Quantity("s", 1, LONGEST_REQUEST_S), args.time)
    elif given == {"source", "sink", "ah"} and not args.cancel:
        words = f"{args.source} {args.sink} {_number('--ah', Quantity('Ah', 0.001, 2000), args.ah)}"
    else:
        raise InputError(_USAGE)
    print(ask(control.socket_of(args), f"balance {words[:100]}{' force' * force}")["message"])
    return 0


def _number(option: str, kind: Quantity, text: str) -> str:
    try:
        return f"{kind.parse(text):.9g}"
    except ValueError as error:
        raise InputError(f"{option} {error}") from None
