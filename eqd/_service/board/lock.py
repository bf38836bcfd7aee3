"""One owner for a board at a time."""

import contextlib
import errno
import hashlib
import os
import socket
import struct
import threading
from collections.abc import Callable, Iterator

from eqd.errors import EqdError
from hal.wiring import Wiring

_ANSWER_S = 0.5
_GREETING, _STOP = b"?", b"!"


class BoardBusyError(EqdError):
    def __init__(self, pid: int | None) -> None:
        self.pid = pid
        super().__init__(
            f"Another eqd{f' (process {pid})' if pid else ''} is already using this board. "
            "Stop it first: sudo systemctl stop eqd"
        )


def _name(wiring: Wiring) -> str:
    board = "local"
    is_local = wiring.pigpio_host in ("localhost", "127.0.0.1", "::1")
    if wiring.backend == "pigpio" and not (is_local and wiring.pigpio_port == 8888):
        board = f"{'localhost' if is_local else wiring.pigpio_host}:{wiring.pigpio_port}"
    return f"\0eqd/{hashlib.sha256(board.encode()).hexdigest()[:16]}"


@contextlib.contextmanager
def board_lock(wiring: Wiring, on_stop: Callable[[], object] | None = None) -> Iterator[None]:
    """Held as an abstract socket named for the board.

    That needs no writable disk, holds between users and between config files, and ends with the
    process however it dies. `on_stop` is called, on another thread, if `ask_holder_to_stop` is.
    """
    if wiring.backend == "sim":
        yield
        return
    with socket.socket(socket.AF_UNIX) as lock:
        try:
            lock.bind(_name(wiring))
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise
            raise BoardBusyError(_holder(wiring)) from None
        lock.listen(128)
        if not on_stop:
            yield
            return
        listener = threading.Thread(target=_listen, args=(lock, on_stop), name="lock", daemon=True)
        listener.start()
        try:
            yield
        finally:
            lock.shutdown(socket.SHUT_RDWR)  # ends the accept, which would keep the lock held
            listener.join(2 * _ANSWER_S)


def ask_holder_to_stop(wiring: Wiring) -> bool:
    """Whether it heard. A frozen holder does not, and finds no request when it wakes."""
    with contextlib.suppress(OSError), _link_to_holder(wiring) as link:
        if link.recv(1) != _GREETING:
            raise EqdError(
                "Another user's eqd is driving this board. The board may not be safe: run this "
                "again with sudo."
            )
        link.sendall(_STOP)
        return True
    return False


def _listen(lock: socket.socket, on_stop: Callable[[], object]) -> None:
    with contextlib.suppress(OSError):
        while True:
            with lock.accept()[0] as link, contextlib.suppress(OSError):
                if _peer(link)[1] in (0, os.geteuid()):  # an abstract socket has no permissions
                    link.settimeout(_ANSWER_S)
                    link.sendall(_GREETING)
                    if link.recv(1) == _STOP:
                        on_stop()


@contextlib.contextmanager
def _link_to_holder(wiring: Wiring) -> Iterator[socket.socket]:
    with socket.socket(socket.AF_UNIX) as link:
        link.settimeout(_ANSWER_S)
        link.connect(_name(wiring))
        yield link


def _peer(link: socket.socket) -> tuple[int, int]:
    """The process and the user at the other end."""
    pid, uid, _ = struct.unpack("iII", link.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))
    return pid, uid


def _holder(wiring: Wiring) -> int | None:
    with contextlib.suppress(OSError), _link_to_holder(wiring) as link:
        return _peer(link)[0] or None
    return None
