"""`eqd emulate`."""

import argparse
import contextlib
import os
import queue
import signal
import sys
import threading
from collections.abc import Callable
from dataclasses import replace

from eqd._config.load import load_config
from eqd._config.scenario.scenario import scenario_for
from eqd._durations import DAY_S
from eqd._input.units import Whole
from eqd._rig.simulated.board import simulated_board
from eqd.cli._flags.common import add_config, quantity
from eqd.errors import EqdError, InputError
from hal._sim.emulator import HOST, USAGE, CommandError, Emulator
from hal._sim.emulator.hardware import IDLE_PI_BUS_HZ

_POLL_S = 0.05
_MAX_LINE = 1000
_HELP = "\n".join(
    [
        "commands, for standard input or --fault:",
        *(f"  {name} {words}\n      {effect}" for name, (words, effect) in USAGE.items()),
        "INPUT is cell1, current, port1_voltage, pack_current, temperature1 and so on.",
        "CHIP is an address such as 0x48, an INPUT for its ADC, expander, mux or all.",
        "Standard input also takes status, help and quit.",
    ]
)

_Timed = tuple[float, str, Callable[[], None]]


def _port(text: str) -> int:
    try:
        return Whole(0, 65535).parse(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"the value {error}") from None


def _fault(text: str) -> tuple[float, str]:
    at_s, colon, command = text.partition(":")
    if not colon:
        raise argparse.ArgumentTypeError('write it as AT_S:COMMAND, such as "30:fuse 3"')
    return quantity("s", 0, 366 * DAY_S)(at_s), command.strip()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog, parser.formatter_class = _HELP, argparse.RawDescriptionHelpFormatter
    add_config(parser)
    parser.add_argument(
        "scenario",
        nargs="?",
        metavar="SCENARIO",
        help="a scenario file or name (default: an unbalanced pack at rest)",
    )
    parser.add_argument(
        "--port", type=_port, metavar="N", help="default: hardware.pigpio_port; 0 takes a free one"
    )
    parser.add_argument(
        "--speed",
        type=quantity("", 0.1, 1000),
        default=1.0,
        metavar="N",
        help="cells and loads run N times faster; chips, relays and the watchdog do not",
    )
    parser.add_argument(
        "--bus-hz",
        type=quantity("Hz", 5000, 1e6),
        default=IDLE_PI_BUS_HZ,
        metavar="HZ",
        help="the I2C clock (default: 40 kHz, to which an idle Pi's 100 kHz falls)",
    )
    parser.add_argument(
        "--latching-watchdog",
        action="store_true",
        help="once the watchdog expires, the gate driver stays off until enable has gone low",
    )
    parser.add_argument(
        "--no-interlock",
        action="store_true",
        help="a board with no limiters, on which a reset or a loss of power can short cells",
    )
    parser.add_argument(
        "--fault",
        type=_fault,
        action="append",
        default=[],
        metavar="AT_S:COMMAND",
        help="run a command this many real seconds after the start; may be repeated",
    )


def run(args: argparse.Namespace) -> int:
    config = load_config(args.config)
    scenario = scenario_for(config, args.scenario)
    loads = tuple(
        replace(load, duration_s=load.duration_s and load.duration_s / args.speed)
        for load in scenario.loads
    )
    sensors = simulated_board(replace(scenario, loads=loads)).sensors
    port = config.hardware.pigpio_port if args.port is None else args.port
    try:
        emulator = Emulator(sensors, port, args.speed)
    except OSError as error:
        raise EqdError(
            f"Cannot listen on {HOST}:{port}: {error.strerror}. Choose another with --port, and "
            "set hardware.pigpio_port to match."
        ) from None
    emulator.hardware.bus_hz = args.bus_hz
    sensors.plant.latching_watchdog = args.latching_watchdog
    sensors.plant.interlock.fitted = not getattr(args, "no_interlock", False)
    with emulator, contextlib.suppress(KeyboardInterrupt):
        timed = [_timed(emulator, *fault) for fault in sorted(args.fault, key=lambda f: f[0])]
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        # As a background job, reading the terminal would otherwise stop the whole process.
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)
        print(f"Emulating {scenario.name} on {HOST}:{emulator.port}", flush=True)
        if config.hardware.backend != "pigpio":
            _log('A daemon reaches this board only with backend = "pigpio".')
        _serve(emulator, timed)
    return 0


def _timed(emulator: Emulator, at_s: float, command: str) -> _Timed:
    try:
        return at_s, command, emulator.faults.parse(command)
    except CommandError as error:
        raise InputError(f"--fault: {error}") from None


def _serve(emulator: Emulator, timed: list[_Timed]) -> None:
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()
    threading.Thread(target=_read_lines, args=[lines], daemon=True).start()
    reported = 0
    while True:
        with emulator.now() as plant:
            now_s, hazards = plant.time_s, plant.hazards[reported:]
        reported += len(hazards)
        for time_s, hazard in hazards:
            _log(f"{time_s:.3f} s: HAZARD: {hazard}")
        while timed and timed[0][0] <= now_s:
            _, command, carry_out = timed.pop(0)
            carry_out()
            _log(f"{now_s:.3f} s: {command}")
        with contextlib.suppress(queue.Empty):
            line = lines.get(timeout=_POLL_S)
            if line.lower() in ("quit", "exit"):
                return
            _obey(emulator, line)


def _read_lines(lines: queue.SimpleQueue[str]) -> None:
    """Unbuffered, since a thread that holds `sys.stdin`'s lock would break the exit."""
    with contextlib.suppress(OSError), os.fdopen(0, "rb", buffering=0, closefd=False) as stream:
        while raw := stream.readline(_MAX_LINE):
            if line := raw.decode("utf-8-sig", "replace").partition("#")[0].strip():
                lines.put(line)


def _obey(emulator: Emulator, line: str) -> None:
    if line.lower() == "help":
        print(_HELP, flush=True)
    elif line.lower() == "status":
        print(_status(emulator), flush=True)
    else:
        try:
            _log(f"{emulator.inject(line):.3f} s: {line}")
        except CommandError as error:
            _log(str(error))


def _status(emulator: Emulator) -> str:
    with emulator.now() as plant:
        return (
            f"{plant.time_s:.1f} s: gate {'on' if plant.gate_on else 'off'}, "
            f"PWM {'off' if plant.duty is None else format(plant.duty, '.4f')}, "
            f"{plant.flow.port1_a:+.3f} A, "
            f"relays {' '.join(sorted(plant.relays.contacts)) or 'open'}, "
            f"{len(plant.hazards)} hazards, cells {' '.join(f'{v:.3f}' for v in plant.cells_v())} V"
        )


def _log(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
