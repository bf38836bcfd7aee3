"""The signals that ask a program to end."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any, cast

from hal.board import Board

_STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGQUIT)


@contextlib.contextmanager
def stop_signals(
    handler: Callable[[int, FrameType | None], None] | signal.Handlers,
) -> Iterator[None]:
    """Handle, or ignore, every signal that asks a program to end."""
    in_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, handler) for number in _STOP_SIGNALS if in_main}
    try:
        yield
    finally:
        for number, old_handler in before.items():
            signal.signal(number, old_handler)


class Interrupter:
    """A handler that raises `KeyboardInterrupt` once, and never inside a call to the board.

    Raised there, it could leave a driver's lock held, and the safe stop would wait on that for
    ever. Every such call has a deadline, so the interrupt is not held back for long.
    """

    def __init__(self) -> None:
        self.armed = True
        self._held = self._waiting = False

    def __call__(self, number: int, frame: FrameType | None) -> None:
        self._waiting = True
        self._raise_if_due()

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        self._held = True
        try:
            yield
        finally:
            self._held = False
            self._raise_if_due()

    def shield(self, board: Board) -> Board:
        """The same board, with the interrupt held during each call."""
        return cast(Board, _Shielded(board, self))

    def _raise_if_due(self) -> None:
        if self._waiting and self.armed and not self._held:
            self.armed = False
            raise KeyboardInterrupt


class _Shielded:
    def __init__(self, board: Board, interrupter: Interrupter) -> None:
        self._board, self._interrupter = board, interrupter

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._board, name)
        return self._interrupter.held()(value) if callable(value) else value
