"""`eqd pause`, `resume`, `reset` and `forget`."""

import argparse
from pathlib import Path

from eqd._service.control.client import ask, find_socket
from eqd._service.control.instances import socket_named
from eqd.cli._flags.common import add_config


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser, default=None)
    parser.add_argument("--socket", type=Path, metavar="PATH", help="the daemon's control socket")
    parser.add_argument("--name", metavar="NAME", help="an instance of `eqd watch`")


def socket_of(args: argparse.Namespace) -> Path:
    if name := getattr(args, "name", None):
        return Path(args.socket or socket_named(name))
    return Path(args.socket or find_socket(args.config))


def run(args: argparse.Namespace) -> int:
    print(ask(socket_of(args), args.command)["message"])
    return 0
