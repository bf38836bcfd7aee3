"""Measures the daemon beside an empty loop that runs at the same time."""

import contextlib
import json
import re
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from eqd._service.control.client import ask
from scripts.dev.benchmarks.harness import (
    EQD,
    REFERENCE,
    await_state,
    fetch,
    free_port,
    memory_mib,
    process,
    site,
)

PHASE_S = 60
"""Long enough to include the gauge's update."""

_WINDOW_S = 10

# The real daemon, with each wake's lateness kept as well as counted.
RECORDING_DAEMON = """
import array, sys, time
from eqd.cli import main
from eqd._service.loop.ticker import Ticker
wakes, record = array.array("d"), Ticker.record
Ticker.record = lambda self, late: (wakes.extend((time.monotonic(), late)), record(self, late))
main()
print(wakes.tolist())
"""
EMPTY_LOOP = """
import asyncio, signal, time
async def main():
    wakes, next_s, stop = [], time.monotonic(), []
    signal.signal(signal.SIGTERM, lambda *_: stop.append(True))
    while not stop:
        next_s += 0.01 * (1 + (time.monotonic() - next_s) // 0.01)
        await asyncio.sleep(next_s - time.monotonic())
        wakes += next_s, time.monotonic() - next_s
    print(wakes)
asyncio.run(main())
"""


class _Window(NamedTuple):
    began_s: float
    ended_s: float
    cpu_s: float
    empty_cpu_s: float


class Figures(NamedTuple):
    cpu: float
    """Shares of a core."""
    empty_cpu: float
    late_ms: float
    """The 99th percentile."""
    empty_late_ms: float
    peak_mib: float
    faults: str


def cpu_s(pid: int) -> float:
    """User and system time of all the threads. /proc/PID/stat counts only in steps of 10 ms."""
    tasks = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(task.read_text().split()[0]) for task in tasks) / 1e9


def p99_ms(lateness_s: list[float]) -> float:
    return 1e3 * sorted(lateness_s)[int(0.99 * len(lateness_s))]


@contextlib.contextmanager
def _emulated(source: Path, balanced: bool) -> Iterator[tuple[Path, Path, str]]:
    levelling = [f"--fault=0:cell {cell} 3.7" for cell in range(1, 9)] if balanced else []
    with (
        site(free_port(), source) as (config, control, listen),
        process(*EQD, "emulate", "--config", config, *levelling) as emulator,
    ):
        assert emulator.stdout
        emulator.stdout.readline()
        yield config, control, listen


def _window(daemon: int, empty: int, listen: str, scrapes: int) -> _Window:
    began_s, before_s = time.monotonic(), (cpu_s(daemon), cpu_s(empty))
    for scrape in range(scrapes * _WINDOW_S):
        time.sleep(max(0.0, began_s + scrape / scrapes - time.monotonic()))
        fetch(listen)
    time.sleep(max(0.0, began_s + _WINDOW_S - time.monotonic()))
    used_s = cpu_s(daemon) - before_s[0], cpu_s(empty) - before_s[1]
    return _Window(began_s, time.monotonic(), *used_s)


def _late_ms(child: "subprocess.Popen[str]", windows: list[_Window]) -> float:
    """Ends the process, which then prints each wake's time and lateness."""
    child.terminate()
    wakes = json.loads(child.communicate(timeout=60)[0])
    pairs = zip(wakes[::2], wakes[1::2], strict=True)
    return p99_ms([late for at, late in pairs if any(w.began_s < at < w.ended_s for w in windows)])


def measure(
    state: str, scrapes: int = 0, source: Path = REFERENCE, slower: Sequence[str] = ()
) -> Figures:
    """A window counts only if the daemon stays in `state`, since a pause would flatter it."""
    python, windows = [*slower, sys.executable, "-c"], list[_Window]()
    with (
        _emulated(source, balanced=state == "idle") as (config, control, listen),
        process(*python, EMPTY_LOOP) as empty,
        process(*python, RECORDING_DAEMON, "run", "--config", config) as daemon,
    ):

        def progress() -> tuple[str, int]:
            status = ask(control, "status")["status"]
            return status["state"], status["totals"]["transfers"]

        await_state(control, state)
        deadline_s, before = time.monotonic() + 5 * PHASE_S, progress()
        while len(windows) * _WINDOW_S < PHASE_S:
            if time.monotonic() > deadline_s:
                raise SystemExit(f"The daemon does not stay {state}.")
            window, after = _window(daemon.pid, empty.pid, listen, scrapes), progress()
            if before == after and after[0] == state:
                windows.append(window)
            before = after
        peak_mib = memory_mib(daemon.pid, "VmHWM")
        tripped = re.findall(r'(?m)^eqd_fault_trips_total{fault="(\w+)"} [1-9]', fetch(listen))
        late_ms = _late_ms(daemon, windows), _late_ms(empty, windows)
    span_s = sum(window.ended_s - window.began_s for window in windows)
    cpu = sum(w.cpu_s for w in windows) / span_s, sum(w.empty_cpu_s for w in windows) / span_s
    return Figures(*cpu, *late_ms, peak_mib, ", ".join(tripped) or "none")
