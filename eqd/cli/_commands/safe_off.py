"""`eqd safe-off`."""

import argparse
import sys
from functools import partial

from eqd._service.board.lock import BoardBusyError
from eqd._service.board.safe_off import safe_off
from eqd.cli._flags.common import add_config


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument(
        "--unless-held",
        action="store_true",
        help="leave alone a board that another eqd is using, as a service's stop command must",
    )


def run(args: argparse.Namespace) -> int:
    try:
        safe_off(args.config, partial(print, file=sys.stderr), unless_held=args.unless_held)
    except BoardBusyError:
        print("Another eqd is using the board, so it has been left alone.")
    else:
        print("The gate driver is off, the PWM is stopped and the relays are open.")
    return 0
