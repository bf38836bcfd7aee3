"""A connection to pigpiod that has deadlines and mends itself."""

import os
import select
import socket
import struct
import threading
from collections.abc import Callable
from types import SimpleNamespace
from typing import TypeVar

import pigpio

from hal._drivers.pigpio.backlog import Backlog
from hal.board import LinkError

TIMEOUT_S = 0.25

_GATHER_MS = 25
"""Long enough for a burst on a slow bus. After it, each reply has its own timeout."""
_DRAIN_S = 0.15
"""Long enough for the rest of any burst, once the bus is free again."""
_MOST_ABANDONED = 8

_T = TypeVar("_T")


class _Socket(socket.socket):
    def __init__(self, fileno: int) -> None:
        super().__init__(fileno=fileno)
        self._low_water = 1
        self._arrival = select.poll()
        self._arrival.register(fileno, select.POLLIN)

    def exchange(self, request: bytes, least: int) -> bytes:
        """Send, and return the replies that come soon. Fewer than `least` bytes wake nobody."""
        self._wake_at(least)
        descriptor = self.fileno()
        sent = os.write(descriptor, request)  # `sendall` would poll first
        if sent < len(request):
            self.sendall(request[sent:])
        self._arrival.poll(_GATHER_MS)
        try:
            return os.read(descriptor, 4096)
        except BlockingIOError:
            return b""

    def _wake_at(self, size: int) -> None:
        if size != self._low_water:
            self.setsockopt(socket.SOL_SOCKET, socket.SO_RCVLOWAT, size)
            self._low_water = size

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        """All of it, or an error. pigpio's client would spin on the end of the stream."""
        self._wake_at(1)
        data = b""
        while len(data) < size:
            part = super().recv(size - len(data), flags)
            if not part:
                raise ConnectionResetError("it closed the connection")
            data += part
        return data


class Client(pigpio.pi):  # type: ignore[misc]
    """pigpio's client, on a socket with a timeout.

    Its own constructor waits for ever on a hung pigpiod, and starts a thread for input callbacks
    that spins when pigpiod dies. No callback is needed here.
    """

    def __init__(self, host: str, port: int, greeting_s: float = TIMEOUT_S) -> None:
        stream = _Socket(socket.create_connection((host, port), greeting_s).detach())
        self.sl = SimpleNamespace(s=stream, l=threading.Lock())
        self.connected, self._notify, self._host, self._port = True, None, host, port
        try:
            stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            stream.settimeout(greeting_s)
            # A hung pigpiod still accepts connections, and would obey what they hold when it woke.
            self.get_current_tick()
            stream.settimeout(TIMEOUT_S)
        except BaseException:
            self.stop()
            raise


class Unanswered(LinkError):
    """pigpiod took a command, and no reply came in time."""


class _Unfinished(Unanswered):
    """pigpiod is still obeying an earlier connection, so nothing was sent."""


class Link:
    """Commands take effect in the order of the calls, even across a timeout.

    One thread calls it at a time.
    """

    def __init__(self, host: str, port: int) -> None:
        self._host, self._port = host, port
        self._client: Client | None = None
        self._backlog = Backlog()

    def __str__(self) -> str:
        return f"pigpiod at {self._host}:{self._port}"

    def connect(self, greeting_s: float = TIMEOUT_S) -> Client:
        if self._client is None:
            self._client = self.new_client(greeting_s)
        return self._client

    def new_client(self, greeting_s: float = TIMEOUT_S) -> Client:
        try:
            return Client(self._host, self._port, greeting_s)
        except TimeoutError:
            raise LinkError(f"{self} does not answer") from None
        except (OSError, UnicodeError) as error:  # the second is a malformed host name
            raise LinkError(f"{self} cannot be reached ({_reason(error)})") from None

    def call(self, action: Callable[[Client], _T]) -> _T:
        """`action` may run twice. pigpiod's refusals come out as `pigpio.error`."""
        if self._backlog and not self._backlog.drain(_DRAIN_S):
            raise _Unfinished(f"{self} has not finished an earlier command; restart it if it lasts")
        return self._run(action)

    def overtake(self, action: Callable[[Client], object]) -> None:
        """If earlier commands are unfinished, do this now, beside them. They may yet undo it."""
        if self._backlog and not self._backlog.drain(0) and len(self._backlog) < _MOST_ABANDONED:
            self._run(action)

    def _run(self, action: Callable[[Client], _T]) -> _T:
        # An old connection may be to a pigpiod that has since been restarted.
        may_retry = self._client is not None
        while True:
            client = self._client or self.connect()
            try:
                return action(client)
            except pigpio.error:
                raise
            except BaseException as error:
                self._abandon(client)  # a late reply would answer the next command
                if isinstance(error, TimeoutError):
                    raise Unanswered(f"{self} does not answer") from None
                if not isinstance(error, OSError | struct.error):
                    raise
                if not may_retry:
                    raise LinkError(f"{self} was lost ({_reason(error)})") from None
            may_retry = False

    def _abandon(self, client: Client) -> None:
        self._client = None
        self._backlog.add(client.sl.s)

    def close(self) -> None:
        self._backlog.close()
        client, self._client = self._client, None
        if client:
            client.stop()


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error)
