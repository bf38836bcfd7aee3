"""A read-only HTTP server whose cost is bounded, whatever its clients do.

It answers one GET or HEAD on each connection. The standard library's server and
prometheus-client's both start a thread for every connection, with no cap and no deadline.
"""

import asyncio
import contextlib
import errno
import logging
import re
import socket
import time
from collections.abc import Callable, Mapping
from http import HTTPStatus
from typing import NamedTuple

from eqd._config.schema import split_address
from eqd.errors import EqdError

MAX_CONNECTIONS = 64
MAX_REQUEST_BYTES = 16384
"""Room for a browser's cookies, which it sends to every port of a host."""
DEADLINE_S = 5.0
"""For the request to arrive, and again for the answer to leave."""
CPU_SHARE = 0.05
"""Of one core. Beyond it, clients wait in the kernel's queue."""

_BURST_CPU_S = 0.05
_ACCEPTS_A_TURN = 8
_END_OF_HEAD = re.compile(rb"\n\r?\n")
_REQUEST_LINE = re.compile(rb"\s*([A-Z]+) (?:https?://[^/ ]+)?(/[^ ?]*+)\S*+ HTTP/1\.[01]\r?\n")
_HEADERS = (
    "Connection: close\r\n"
    "Cache-Control: no-store\r\n"
    "Allow: GET, HEAD\r\n"
    "X-Content-Type-Options: nosniff\r\n"
    "Content-Security-Policy: default-src 'self'\r\n"
)

log = logging.getLogger(__name__)


class Route(NamedTuple):
    content_type: str
    body: Callable[[], bytes]


def bind(listen: str) -> socket.socket:
    host, port = split_address(listen)
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        # "localhost" may list ::1 first, where a scraper of 127.0.0.1 would not find it.
        family, _, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        return socket.create_server(
            address, family=family, backlog=512, dualstack_ipv6=host == "::"
        )
    except (OSError, ValueError) as error:
        advice = {
            errno.EADDRINUSE: "the port is in use. Is eqd running already? If not, choose another",
            errno.EACCES: "that port needs privileges. Choose one above 1023",
        }.get(
            getattr(error, "errno", 0),
            "that is not an address of this computer. Use 127.0.0.1, or 0.0.0.0 for all,",
        )
        raise EqdError(
            f"Cannot serve the metrics and the page on {listen}: {advice} in metrics.listen."
        ) from None


def url_of(listener: socket.socket) -> str:
    """An address that a browser on this computer can open."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def _response(status: HTTPStatus, content_type: str, body: bytes, *, head: bool = False) -> bytes:
    lines = (
        f"HTTP/1.1 {status.value} {status.phrase}\r\nContent-Type: {content_type}\r\n"
        f"Content-Length: {len(body)}\r\n{_HEADERS}\r\n"
    )
    return lines.encode() + (b"" if head else body)


def _refusal(status: HTTPStatus, *, head: bool = False) -> bytes:
    return _response(status, "text/plain", f"{status.phrase}\n".encode(), head=head)


class Server:
    def __init__(self, listener: socket.socket, routes: Mapping[str, Route]) -> None:
        listener.setblocking(False)
        self._listener = listener
        self._routes = routes
        self._broken: set[str] = set()
        self._clients: list[asyncio.Task[None]] = []
        self._cpu_s, self._wall_s, self._owed_s = 0.0, time.monotonic(), 0.0

    async def run(self) -> None:
        loop = asyncio.get_running_loop()
        while True:
            await self._keep_to_share()
            try:
                for _ in range(_ACCEPTS_A_TURN):
                    client, _address = await loop.sock_accept(self._listener)
                    self._admit(client)
            except OSError:  # out of descriptors, or the client has gone already
                await asyncio.sleep(0.1)

    def _admit(self, client: socket.socket) -> None:
        # Refusing the newcomer would let idle clients keep a scrape out. The oldest goes.
        for task in self._clients[: 1 - MAX_CONNECTIONS]:
            task.cancel()
        task = asyncio.create_task(self._serve(client))
        self._clients.append(task)
        task.add_done_callback(self._clients.remove)
        task.add_done_callback(lambda _: client.close())

    async def _keep_to_share(self) -> None:
        cpu_s, wall_s = time.thread_time(), time.monotonic()
        earned_s = CPU_SHARE * (wall_s - self._wall_s)
        self._owed_s = max(0.0, self._owed_s + cpu_s - self._cpu_s - earned_s)
        self._cpu_s, self._wall_s = cpu_s, wall_s
        await asyncio.sleep(max(0.001, (self._owed_s - _BURST_CPU_S) / CPU_SHARE))

    async def _serve(self, client: socket.socket) -> None:
        loop = asyncio.get_running_loop()
        with contextlib.suppress(OSError):  # which includes TimeoutError
            request = b""
            async with asyncio.timeout(DEADLINE_S):
                while len(request) < MAX_REQUEST_BYTES and not _END_OF_HEAD.search(request):
                    if request:
                        await self._keep_to_share()
                    if not (more := await loop.sock_recv(client, MAX_REQUEST_BYTES - len(request))):
                        return
                    request += more
            async with asyncio.timeout(DEADLINE_S):
                await loop.sock_sendall(client, self._answer(request))
                client.shutdown(socket.SHUT_WR)
                # Closing with bytes unread sends a reset, which can overtake the answer.
                await loop.sock_recv(client, 4 * MAX_REQUEST_BYTES)

    def _answer(self, request: bytes) -> bytes:
        if not _END_OF_HEAD.search(request):
            return _refusal(HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE)
        if not (line := _REQUEST_LINE.match(request)):
            return _refusal(HTTPStatus.BAD_REQUEST)
        path, head = line[2].decode("latin-1"), line[1] == b"HEAD"
        if line[1] != b"GET" and not head:
            return _refusal(HTTPStatus.METHOD_NOT_ALLOWED)
        if not (route := self._routes.get(path)):
            return _refusal(HTTPStatus.NOT_FOUND, head=head)
        try:
            return _response(HTTPStatus.OK, route.content_type, route.body(), head=head)
        except Exception:
            if path not in self._broken:  # once, or every scrape would fill the journal
                self._broken.add(path)
                log.exception("cannot render %s", path)
            return _refusal(HTTPStatus.INTERNAL_SERVER_ERROR, head=head)
