"""Follows a pack's entities as they change."""

import time
from collections.abc import Callable

from eqd._bms.feed import SourceError
from eqd._bms.home_assistant.entities import Entities, wanted_ids
from eqd._bms.home_assistant.session import TIMEOUT_S, Server, connected
from eqd._bms.reader import Reader

_PING_S = 5.0


class HomeAssistantSource:
    def __init__(self, server: Server) -> None:
        self.server = server

    def __str__(self) -> str:
        return str(self.server)

    def run(self, reader: Reader, turn: Callable[[int], float]) -> None:
        entities = Entities(reader)
        with connected(self.server) as session:
            session.ask("subscribe_entities", entity_ids=wanted_ids(session, reader))
            heard_s = pinged_s = time.monotonic()
            message = None
            while True:
                message = session.receive(turn(message is not None))
                now_s = time.monotonic()
                if message is not None:
                    heard_s = now_s
                    entities.follow(now_s, message.get("event"))
                    reader.scans.alive(now_s)
                elif now_s - heard_s > _PING_S + TIMEOUT_S:
                    raise SourceError(f"it did not answer within {TIMEOUT_S:g} s")
                elif now_s - max(heard_s, pinged_s) > _PING_S:  # only changes come by themselves
                    session.send("ping")
                    pinged_s = now_s
