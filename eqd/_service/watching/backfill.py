"""Fills the holes in the kept log from Home Assistant's recorder, whenever that is reached."""

import asyncio
import logging
import math
import time
from collections.abc import Callable
from functools import partial

from eqd._bms.feed import SourceError
from eqd._bms.home_assistant.history import history
from eqd._bms.home_assistant.session import Server
from eqd._bms.reader import Reader
from eqd._bms.terms import Frame
from eqd._rig.real.lane import Lane
from eqd._watch.watcher import Watcher

_RETRY_S = 600.0

_log = logging.getLogger(__name__)


class Backfill:
    def __init__(self, server: Server, new_reader: Callable[[], Reader], watcher: Watcher) -> None:
        self.trouble = ""
        self._server, self._new_reader, self._watcher = server, new_reader, watcher
        self._lane = Lane("history")
        self._task: asyncio.Task[None] | None = None
        self._due_s = self._read_s = -math.inf
        """The second is the Unix time up to which the recorder has been read."""

    def tick(self, now_s: float, *, connected: bool) -> None:
        if not connected:
            self._due_s = -math.inf
        elif now_s >= self._due_s and not (self._task and not self._task.done()):
            self._due_s, self._task = math.inf, asyncio.create_task(self._fill())

    async def _fill(self) -> None:
        watcher, now_s, scans = self._watcher, time.time(), 0
        try:
            for start_s, end_s in watcher.log.holes(now_s):
                if end_s <= self._read_s:
                    break
                pieces = history(self._server, self._new_reader, start_s, end_s)
                fetch: Callable[[], list[Frame] | None] = partial(next, pieces, None)
                while (frames := await self._lane.call(fetch)) is not None:
                    watcher.log.fill_in(frames)
                    watcher.urgent |= bool(frames)
                    scans += len(frames)
        except SourceError as error:
            self.trouble = f"Home Assistant's history could not be read: {error}"
            self._due_s = min(self._due_s, time.monotonic() + _RETRY_S)
        else:
            self.trouble, self._read_s = "", now_s
            _log.info("read %d scans from Home Assistant's history", scans)
