"""Tells systemd that the daemon is ready, alive, and what it is doing."""

import logging
import math
import os
from collections.abc import Callable
from functools import partial

from eqd._rig.real.lane import Lane
from eqd.extras import require

_log = logging.getLogger(__name__)


class Notifier:
    """Does nothing outside systemd. A send can block, so it has its own thread."""

    def __init__(self) -> None:
        self._notify: Callable[[str], object] | None = None
        self._ready = False
        self._summary = ""
        self._fed_s = -math.inf
        watchdog_us = os.environ.get("WATCHDOG_USEC", "")
        self._feed_every_s = int(watchdog_us) / 4e6 if watchdog_us.isdecimal() else math.inf
        if os.environ.get("NOTIFY_SOCKET"):
            require("systemd", "systemd", "Running under systemd")
            from systemd.daemon import notify

            self._notify = notify
            self._lane = Lane("notify")

    def alive(self, now_s: float, summary: str) -> None:
        """Only the control loop calls this, so systemd restarts a daemon whose loop has stopped."""
        if not self._notify or self._lane.busy:
            return
        lines = [] if self._ready else ["READY=1"]
        if now_s - self._fed_s > self._feed_every_s:
            self._fed_s = now_s
            lines.append("WATCHDOG=1")
        if summary != self._summary:
            lines.append(f"STATUS={' '.join(summary.split())}")
        self._ready, self._summary = True, summary
        if lines:
            self._lane.submit(partial(self._send, "\n".join(lines)))

    def stopping(self) -> None:
        if self._notify:
            self._lane.submit(partial(self._send, "STOPPING=1\nSTATUS=Stopping"))
            self._lane.close(0.1)

    def _send(self, message: str) -> None:
        try:
            if self._notify:
                self._notify(message)
        except OSError as error:
            _log.warning("cannot notify systemd: %s", error)
