"""Logging that never blocks the control loop: to the journal under systemd, or standard error."""

import contextlib
import logging
import os
import sys
from collections import deque
from collections.abc import Iterator
from functools import partial

from eqd._core.gauge import Suspect
from eqd._core.terms.events import ActiveFault, Event, Notice, TransferDone
from eqd._rig.real.lane import Lane

_MAX_BACKLOG = 1000
_FLUSH_S = 2.0

_log = logging.getLogger("eqd")


class _Stderr(logging.Handler):
    """Takes no lock, so a reader that has stopped reading cannot keep the process from ending."""

    def emit(self, record: logging.LogRecord) -> None:
        with contextlib.suppress(OSError):
            os.write(2, f"{self.format(record)}\n".encode(errors="replace"))

    def createLock(self) -> None:
        self.lock = None

    def handle(self, record: logging.LogRecord) -> bool:
        self.emit(record)
        return True


class _Deferred(logging.Handler):
    def __init__(self, target: logging.Handler) -> None:
        super().__init__()
        self.lane = Lane("log")
        self._target = target

    def emit(self, record: logging.LogRecord) -> None:
        if self.lane.backlog < _MAX_BACKLOG:
            self.lane.submit(partial(self._pass_on, record))

    def _pass_on(self, record: logging.LogRecord) -> None:
        self._target.handle(record)


def _stderr_is_the_journal() -> bool:
    with contextlib.suppress(OSError, ValueError):
        stream = os.fstat(sys.stderr.fileno())
        return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
    return False


def _destination() -> logging.Handler:
    if _stderr_is_the_journal():
        with contextlib.suppress(ImportError):
            from systemd.journal import JournalHandler

            journal: logging.Handler = JournalHandler(SYSLOG_IDENTIFIER="eqd")
            return journal
    handler = _Stderr()
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%F %T"))
    return handler


@contextlib.contextmanager
def daemon_logging() -> Iterator[None]:
    handler, root = _Deferred(_destination()), logging.getLogger()
    root.addHandler(handler)
    _log.setLevel(logging.INFO)
    try:
        yield
    finally:
        root.removeHandler(handler)
        handler.lane.close(_FLUSH_S)


@contextlib.contextmanager
def without_repeats() -> Iterator[None]:
    """For what is tried again and again: drops a warning or error that is among the last few."""
    recent: deque[str] = deque(maxlen=16)

    def is_new(record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING:
            return True
        if (message := record.getMessage()) in recent:
            return False
        recent.append(message)
        return True

    handlers = list(logging.getLogger().handlers)
    for handler in handlers:
        handler.addFilter(is_new)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(is_new)


def log_event(event: Event) -> None:
    """The EQD_ fields reach the journal, as in `journalctl EQD_EVENT=fault`."""
    fields: dict[str, object]
    if isinstance(event, TransferDone):
        fields = {
            "EQD_EVENT": "transfer",
            "EQD_SOURCE": event.pair.source,
            "EQD_SINK": event.pair.sink,
            "EQD_CHARGE_AH": f"{event.source_ah:.6f}",
            "EQD_DURATION_S": f"{event.ended_s - event.began_s:.1f}",
        }
        _log.info("%s", event, extra=fields)
    elif isinstance(event, ActiveFault):
        fields = {"EQD_EVENT": "fault", "EQD_FAULT": event.name, "EQD_LATCHED": int(event.latched)}
        _log.error("%s. %s", event, event.advice, extra=fields)
    elif isinstance(event, Suspect):
        fields = {"EQD_EVENT": "suspect", "EQD_CELL": event.cell, "EQD_CAUSE": event.cause}
        _log.warning("%s", event, extra=fields)
    elif isinstance(event, Notice):
        _log.warning("%s.", event, extra={"EQD_EVENT": "notice"})
    else:
        _log.info("%s", event, extra={"EQD_EVENT": "fault_cleared", "EQD_FAULT": event.name})
