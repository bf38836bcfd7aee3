"""Where signals, commands and readers go, before the daemon exists and after."""

import asyncio
import signal
from collections import deque
from concurrent.futures import Future

from eqd._service.control.server import Reply
from eqd._service.loop.daemon import Daemon
from eqd._telemetry.snapshot import Snapshot


class Inbox:
    """Holds what comes early. Safe from any thread, and in a signal handler."""

    standby: Snapshot
    """Shown until there is a daemon."""

    def __init__(self) -> None:
        self.daemon: Daemon | None = None
        self.commands: deque[str] = deque(maxlen=64)
        self.stopping = False
        self.handed = asyncio.Event()
        """Set once there is a daemon. Only for the event loop."""

    def on_signal(self, number: int, frame: object) -> None:
        if self.daemon:
            self.daemon.on_signal(number)
        elif number == signal.SIGHUP:
            self.commands.append("reload")
        else:
            self.stopping = True

    def command(self, name: str) -> Future[Reply] | None:
        """None while there is no daemon to answer."""
        if self.daemon:
            return self.daemon.command(name)
        self.commands.append(name)
        return None

    def snapshot(self) -> Snapshot:
        return self.daemon.snapshot if self.daemon else self.standby

    def hand_to(self, daemon: Daemon) -> None:
        self.daemon = daemon
        self.handed.set()
        while self.commands:
            daemon.command(self.commands.popleft())
        if self.stopping:
            daemon.on_signal(signal.SIGTERM)
