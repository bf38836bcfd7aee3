"""The thread that owns the enable pin, the PWM and the heartbeat. It never touches I2C."""

import contextlib
import threading
import time
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import NamedTuple

from eqd._core.terms.readings import Finding, Gate
from eqd._rig.power import HEARTBEAT_S, PowerStage
from eqd._rig.requests import finding_of
from hal.board import Board, BoardError

STALL_S = 0.2

_RETRY_S = 0.05


class _Order(NamedTuple):
    number: int
    given_s: float
    duty: float | None
    heartbeat: bool


class PowerThread:
    """Carries out the newest order. If orders stop coming, it turns the converter off itself."""

    def __init__(
        self, board: Board, has_heartbeat: bool, report: Callable[[Finding], None]
    ) -> None:
        self.failure: Exception | None = None
        self._stage = PowerStage(board, has_heartbeat, time.monotonic)
        self._report = report
        self._order = _Order(0, time.monotonic(), None, False)
        self._last_on = self._last_done = -1
        self._closing = False
        self._wakes: SimpleQueue[None] = SimpleQueue()
        self._thread = threading.Thread(target=self._work, name="power", daemon=True)
        self._thread.start()

    @property
    def gate(self) -> Gate:
        # Off does not count while an order to turn on may still be carried out.
        caught_up = self._last_done > self._last_on
        gate = self._stage.gate
        return Gate.UNKNOWN if gate is Gate.OFF and not caught_up else gate

    @property
    def behind(self) -> bool:
        """The duty last ordered has not reached the pin yet."""
        duty = self._order.duty
        return duty is not None and self._stage.duty_is_due(duty)

    def next_order_s(self, now_s: float) -> float:
        """When a steady converter needs its next order: for the heartbeat, or to show life."""
        edge_s = self._stage.next_edge_s
        return edge_s if now_s < edge_s else now_s + HEARTBEAT_S

    def order(self, now_s: float, duty: float | None, heartbeat: bool) -> None:
        stopping, number = duty is None and self._order.duty is not None, self._order.number + 1
        if duty is not None:
            self._last_on = number
        self._order = _Order(number, now_s, duty, heartbeat)
        if (stopping or self._stage.is_due(now_s, duty, heartbeat)) and self._wakes.empty():
            self._wakes.put(None)

    def close(self, timeout_s: float) -> None:
        """Turn the converter off, and end."""
        self._order = _Order(self._order.number + 1, time.monotonic(), None, False)
        self._closing = True
        self._wakes.put(None)
        self._thread.join(timeout_s)

    def _patience_s(self) -> float | None:
        """How long the pins can be left as they are, if no order comes."""
        order, now_s = self._order, time.monotonic()
        if order.duty is not None and now_s - order.given_s <= STALL_S:
            return order.given_s + STALL_S - now_s
        is_off = order.duty is None and not self._stage.is_due(now_s, None, False)
        return None if is_off else _RETRY_S

    def _work(self) -> None:
        closing = False
        while not closing:
            with contextlib.suppress(Empty):
                self._wakes.get(timeout=self._patience_s())
            closing, order, now_s = self._closing, self._order, time.monotonic()
            if now_s - order.given_s > STALL_S:
                if order.duty is not None:
                    self._report(Finding("loop_stalled", "the converter got no orders"))
                order = order._replace(duty=None, heartbeat=False)
            try:
                self._stage.apply(now_s, order.duty, order.heartbeat)
            except BoardError as error:
                self._report(finding_of(error))
                if order.duty is None and not closing:
                    time.sleep(_RETRY_S)
            except Exception as error:
                self.failure = error
                return
            self._last_done = order.number
