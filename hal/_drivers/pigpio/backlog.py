"""Connections that were given up on, and whose commands pigpiod may not have finished.

Closing one cancels nothing: pigpiod obeys all that was sent, beside the commands of a new
connection. But it closes its end only after the last, so the end of the stream shows that.
"""

import contextlib
import socket
import time

_PROBE_S = 5


class Backlog:
    def __init__(self) -> None:
        self._streams: list[socket.socket] = []

    def __len__(self) -> int:
        return len(self._streams)

    def add(self, stream: socket.socket) -> None:
        """Takes the stream over."""
        stream = socket.socket(fileno=stream.detach())
        self._streams.append(stream)
        with contextlib.suppress(OSError):  # it is broken already, which the next read shows
            stream.shutdown(socket.SHUT_WR)
            # A pigpiod on another machine that loses power never ends the stream.
            stream.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, _PROBE_S)
            stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPINTVL, _PROBE_S)

    def drain(self, within_s: float) -> bool:
        """Whether pigpiod has finished with them all, in this time."""
        deadline_s = time.monotonic() + within_s
        for stream in self._streams.copy():
            if _ends(stream, deadline_s):
                self._streams.remove(stream)
                stream.close()
        return not self._streams

    def close(self) -> None:
        while self._streams:
            self._streams.pop().close()


def _ends(stream: socket.socket, deadline_s: float) -> bool:
    """The late replies are thrown away. There are no more of them than there were commands."""
    try:
        while True:
            stream.settimeout(max(deadline_s - time.monotonic(), 0.0))
            if not stream.recv(4096):
                return True
    except ConnectionError:
        return True
    except OSError:  # if it was the probes that timed out, the next read meets the end
        return False
