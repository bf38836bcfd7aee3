"""One connection to Home Assistant's websocket, on the caller's thread."""

import contextlib
import json
import logging
import socket
import ssl
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from eqd._bms import payloads
from eqd._bms.feed import SourceError
from eqd._config.login import read_secret, trusting
from eqd._config.watch.schema import Watch
from eqd._input.units import quoted
from eqd.extras import require

if TYPE_CHECKING:
    from websockets.sync.client import ClientConnection

TIMEOUT_S = 15.0
MOST_BYTES = 16 * 2**20
_ANSWER_S = 60.0

# At its debug level the library logs every frame, and so the token.
_library_log = logging.Logger("websockets", logging.CRITICAL)


class TooLargeError(SourceError):
    pass


@dataclass(frozen=True)
class Server:
    url: str
    token: str = field(repr=False)
    tls: ssl.SSLContext | None

    def __str__(self) -> str:
        return f"Home Assistant at {self.url}"


def server_of(watch: Watch) -> Server:
    """Raises an `InputError` for a token or certificates that cannot be read."""
    assert watch.home_assistant and watch.token_file
    require("websockets", "watch", "Reading from Home Assistant")
    secure = watch.home_assistant.startswith("https")
    return Server(
        watch.home_assistant,
        read_secret("watch.token_file", watch.token_file, "token"),
        trusting("watch.ca_file", watch.ca_file) if secure else None,
    )


class Session:
    def __init__(self, link: "ClientConnection") -> None:
        self._link, self._id = link, 0

    def log_in(self, token: str) -> None:
        if (self.receive(TIMEOUT_S) or {}).get("type") != "auth_required":
            raise SourceError("it does not answer as Home Assistant does")
        self._link.send(json.dumps({"type": "auth", "access_token": token}))
        if (self.receive(TIMEOUT_S) or {}).get("type") != "auth_ok":
            raise SourceError("it refused the token. Make a new one in your profile's Security tab")

    def send(self, kind: str, **fields: Any) -> int:
        self._id += 1
        self._link.send(json.dumps({"id": self._id, "type": kind, **fields}))
        return self._id

    def receive(self, seconds: float) -> dict[str, Any] | None:
        """None if nothing comes in that time."""
        try:
            text = self._link.recv(seconds, decode=False)
        except TimeoutError:
            return None
        if not isinstance(message := payloads.document(text), dict):
            raise SourceError("it sent something that is not Home Assistant's JSON")
        return message

    def ask(self, kind: str, **fields: Any) -> Any:
        """What comes before the answer is dropped."""
        asked, deadline_s = self.send(kind, **fields), time.monotonic() + _ANSWER_S
        while (left_s := deadline_s - time.monotonic()) > 0:
            if (message := self.receive(left_s)) and message.get("id") == asked:
                if not message.get("success"):
                    why = quoted(payloads.at(message, "error.message"))
                    raise SourceError(f"it refused {kind}: {why}")
                return message.get("result")
        raise SourceError(f"it did not answer {kind} within {_ANSWER_S:g} s")


@contextlib.contextmanager
def connected(server: Server, most_bytes: int = MOST_BYTES) -> Iterator[Session]:
    """Raises `SourceError`."""
    from websockets.exceptions import ConnectionClosed, WebSocketException
    from websockets.frames import CloseCode
    from websockets.sync.client import connect

    parts = urlsplit(server.url)
    address = parts.hostname, parts.port or (443 if server.tls else 80)
    try:
        # On a socket of our own, no proxy or redirect can take the token to another host.
        with socket.create_connection(address, TIMEOUT_S) as sock:
            sock.settimeout(None)
            with connect(
                f"ws{server.url.removeprefix('http')}/api/websocket",
                sock=sock,
                ssl=server.tls,
                compression=None,
                open_timeout=TIMEOUT_S,
                close_timeout=1.0,
                max_size=most_bytes,
                logger=_library_log,
            ) as link:
                session = Session(link)
                session.log_in(server.token)
                yield session
    except ConnectionClosed as error:
        if error.sent and error.sent.code == CloseCode.MESSAGE_TOO_BIG:
            limit = f"{most_bytes / 2**20:g} MiB"
            raise TooLargeError(f"it sent a message over the limit of {limit}") from None
        raise SourceError("the connection closed") from None
    except (OSError, UnicodeError, ValueError, WebSocketException) as error:
        raise SourceError(f"{getattr(error, 'strerror', None) or error}") from None
