"""Gives a reader the states of entities, in volts, amperes and °C."""

from collections.abc import Callable
from typing import Any

from eqd._bms import payloads
from eqd._bms.feed import SourceError
from eqd._bms.home_assistant.session import Session
from eqd._bms.reader import Reader

_CONVERSIONS: dict[str, Callable[[float], float]] = {
    "mA": lambda value: value / 1000,
    "°F": lambda value: (value - 32) / 1.8,
    "K": lambda value: value - 273.15,
}
"""A cell's millivolts show in their size."""


def all_states(session: Session) -> dict[str, dict[str, Any]]:
    """By entity."""
    states = session.ask("get_states")
    return {
        state["entity_id"]: state
        for state in (states if isinstance(states, list) else ())
        if isinstance(state, dict) and isinstance(state.get("entity_id"), str)
    }


def wanted_ids(session: Session, reader: Reader) -> list[str]:
    names = reader.names()
    if any("*" in name for name in names):
        found = [name for name in sorted(all_states(session)) if reader.wants(name)]
        if not found:  # an empty list would ask for every entity
            raise SourceError(f"it has no entity that fits {reader.dialect.cells}")
        return found
    return names


class Entities:
    def __init__(self, reader: Reader, known: dict[str, dict[str, Any]] | None = None) -> None:
        self.attributes = known or {}
        """Each entity's, as last heard."""
        self._reader = reader
        self._states: dict[str, Any] = {}

    def set(self, now_s: float, entity: str, change: Any, *, whole: bool) -> None:
        """`change` is in the websocket's short form. Unless `whole`, it has only what changed."""
        if not isinstance(change, dict) or not self._reader.wants(entity):
            return
        state = self._states[entity] = change.get("s", self._states.get(entity))
        attributes = self.attributes.setdefault(entity, {})
        if isinstance(new := change.get("a"), dict) and new:
            attributes = self.attributes[entity] = new if whole else attributes | new
        convert = _CONVERSIONS.get(str(attributes.get("unit_of_measurement")))
        if convert and (value := payloads.number(state)) is not None:
            state = convert(value)
        self._reader.state(now_s, entity, state, None if state == "unavailable" else attributes)

    def follow(self, now_s: float, event: Any) -> None:
        """An event of `subscribe_entities`, with entities that are added, changed or removed."""
        for entity, state in _table(event, "a").items():
            self.set(now_s, entity, state, whole=True)
        for entity, change in _table(event, "c").items():
            gone = payloads.at(change, "-.a")
            for key in gone if isinstance(gone, list) and entity in self.attributes else ():
                self.attributes[entity][str(key)] = None
            self.set(now_s, entity, _table(change, "+"), whole=False)
        removed = payloads.at(event, "r")
        for entity in removed if isinstance(removed, list) else ():
            self.set(now_s, str(entity), {"s": "unavailable"}, whole=False)


def _table(data: Any, key: str) -> dict[str, Any]:
    found = payloads.at(data, key)
    return found if isinstance(found, dict) else {}
