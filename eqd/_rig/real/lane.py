"""A thread for blocking calls, so that the event loop never makes one."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import TypeVar

_T = TypeVar("_T")


class Lane:
    """Runs jobs in order. The thread is a daemon, so a stuck call cannot keep the process alive."""

    def __init__(self, name: str) -> None:
        self.failure: Exception | None = None
        """What a job raised. The owner must look, and stop."""
        self._jobs: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._given = self._done = 0
        self._thread = threading.Thread(target=self._work, name=name, daemon=True)
        self._thread.start()

    @property
    def backlog(self) -> int:
        return self._given - self._done

    @property
    def busy(self) -> bool:
        return self.backlog > 0

    def submit(self, job: Callable[[], None]) -> None:
        self._given += 1
        self._jobs.put(job)

    def call(self, job: Callable[[], _T]) -> "asyncio.Future[_T]":
        """Submit a job whose result, or error, the event loop awaits."""
        result: Future[_T] = Future()

        def run() -> None:
            if result.set_running_or_notify_cancel():
                try:
                    result.set_result(job())
                except Exception as error:
                    result.set_exception(error)

        self.submit(run)
        return asyncio.wrap_future(result)

    def close(self, timeout_s: float) -> None:
        """Finish the jobs given so far, if they take no longer than this."""
        self._jobs.put(None)
        self._thread.join(timeout_s)

    def _work(self) -> None:
        while job := self._jobs.get():
            try:
                job()
            except Exception as error:
                self.failure = error
            self._done += 1
