"""Timing each relay's release by when its port starts to bleed down. The converter is off."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from eqd._commissioning.bench.port1 import each_cell
from eqd._commissioning.doctor.walk import Walk, WrongPortError, clock, sleeper
from eqd._commissioning.findings import Finding
from eqd._core.protection.ports import DEAD_PORT_V
from eqd._core.terms.selection import Pair, Relays, relays_for
from eqd._core.terms.settings import Settings
from hal.board import Board
from hal.wiring import Wiring

_TRIES_IN_TIME = 3
_MOST_TRIES = 10
_STAGGER_S = 0.001
_DROOP = 0.02  # the slowest bleed allowed, 0.14 s, takes 3 ms over this
_POLL_S = 0.0005
_GIVE_UP_S = 0.5


class _Release(NamedTuple):
    """From the end of the write, which is where the daemon starts to count `settle_s`."""

    closed_s: float
    """The contact still conducted this late."""
    open_s: float
    """It had opened for good by this time."""


def time_releases(
    board: Board, wiring: Wiring, settings: Settings, cells_v: Sequence[float]
) -> Iterator[Finding]:
    """For a board that has passed the walk. Raises `WrongPortError` if a relay sticks."""
    if "port1_voltage" not in wiring.inputs:
        yield Finding("fail", "release", "needs sensors.port1_voltage")
        return
    timed = set()
    for cell, closed in each_cell(board, wiring):
        for name in (f"S{cell - 1}", f"S{cell}"):
            if name not in timed:
                timed.add(name)
                yield (finding := _judge(board, wiring, closed, name))
                if finding.verdict == "fail":  # the next cell could be joined before this one left
                    return
    untimed = "pol1, pol2 and short"  # opening a polarity relay under a cell reverses its port
    if "port2_voltage" in wiring.inputs:
        untimed = "pol1 and pol2"
        with Walk.under(settings, board, cells_v).connected(pair := Pair(2, 1)):
            finding = _judge(board, wiring, relays_for(pair), "short")
        yield finding
    yield Finding("warn", "release", f"not timed for {untimed}. Use a scope for those")


def _time(board: Board, wiring: Wiring, closed: Relays, name: str, delay_s: float) -> _Release:
    sleep, now_s = sleeper(board), clock(board)
    port = "port2_voltage" if name == "short" else "port1_voltage"
    live_v = board.read_input(port).value
    if live_v < DEAD_PORT_V:
        raise WrongPortError(f"{port} is dead with {' '.join(sorted(closed))} closed")
    board.write_relays(closed - {name})
    start_s, closed_s, open_s = now_s(), 0.0, None
    sleep(delay_s)
    while (asked_s := now_s() - start_s) < _GIVE_UP_S:
        if board.read_input(port).value > (1 - _DROOP) * live_v:
            closed_s, open_s = asked_s, None  # a bounce starts the count again
        elif open_s is None:
            open_s = now_s() - start_s
        elif asked_s > closed_s + wiring.settle_s:
            break
        sleep(_POLL_S)
    if open_s is None:
        raise WrongPortError(f"{name} has not opened in {_GIVE_UP_S:g} s. It may be welded")
    board.write_relays(closed)
    sleep(2 * wiring.settle_s)
    return _Release(closed_s, open_s)


def _judge(board: Board, wiring: Wiring, closed: Relays, name: str) -> Finding:
    """A reading takes 10 ms on a slow bus. Each try starts them later, to fall on either side."""
    settle_s, in_time = wiring.settle_s, []
    subject, limit = f"release of {name}", f"relays.settle_s is {settle_s * 1e3:g} ms"
    for tries in range(_MOST_TRIES):
        release = _time(board, wiring, closed, name, tries * _STAGGER_S)
        if release.closed_s >= settle_s:
            text = (
                f"still closed after {release.closed_s * 1e3:.0f} ms, and {limit}. Raise that, or "
                "put a Zener in series with the coil's diode"
            )
            return Finding("fail", subject, text)
        if release.open_s <= settle_s:
            in_time.append(release.open_s)
        if len(in_time) == _TRIES_IN_TIME:
            return Finding("ok", subject, f"open within {max(in_time) * 1e3:.0f} ms, and {limit}")
    advice = "Raise that, or run the bus faster and try again"
    return Finding("warn", subject, f"too near the limit to tell, and {limit}. {advice}")
