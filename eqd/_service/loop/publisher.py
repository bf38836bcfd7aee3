"""Passes the core's state on: to the log, the stored state and systemd."""

import logging
from typing import Protocol

from eqd._core.status import Status
from eqd._core.terms.events import Event
from eqd._service.stored.state import Store
from eqd._service.system.logs import log_event
from eqd._service.system.notify import Notifier

_log = logging.getLogger(__name__)


class Teller(Protocol):
    events: list[Event]


class Publisher:
    def __init__(self, controller: Teller, store: Store | None) -> None:
        self._controller, self._store = controller, store
        self._notifier = Notifier()
        self._idle_reason: str | None = None

    def publish(self, now_s: float, status: Status) -> None:
        self._log_events()
        reason = status.idle.reason if status.idle else None
        # These come and go between transfers, and would bury the transfers' own lines.
        if reason not in (self._idle_reason, "starting", "resting", "unsure"):
            self._idle_reason = reason
            if status.state == "idle":
                _log.info("idle. %s.", status.summary)
        if self._store:
            self._store.offer(status.memory, now_s)
        if status.state != "starting" or status.watching:  # whose source may be away for days
            self._notifier.alive(now_s, status.summary)

    def stopping(self) -> None:
        self._notifier.stopping()
        self._log_events()

    def _log_events(self) -> None:
        for event in self._controller.events:
            log_event(event)
        self._controller.events.clear()
