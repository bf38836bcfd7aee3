"""Stalls and outages at random moments, judged by the emulated board."""

import signal
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from random import Random

from eqd._config.load import load_config
from eqd._config.scenario.scenario import scenario_for
from eqd._rig.simulated.board import simulated_board
from eqd._service.control.client import ask
from hal._sim.emulator import Emulator
from scripts.dev.benchmarks.harness import (
    REFERENCE,
    await_transfer,
    process,
    site,
    use_the_papers_strategy,
)
from scripts.dev.sections import table

TRIALS = 40

FORGIVING_DAEMON = """
import sys
from eqd.cli import main
from eqd._core.protection import book
book.CLEAR_AFTER_S, book.LATCH_AT_TRIPS = 0.6, sys.maxsize
sys.exit(main())
"""
# The duty, enable, the heartbeat, the time, an I2C read and an I2C write: a command, and its pin.
COMMANDS = ((86, None), (4, 23), (4, 24), (16, None), (56, None), (57, None))


class Disturber:
    def __init__(self, emulator: Emulator, daemon: "subprocess.Popen[str]", random: Random) -> None:
        self._emulator, self._daemon, self._random = emulator, daemon, random
        self._most_lag_s = 0.0
        self._once_s: dict[tuple[int, int | None], float] = {}
        self._obey = emulator.server.commands.run
        emulator.server.commands.run = self._obey_late  # type: ignore[method-assign]
        self.kinds: dict[str, Callable[[float], None]] = {
            "pigpiod hangs": lambda span_s: self._lose_pigpiod("hang", span_s),
            "pigpiod dies": lambda span_s: self._lose_pigpiod("die", span_s),
            "The daemon is frozen": self._freeze,
            "Every command lags, by up to 80 ms": self._lag_all,
            "One command lags": self._lag_one,
        }

    def _obey_late(self, command: int, p1: int, p2: int, extension: bytes) -> tuple[int, bytes]:
        once_s = self._once_s.pop((command, p1), 0) or self._once_s.pop((command, None), 0)
        if lag_s := once_s or self._most_lag_s * self._random.random():
            time.sleep(lag_s)
        return self._obey(command, p1, p2, extension)

    def _lose_pigpiod(self, how: str, span_s: float) -> None:
        self._emulator.inject(f"pigpiod {how}")
        time.sleep(span_s)
        self._emulator.inject("pigpiod back")

    def _freeze(self, span_s: float) -> None:
        self._daemon.send_signal(signal.SIGSTOP)
        time.sleep(span_s)
        self._daemon.send_signal(signal.SIGCONT)

    def _lag_all(self, span_s: float) -> None:
        self._most_lag_s = self._random.uniform(0.005, 0.08)
        time.sleep(span_s)
        self._most_lag_s = 0.0

    def _lag_one(self, span_s: float) -> None:
        self._once_s[self._random.choice(COMMANDS)] = span_s
        time.sleep(span_s + 0.1)
        self._once_s.clear()


def reach_a_moment(emulator: Emulator, control: Path, random: Random) -> None:
    """Begin a new transfer, and return at some point of it."""
    ask(control, "pause")
    time.sleep(random.choice((0.05, 0.6)))
    ask(control, "resume")
    if random.random() < 0.25:
        time.sleep(random.uniform(0, 1.2))
        return
    deadline_s = time.monotonic() + 30
    while not emulator.hardware.plant.enable:
        if time.monotonic() > deadline_s:
            raise SystemExit("The daemon did not start another transfer.")
        time.sleep(0.002)
    time.sleep(random.uniform(0, random.choice((0.1, 0.1, 0.6))))


def trials(
    emulator: Emulator, control: Path, disturb: Callable[[float], None], random: Random
) -> tuple[object, ...]:
    plant, stops, latched = emulator.hardware.plant, 0, list[str]()
    hazards_before, plant.peak_current_a = len(plant.hazards), 0.0
    for _ in range(TRIALS):
        reach_a_moment(emulator, control, random)
        since_s = emulator.hardware.clock_s()
        disturb(random.uniform(*random.choice(((0.02, 0.3), (0.15, 0.3), (0.2, 1.0)))))
        time.sleep(1)
        stops += any(not event.value for event in emulator.events("gate", since_s=since_s))
        faults = ask(control, "status")["status"]["faults"]
        if names := [fault["name"] for fault in faults if fault["latched"]]:
            latched += names
            ask(control, "reset")
    hazards = len(plant.hazards) - hazards_before
    return TRIALS, stops, ", ".join(latched) or "none", hazards, f"{plant.peak_current_a:.2f}"


def disturbances() -> str:
    random = Random(0)
    with (
        Emulator(simulated_board(scenario_for(load_config(REFERENCE))).sensors) as emulator,
        site(emulator.port) as (config, control, _),
    ):
        use_the_papers_strategy(config)
        text = config.read_text(encoding="utf-8").replace("rest_s = 20.0", "rest_s = 0.5")
        config.write_text(f"{text}\n[limits]\nrelay_operations_per_hour = 10000\n", "utf-8")
        with process(sys.executable, "-c", FORGIVING_DAEMON, "run", "--config", config) as daemon:
            await_transfer(control)
            rows = [
                (name, *trials(emulator, control, disturb, random))
                for name, disturb in Disturber(emulator, daemon, random).kinds.items()
            ]
    header = ("Disturbance", "Trials", "Stopped the converter", "Latched faults", "Hazards")
    return table((*header, "Peak current, A"), rows)
