"""A pack's topics."""

import re
import socket
import zlib

from eqd._config.schema import Mqtt

_MAX_NODE = 48


def node_of(name: str) -> str:
    """One topic level, in the characters that Home Assistant allows. Names stay distinct."""
    plain = re.sub(r"[^A-Za-z0-9_-]+", "_", name)[:_MAX_NODE]
    if plain == name:
        return name
    return f"{plain.strip('_') or 'pack'}_{zlib.crc32(name.encode()):08x}"


class Topics:
    def __init__(self, mqtt: Mqtt) -> None:
        self.name = mqtt.name or socket.gethostname()
        self.node = node_of(self.name)
        self.base = f"{mqtt.topic_prefix}/{self.node}"
        self.state = f"{self.base}/state"
        self.live = f"{self.base}/live"
        self.availability = f"{self.base}/availability"
        self.command = f"{self.base}/command"
        self.reply = f"{self.base}/reply"
        self.charger = f"{self.base}/charger"
