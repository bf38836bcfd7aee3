"""Listens to a source for a while, to find the packs on it."""

import re
import time

from eqd._bms import payloads
from eqd._bms.guess import Pack, packs_in
from eqd._bms.home_assistant.entities import all_states
from eqd._bms.home_assistant.session import Server, connected
from eqd._config.login import Login
from eqd._config.schema import Broker
from eqd._config.watch.dialects import DIALECTS

_SETTLED_S = 12.0
"""With no new cell for this long, a program that sends a few at a time has sent them all."""
_LOOK_EVERY_S = 1.0
_MOST_TOPICS, _MOST_BYTES = 10_000, 16 * 2**20
_OURS = "worst_suspect"
"""Ends the name of an entity of eqd's own."""
_VENUS = re.compile(r"N/(\w+)/system/0/Serial")
"""All that Venus OS sends until it is woken."""


def packs_on_home_assistant(server: Server) -> list[Pack]:
    with connected(server) as session:
        states = all_states(session)
    heard = {
        entity: (state["attributes"] if isinstance(state.get("attributes"), dict) else {})
        | {"": state.get("state")}
        for entity, state in states.items()
    }
    stems = (name.removesuffix(_OURS) for name in heard if name.endswith(_OURS))
    ours = re.compile("|".join(rf"{re.escape(stem)}cell_\d+(_\w+)?" for stem in stems))
    return packs_in({n: data for n, data in heard.items() if not ours.fullmatch(n)}, presets=False)


def packs_on_broker(broker: Broker, login: Login, most_s: float) -> tuple[list[Pack], int]:
    """And how many topics were heard."""
    from eqd._bms.mqtt.session import connected

    heard: dict[str, bytes] = {}
    portals: list[str] = []
    size = 0

    def hear(topic: str, payload: bytes, _: bool) -> None:
        nonlocal size
        if topic not in heard and (venus := _VENUS.fullmatch(topic)):
            portals.append(venus[1])
        ours = payload.startswith(b'{"version": ') and b'"cells_v"' in payload  # eqd's own status
        grown = size + len(payload) - len(heard.get(topic, b""))
        fits = len(payload) <= payloads.MOST_BYTES and grown <= _MOST_BYTES
        room = topic in heard or len(heard) < _MOST_TOPICS
        if fits and room and not ours and not topic.endswith("/config"):
            heard[topic], size = payload, grown

    with connected(broker, login, hear) as session:
        session.subscribe(["#"])
        began_s = grew_s = looked_s = time.monotonic()
        cells = 0
        while (now_s := time.monotonic()) - began_s < most_s:
            session.wait(min(_LOOK_EVERY_S, most_s))
            while portals:
                topic = DIALECTS["dbus_serialbattery"].keepalive.format(portal=portals.pop())
                session.client.publish(topic)
            if now_s - looked_s >= _LOOK_EVERY_S:
                found = sum(len(pack.cells_v) for pack in packs_in(heard, presets=True))
                looked_s = time.monotonic()
                if found > cells:
                    cells, grew_s = found, now_s
                elif cells and now_s - grew_s > _SETTLED_S:
                    break
    return packs_in(heard, presets=True), len(heard)
