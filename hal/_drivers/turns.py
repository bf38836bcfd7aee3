"""A lock for a part that several threads share."""

import threading
import time
from types import TracebackType

from hal.board import BoardError

_PATIENCE_S = 0.1
_DEADLINE_S = 0.5  # longer than any holder's own deadline, so that its error is the one reported


class Turns:
    """Urgent callers go first, and nobody waits for ever.

    A caller that has waited long behind one that failed gets the same error. Otherwise each thread
    in the queue would add its own timeout to the next one's.
    """

    def __init__(self, busy: BoardError) -> None:
        self._busy = busy
        self._lock = threading.Lock()  # taken directly, as the condition's own `with` is slow
        self._changed = threading.Condition(self._lock)
        self._holder: int | None = None
        self._queue: list[tuple[bool, float, int]] = []
        self._failure: BoardError | None = None

    def take(self, urgent: bool = True) -> "Turns":
        """Use as `with turns.take():`."""
        me = threading.get_ident()
        with self._lock:
            # A signal handler's exception can leave this thread as the holder.
            if self._holder != me and (self._holder is not None or self._queue):
                self._wait((not urgent, time.monotonic(), me))
            self._holder = me
        return self

    def _wait(self, place: tuple[bool, float, int]) -> None:
        self._queue.append(place)
        try:
            served = self._changed.wait_for(
                lambda: self._holder is None and min(self._queue) == place, _DEADLINE_S
            )
        finally:
            self._queue.remove(place)
            self._changed.notify_all()
        error = self._failure if served else self._busy
        if error and time.monotonic() - place[1] > _PATIENCE_S:
            raise type(error)(*error.args)

    def __enter__(self) -> None:
        pass

    def __exit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        with self._lock:
            self._holder = None
            self._failure = error if isinstance(error, BoardError) else None
            if self._queue:
                self._changed.notify_all()
