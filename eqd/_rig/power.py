"""Puts the core's duty and heartbeat on the pins, in the only safe order."""

import math
from collections.abc import Callable

from eqd._core.terms.readings import Gate
from hal.board import WATCHDOG_S, Board

WATCHDOG_WAIT_S = WATCHDOG_S + 0.05
HEARTBEAT_S = 0.045

_ARMED_S = 0.15
_LATE_S = 0.175
"""The shortest time-out of a real watchdog, over its parts' tolerances."""
_SAME_DUTY = 1e-9
"""A settled loop repeats its duty but for rounding, and each write costs a call."""
_REASSERT_S = 1.0
"""Off is written again this often, in case anything else has touched the pins."""


class PowerStage:
    def __init__(
        self, board: Board, has_heartbeat: bool, clock_s: Callable[[], float] | None = None
    ) -> None:
        """Give `clock_s` where the board's calls take time."""
        self.gate = Gate.UNKNOWN
        self._board = board
        self._has_heartbeat = has_heartbeat
        self._clock_s = clock_s
        self._landed_s = -math.inf
        self._level = False
        self._edges_s = (-math.inf, -math.inf)
        self._duty = 0.0
        self._off_s = -math.inf
        self._stuck_s: float | None = None
        """Since when enable has refused to drop."""

    @property
    def next_edge_s(self) -> float:
        return self._edges_s[1] + HEARTBEAT_S

    def is_due(self, now_s: float, duty: float | None, heartbeat: bool) -> bool:
        """Whether `apply` would touch a pin."""
        if heartbeat and self._edge_is_due(now_s):
            return True
        return self._off_is_due(now_s) if duty is None else self.duty_is_due(duty)

    def duty_is_due(self, duty: float) -> bool:
        return self.gate is not Gate.ON or abs(duty - self._duty) > _SAME_DUTY

    def apply(self, now_s: float, duty: float | None, heartbeat: bool) -> None:
        """Raises a `BoardError` if a pin fails. The next call tries again."""
        # Off comes before any edge, or the edge could re-arm a driver that is still enabled.
        if duty is None and self._off_is_due(now_s):
            self._turn_off(now_s)
        if self._may_have_expired():
            self._turn_off(now_s)
            return  # the order may be as old as the stall
        if heartbeat and self._edge_is_due(now_s):
            self._board.set_heartbeat(not self._level)
            self._level, self._edges_s = not self._level, (self._edges_s[1], now_s)
            if self._landed_late():
                self._turn_off(now_s)
                return
        if duty is None or not self.duty_is_due(duty):
            return
        if self.gate is Gate.ON:
            self._board.set_duty(duty)
        elif not self._has_heartbeat or now_s - self._edges_s[0] <= _ARMED_S:
            self.gate = Gate.UNKNOWN
            self._board.set_duty(duty)
            self._board.set_enable(True)
            self.gate = Gate.ON
        self._duty = duty

    def _may_have_expired(self) -> bool:
        """A latching watchdog then stays off until enable drops, so the stage starts afresh."""
        if not (self._clock_s and self._has_heartbeat and self.gate is Gate.ON):
            return False
        return self._clock_s() - self._landed_s > _LATE_S

    def _landed_late(self) -> bool:
        late = self._may_have_expired()
        if self._clock_s:
            self._landed_s = self._clock_s()
        return late

    def _off_is_due(self, now_s: float) -> bool:
        return self.gate is not Gate.OFF or now_s - self._off_s >= _REASSERT_S

    def _edge_is_due(self, now_s: float) -> bool:
        return self._has_heartbeat and now_s - self._edges_s[1] >= HEARTBEAT_S

    def _turn_off(self, now_s: float) -> None:
        self._off_s = -math.inf
        if self._stuck_s is None:
            self.gate, self._stuck_s = Gate.UNKNOWN, now_s
        try:
            # Enable drops first: with the PWM low and the driver on, Q2 shorts the port 2 cell.
            self._board.set_enable(False)
            self._stuck_s = None
        finally:
            # If it will not drop, the starved watchdog gets its time before the next steps run.
            if self._stuck_s is None or now_s - self._stuck_s >= WATCHDOG_WAIT_S:
                self.gate = Gate.OFF
                self._board.stop_pwm()
        self._off_s = now_s
