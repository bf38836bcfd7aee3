"""Has the kept log judged from time to time, within a share of the processor."""

import asyncio
import logging
import math
import time
from collections.abc import Callable

from eqd._rig.real.lane import Lane
from eqd._watch.account import Account
from eqd._watch.watcher import Watcher

_SOONEST_S, _LATEST_S = 2.0, 3600.0
_GROWTH = 0.1
"""It waits for the log to grow by this share."""
_CPU_SHARE, _URGENT_CPU_SHARE = 0.002, 0.1

_log = logging.getLogger(__name__)


class Judge:
    def __init__(self, watcher: Watcher) -> None:
        self.trouble = ""
        self._watcher, self._lane = watcher, Lane("judge")
        self.start_afresh()

    def start_afresh(self) -> None:
        """What is being judged is dropped."""
        self._job: asyncio.Future[tuple[Account, float]] | None = None
        self._due_s = self._urgent_s = -math.inf
        self._last: object = None

    def tick(self, now_s: float) -> None:
        watcher = self._watcher
        if self._job:
            if self._job.done():
                self._finish(self._job, now_s)
        elif now_s >= (self._urgent_s if watcher.urgent else self._due_s):
            last = watcher.log.entries[-1:]
            if (watcher.urgent or last != self._last) and (study := watcher.study()):
                self._last, self._job = last, self._lane.call(lambda: _timed(study))

    def _finish(self, job: "asyncio.Future[tuple[Account, float]]", now_s: float) -> None:
        self._job = None
        if error := job.exception():
            if not self.trouble:
                _log.error("the kept log could not be judged", exc_info=error)
            self.trouble = "The last readings could not be judged, so the verdict is an older one"
            self._due_s = self._urgent_s = now_s + _LATEST_S / 10
            return
        account, cpu_s = job.result()
        self.trouble = ""
        self._watcher.accept(account)
        self._urgent_s = now_s + cpu_s / _URGENT_CPU_SHARE
        grown_s = min(max(_GROWTH * account.kept_s, _SOONEST_S), _LATEST_S)
        self._due_s = now_s + max(grown_s, cpu_s / _CPU_SHARE)


def _timed(study: Callable[[], Account]) -> tuple[Account, float]:
    began_s = time.thread_time()
    return study(), time.thread_time() - began_s
