"""The `eqd` command.

Each subcommand is a module with `add_arguments(parser)` and `run(args) -> int`. Only the chosen one
is imported, so the daemon never loads what the study tools need.
"""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from eqd import __version__
from eqd.errors import EqdError

# name: (module, summary)
COMMANDS = {
    "run": ("run", "run the daemon, on the board or on a simulated pack"),
    "watch": ("watch", "judge a pack live, from its own BMS, with no board"),
    "init": ("init", "write a config for a cell count, chemistry and capacity"),
    "check": ("check", "validate a config file without touching hardware"),
    "safe-off": ("safe_off", "gate driver off, PWM off, relays open"),
    "status": ("status", "show what the daemon is doing, and why"),
    "pause": ("control", "stop balancing until resumed"),
    "resume": ("control", "balance again after a pause"),
    "reset": ("control", "clear latched faults"),
    "balance": ("balance", "balance now for a time, or move a charge between two cells"),
    "forget": ("control", "make the gauge forget the cells, as after replacing some"),
    "reload": ("reload", "apply the config file's tuning keys to the running daemon"),
    "doctor": ("doctor", "check the board, the bus and each chip"),
    "calibrate": ("calibrate", "store gain and offset from multimeter readings"),
    "emulate": ("emulate", "serve an emulated board over pigpiod's protocol"),
    "simulate": ("simulate", "run a scenario in virtual time"),
    "tune": ("tune", "sweep V_tol, Δt and rest on a scenario"),
    "fit": ("fit", "make a cell model file from cycler recordings"),
    "replay": ("replay", "say what is wrong with a pack, from its BMS's log"),
    "size": ("size", "count the parts and check the ratings for a pack"),
    "wiring": ("wiring", "print a pack's build sheet: contacts, pins, parts and circuits"),
}


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="eqd", description="An active battery balancer.")
    parser.add_argument("--version", action="version", version=f"eqd {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (module_name, summary) in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name == chosen:
            module = importlib.import_module(f"eqd.cli._commands.{module_name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Exit status: 0 done, 1 failed, 2 bad usage or config."""
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal without Δ or Ω is no reason to fail
    args = _parser(words[0] if words else None).parse_args(words)
    try:
        status = int(args.run(args))
        sys.stdout.flush()
    except EqdError as error:
        print(error, file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"{where}{error.strerror or error}", file=sys.stderr)
        return 1
    return status
