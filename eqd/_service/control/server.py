"""The control socket: one command a connection, as a line of text, answered by a line of JSON."""

import asyncio
import contextlib
import json
import os
import socket
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from pathlib import Path
from typing import Any

from eqd.errors import EqdError

Reply = dict[str, Any]

_MAX_CLIENTS = 32
_MAX_REQUEST = 256
_DEADLINE_S = 10.0
_REQUEST_DEADLINE_S = 2.0


class AlreadyRunningError(EqdError):
    pass


def _is_served(path: Path) -> bool:
    with socket.socket(socket.AF_UNIX) as probe:
        probe.settimeout(1.0)
        try:
            probe.connect(str(path))
        except ConnectionRefusedError:
            return False
        except (TimeoutError, BlockingIOError):
            pass
    return True


@contextlib.contextmanager
def listening(path: Path) -> Iterator[socket.socket]:
    """A socket that only its owner and its group can use."""
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            path.parent.mkdir(mode=0o750, parents=True, exist_ok=True)
            if path.is_socket():
                if _is_served(path):
                    raise AlreadyRunningError(
                        f"Another eqd is already running on {path}. Stop it first."
                    )
                path.unlink()
            os.fchmod(listener.fileno(), 0o600)  # the file takes this mode as it is made
            listener.bind(str(path))
            path.chmod(0o660)
            listener.listen()
        except OSError as error:
            raise EqdError(
                f"Cannot make the control socket {path}: {error.strerror or error}. "
                "Set service.control_socket to a free path in a folder that eqd can write."
            ) from None
        try:
            yield listener
        finally:
            with contextlib.suppress(OSError):
                path.unlink()


@contextlib.asynccontextmanager
async def serving(
    listener: socket.socket | None, handle: Callable[[str], Awaitable[Reply]]
) -> AsyncIterator[None]:
    if not listener:
        yield
        return
    clients: set[asyncio.StreamWriter] = set()

    async def serve(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        clients.add(writer)
        try:
            if len(clients) <= _MAX_CLIENTS:
                async with asyncio.timeout(_DEADLINE_S):
                    line = await asyncio.wait_for(reader.readline(), _REQUEST_DEADLINE_S)
                    if not line:  # it only looked whether anything listens
                        return
                    reply = await handle(line.decode(errors="replace").strip())
                    writer.write(json.dumps(reply).encode() + b"\n")
                    await writer.drain()
        except (OSError, ValueError, asyncio.CancelledError):
            pass  # a client that is gone, silent or too long-winded; or the daemon is stopping
        finally:
            clients.discard(writer)
            writer.close()

    # Not start_unix_server, which from Python 3.13 deletes the file. The listener outlives this.
    server = await asyncio.start_server(serve, sock=listener.dup(), limit=_MAX_REQUEST)
    try:
        yield
    finally:
        server.close()
