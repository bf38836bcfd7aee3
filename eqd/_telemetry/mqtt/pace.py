"""When a message is worth sending."""

import math
import time

from eqd._core.status import Status

CHARGER_REPEAT_S = 30
"""Whatever `mqtt.interval_s` is, so that a reader can soon tell silence from a long hold."""
LIVE_REPEAT_S = 30
"""Whatever `mqtt.interval_s` is, so that an idle eqd does not pass for a dead one."""


class Pace:
    """A message is due when its gist has changed, and again after `repeat_s`."""

    def __init__(self, repeat_s: float) -> None:
        self._repeat_s, self._sent_s = repeat_s, -math.inf
        self._gist: object = None

    def due(self, gist: object) -> bool:
        if gist == self._gist and time.monotonic() - self._sent_s < self._repeat_s:
            return False
        self._gist, self._sent_s = gist, time.monotonic()
        return True


def gist_of(status: Status) -> object:
    faults = [fault.name for fault in status.faults]
    suspects = {(suspect.cell, suspect.cause) for suspect in status.suspects}
    return status.state, status.paused, faults, suspects, status.request is None
