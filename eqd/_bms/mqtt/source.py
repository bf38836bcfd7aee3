"""Reads one pack from a broker."""

import json
import math
import time
from collections.abc import Callable, Sequence

from paho.mqtt.client import topic_matches_sub

from eqd._bms.mqtt.session import connected
from eqd._bms.reader import Reader
from eqd._config.login import Login
from eqd._config.schema import Broker
from eqd._config.watch.places import NUMBER

_ONLY_CHANGES = json.dumps({"keepalive-options": ["suppress-republish"]})


def filters_for(names: Sequence[str]) -> list[str]:
    """None covers another, or a broker might send a message twice."""
    found = {
        "/".join("+" if "*" in part or NUMBER in part else part for part in name.split("/"))
        for name in names
    }
    wide = [each for each in found if "+" in each]
    return sorted(f for f in found if not any(w != f and topic_matches_sub(w, f) for w in wide))


class MqttSource:
    def __init__(self, broker: Broker, login: Login) -> None:
        self._broker, self._login = broker, login

    def __str__(self) -> str:
        return "the broker {} port {}".format(*self._broker.address)

    def run(self, reader: Reader, turn: Callable[[int], float]) -> None:
        dialect, heard_s, asked_s = reader.dialect, -math.inf, -math.inf

        def hear(topic: str, payload: bytes, retained: bool) -> None:
            nonlocal heard_s
            if not retained:  # which may be months old
                heard_s = time.monotonic()
                reader.message(heard_s, topic, payload)

        with connected(self._broker, self._login, hear) as session:
            session.subscribe(filters_for(reader.names()))
            messages = 0
            while True:
                wait_s = turn(messages)
                if dialect.keepalive and (now_s := time.monotonic()) - asked_s > dialect.period_s:
                    # An empty one asks for every value, which tells a steady pack from a dead one.
                    lively = now_s - heard_s < dialect.period_s / 2
                    whole = not reader.scans.health(now_s).trouble
                    session.client.publish(dialect.keepalive, _ONLY_CHANGES * (lively and whole))
                    asked_s = now_s
                messages = session.wait(wait_s)
