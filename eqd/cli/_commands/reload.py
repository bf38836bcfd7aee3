"""`eqd reload`."""

import argparse

from eqd._service.control.client import exit_status_of
from eqd.cli._commands import control


def add_arguments(parser: argparse.ArgumentParser) -> None:
    control.add_arguments(parser)
    parser.add_argument(
        "--quiet", action="store_true", help="do not repeat the answer, which the daemon logs"
    )


def run(args: argparse.Namespace) -> int:
    return exit_status_of(control.socket_of(args), "reload") if args.quiet else control.run(args)
