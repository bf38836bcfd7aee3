"""Keeps a source connected for ever, on a thread of its own."""

import logging
import threading
import time
from collections.abc import Callable
from typing import Protocol

from eqd._bms.bursts import QUIET_S
from eqd._bms.reader import Reader
from eqd._bms.terms import Frame, Health
from eqd.errors import EqdError

FIRST_RETRY_S, LAST_RETRY_S = 1.0, 30.0
MOST_PER_S = 2000
_BURST_S = 10.0
"""The rate is judged over this long."""
_IDLE_S = 1.0

_log = logging.getLogger(__name__)


class SourceError(EqdError):
    """The source could not be reached, or has gone."""


class Source(Protocol):
    def run(self, reader: Reader, turn: Callable[[int], float]) -> None:
        """Connects, and feeds `reader` until it raises.

        Once connected it calls `turn` with the number of messages since the last call, and again
        within the seconds which that returns.
        """


class _Closed(Exception):
    pass


class Feed:
    def __init__(self, source: Source, reader: Reader, deliver: Callable[[Frame], None]) -> None:
        """`deliver` is called on the feed's thread, and must not block."""
        self.health = Health()
        self._source, self._reader, self._deliver = source, reader, deliver
        self._closing = threading.Event()
        self._connected = False
        self._allowed = self._told_s = self._turned_s = 0.0
        self._thread = threading.Thread(target=self._run, name="source", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()

    def _run(self) -> None:
        retry_s, told = FIRST_RETRY_S, ""
        while True:
            began_s, self._connected = time.monotonic(), False
            try:
                self._source.run(self._reader, self._turn)
            except _Closed:
                return
            except Exception as error:  # whatever a source sends, the watch goes on
                why = str(error) if isinstance(error, SourceError) else f"it failed: {error!r}"
                if self._connected and time.monotonic() - began_s > LAST_RETRY_S:
                    retry_s, told = FIRST_RETRY_S, ""
                if why != told:
                    told = why
                    _log.warning("%s: %s. Retrying", self._source, why)
                self._reader.scans.lose(why)
                self.health = self._reader.health(time.monotonic(), connected=False)
            if self._closing.wait(retry_s):
                return
            retry_s = min(2 * retry_s, LAST_RETRY_S)

    def _turn(self, messages: int) -> float:
        now_s, scans = time.monotonic(), self._reader.scans
        if self._closing.is_set():
            raise _Closed
        if not self._connected:
            _log.info("reading from %s", self._source)
            self._connected, self._allowed = True, MOST_PER_S * _BURST_S
            scans.connected()
        earned = MOST_PER_S * (now_s - self._turned_s)
        self._turned_s = now_s
        self._allowed = min(self._allowed + earned, MOST_PER_S * _BURST_S) - messages
        if self._allowed < 0:  # to read on more slowly would pass old readings off as new
            raise SourceError(f"it sends over the limit of {MOST_PER_S} messages a second")
        frames = scans.take(now_s)
        if frames or now_s - self._told_s >= _IDLE_S:
            self._told_s, self.health = now_s, self._reader.health(now_s, connected=True)
        for frame in frames:
            self._deliver(frame)
        return QUIET_S if scans.in_burst else _IDLE_S
