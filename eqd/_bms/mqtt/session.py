"""One connection to a broker, on the caller's thread."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from eqd._bms.feed import SourceError
from eqd._config.login import Login
from eqd._config.schema import Broker

TIMEOUT_S = 15
_MOST_PACKET_BYTES = 2**20
"""An MQTT 5 broker sends nothing larger."""
_FILTERS_AT_ONCE = 100

Hear = Callable[[str, bytes, bool], None]
"""Is given a topic, its payload, and whether the broker had retained that."""


class _OldBrokerError(SourceError):
    pass


class Session:
    def __init__(self, version: MQTTProtocolVersion, hear: Hear) -> None:
        self._hear, self._heard = hear, 0
        self._answer: ReasonCode | None = None
        self._denied = False
        self.client = client = paho.Client(
            CallbackAPIVersion.VERSION2, protocol=version, reconnect_on_failure=False
        )
        client.on_message, client.on_connect = self._on_message, self._on_connect
        client.on_subscribe = self._on_subscribe

    def connect(self, broker: Broker, login: Login) -> None:
        client, limits = self.client, None
        if client.protocol == paho.MQTTv5:
            limits = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            limits.MaximumPacketSize = _MOST_PACKET_BYTES
        if broker.username:
            client.username_pw_set(broker.username, login.password)
        if login.tls:
            client.tls_set_context(login.tls)
        client.connect_timeout = TIMEOUT_S
        client.connect(*broker.address, keepalive=TIMEOUT_S, properties=limits)
        deadline_s = time.monotonic() + TIMEOUT_S
        while self._answer is None:
            if time.monotonic() > deadline_s:
                raise SourceError(f"it did not answer within {TIMEOUT_S} s")
            if client.loop(1.0) and self._answer is None:
                raise _OldBrokerError("it closed the connection. Check the port, and TLS")
        if self._answer.is_failure:
            kind = _OldBrokerError if "protocol" in str(self._answer).lower() else SourceError
            raise kind(f"it refused the connection: {self._answer}")

    def subscribe(self, filters: Sequence[str]) -> None:
        for start in range(0, len(filters), _FILTERS_AT_ONCE):
            self.client.subscribe([(each, 0) for each in filters[start : start + _FILTERS_AT_ONCE]])

    def wait(self, seconds: float) -> int:
        """Until a message comes. Returns how many did."""
        self._heard = 0
        if self.client.loop(seconds):
            raise SourceError("the connection closed")
        if self._denied:
            raise SourceError("it does not let this user subscribe to the pack's topics")
        return self._heard

    def _on_message(self, _: Any, __: Any, message: paho.MQTTMessage) -> None:
        self._heard += 1
        self._hear(message.topic, bytes(message.payload), message.retain)

    def _on_connect(self, _: Any, __: Any, ___: Any, answer: ReasonCode, ____: Any) -> None:
        self._answer = answer

    def _on_subscribe(self, _: Any, __: Any, ___: Any, codes: list[ReasonCode], ____: Any) -> None:
        self._denied |= all(code.is_failure for code in codes)


@contextlib.contextmanager
def connected(broker: Broker, login: Login, hear: Hear) -> Iterator[Session]:
    """Raises `SourceError`. MQTT 5 is tried first, as only that can limit a packet's size."""
    session = Session(paho.MQTTv5, hear)
    try:
        try:
            session.connect(broker, login)
        except _OldBrokerError:
            session = Session(paho.MQTTv311, hear)
            session.connect(broker, login)
        yield session
    except (OSError, UnicodeError) as error:  # the second: a bad host name
        raise SourceError(f"{getattr(error, 'strerror', None) or error}") from None
    finally:
        with contextlib.suppress(OSError):
            session.client.disconnect()
