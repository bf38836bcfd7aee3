"""Runs the core against a real board. Only the core's steps run on the event loop."""

import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from eqd._core.controller import Controller
from eqd._core.terms.readings import (
    Commands,
    CurrentSample,
    Finding,
    PortSample,
    Readings,
    RelayReport,
    Scan,
)
from eqd._core.terms.selection import Relays
from eqd._rig.real.current import CurrentFeed
from eqd._rig.real.deadlines import Deadlines
from eqd._rig.real.lane import Lane
from eqd._rig.real.power_thread import STALL_S, PowerThread
from eqd._rig.requests import finding_of, move_relays
from hal.board import Board, BoardError

_T = TypeVar("_T")

_CLOSE_S = 1.5
_LONGEST_REST_S = 0.25
"""Well within the time that the core allows for the expander's answer."""


class ThreadedRig:
    def __init__(self, controller: Controller, board: Board, has_heartbeat: bool) -> None:
        self._controller = controller
        self._board = board
        self._scans: deque[Scan] = deque(maxlen=2)
        self._ports: deque[PortSample] = deque(maxlen=1)
        self._reports: deque[RelayReport] = deque()
        self._findings: deque[Finding] = deque(maxlen=64)
        self._power = PowerThread(board, has_heartbeat, self._findings.append)
        lanes = Lane("relays"), Lane("current"), Lane("scan")
        self._relay_lane, self._fast_lane, self._scan_lane = lanes
        self._threads = (self._power, *lanes)
        self._current = CurrentFeed(
            self._fast_lane,
            controller.settings.loop_period_s,
            self._read_current,
            self._others_wait,
            self._sampled,
        )
        self._hurry: Callable[[], None] = lambda: None
        self._commands = Commands()
        self._at_rest = self._closed = False
        self._failure: Exception | None = None
        self._stepped_s = time.monotonic()
        self._scan_deadlines = Deadlines(controller.settings.scan_period_s, self._stepped_s)
        self._scan_lane.submit(self._set_up_adcs)

    def tick(self, now_s: float) -> float | None:
        """Call once a loop period. Raises what any thread has raised unexpectedly.

        At rest, or with a steady current, it returns when it next needs a call.
        """
        if self._failure:
            raise self._failure
        for thread in self._threads:
            if thread.failure:
                raise thread.failure
        kept = self._current.take_kept()
        if kept or not (self._commands.read_current and self._current.ask()):
            self._step(kept)
        if now_s >= self._scan_deadlines.next_s and not self._scan_lane.busy:
            self._scan_deadlines.advance(now_s)
            self._scan_lane.submit(self._scan)
        if self._at_rest and not self._scans:
            return min(self._scan_deadlines.next_s, now_s + _LONGEST_REST_S)
        if self._current.steady_a:
            return min(self._scan_deadlines.next_s, self._power.next_order_s(now_s))
        return None

    def follow(self, hurry: Callable[[], None], record: Callable[[float], None]) -> None:
        """For a caller that waits as `tick` allows: how to end its wait, and to count lateness."""
        self._hurry, self._current.on_wake = hurry, record

    def close(self) -> None:
        """Turn the converter off, and wait until no thread can move an output."""
        self._closed, self._current.steady_a = True, None
        self._power.close(_CLOSE_S)
        self._relay_lane.close(_CLOSE_S)
        self._fast_lane.close(0)
        self._scan_lane.close(0)

    def _others_wait(self) -> bool:
        return bool(self._scans or self._reports or self._findings)

    def _sampled(self, sample: CurrentSample | None) -> None:
        try:
            if not self._closed:
                self._step(sample)
        except Exception as error:  # asyncio would only log it
            self._failure = error
        self._hurry()

    def _step(self, current: CurrentSample | None) -> None:
        now_s, findings = time.monotonic(), []
        if now_s - self._stepped_s > STALL_S and self._commands.read_current:
            findings.append(Finding("loop_stalled", f"for {now_s - self._stepped_s:.2f} s"))
        self._stepped_s = now_s
        while self._findings:
            findings.append(self._findings.popleft())
        readings = Readings(
            self._power.gate,
            self._scans.popleft() if self._scans else None,
            current,
            self._ports.popleft() if self._ports else None,
            self._reports.popleft() if self._reports else None,
            tuple(findings),
        )
        commands = self._commands = self._controller.step(now_s, readings)
        self._at_rest = commands.steady and not commands.read_current
        # At rest the watchdog starves, which holds the gate driver off a second way.
        self._power.order(now_s, commands.duty, commands.heartbeat and not self._at_rest)
        self._current.steady_a = current.current_a if current and commands.steady else None
        if commands.at_once:
            self._current.ask()
        if commands.read_ports and not self._fast_lane.busy:
            self._fast_lane.submit(self._read_ports)
        if commands.read_relays or commands.write_relays is not None:
            self._relay_lane.submit(partial(self._move_relays, commands.write_relays))

    # The rest runs on the lanes.

    def _attempt(self, call: Callable[[], _T]) -> _T | None:
        try:
            return call()
        except BoardError as error:
            self._findings.append(finding_of(error))
            return None

    def _read_current(self) -> CurrentSample | None:
        early = self._power.behind
        reading = self._attempt(self._board.read_current)
        return None if reading is None else CurrentSample(*reading, early)

    def _read_ports(self) -> None:
        began_s = time.monotonic()
        if ports_v := self._attempt(self._board.read_ports):
            self._ports.append(PortSample(began_s, ports_v))

    def _set_up_adcs(self) -> None:
        """The first scan does that. On a slow Pi, it would be stale before the next one came."""
        self._attempt(self._board.scan)

    def _scan(self) -> None:
        began_s = time.monotonic()
        if measurement := self._attempt(self._board.scan):
            self._scans.append(Scan(began_s, *measurement))

    def _move_relays(self, write: Relays | None) -> None:
        closed = self._attempt(partial(move_relays, self._board, write))
        self._reports.append(RelayReport(time.monotonic(), closed))
