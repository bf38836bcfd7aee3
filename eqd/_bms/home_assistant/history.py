"""What Home Assistant's recorder has kept of a pack, as frames on the Unix clock."""

import heapq
import math
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from typing import Any

from eqd._bms.home_assistant.entities import Entities, wanted_ids
from eqd._bms.home_assistant.session import TIMEOUT_S, Server, Session, TooLargeError, connected
from eqd._bms.reader import Reader
from eqd._bms.terms import Frame
from eqd._config.watch.places import place_of

_PIECE_S = 120.0, 600.0, 12 * 3600.0
"""The shortest, the first and the longest."""
_PIECE_ROWS = 10_000
_MOST_BYTES = 4 * 2**20
_SILENCE_S = 1800.0
"""The recorder does not say when it was off. A working pack changes some reading within this."""
_LEAD_S = 60.0
"""A piece is read from this far before its start, so that its first scan is as good as the rest."""
_VOUCH_S = 20.0


def history(
    server: Server, new_reader: Callable[[], Reader], start_s: float, end_s: float
) -> Iterator[list[Frame]]:
    """In pieces, the latest first, so that there is soon something to judge."""
    span_s = _PIECE_S[1]
    while end_s > start_s:
        try:
            with connected(server, _MOST_BYTES) as session:
                with connected(server) as other:
                    ids = wanted_ids(other, new_reader())
                    units = _attributes(other, ids, new_reader())
                while end_s > start_s:
                    from_s, reader = max(end_s - span_s, start_s), new_reader()
                    rows = _rows(session, ids, reader, from_s - _LEAD_S, end_s)
                    frames = _frames(rows, reader, units, from_s - _LEAD_S, end_s)
                    yield [frame for frame in frames if frame.scan.time_s >= from_s]
                    growth = min(_PIECE_ROWS / (1 + sum(map(len, rows.values()))), 3.0)
                    end_s, span_s = from_s, min(max(growth * span_s, _PIECE_S[0]), _PIECE_S[2])
        except TooLargeError:
            if span_s <= _PIECE_S[0]:
                raise
            span_s = max(span_s / 8, _PIECE_S[0])


def _attributes(session: Session, ids: list[str], reader: Reader) -> dict[str, dict[str, Any]]:
    """Only the units, which the history leaves out."""
    entities = Entities(reader)
    session.ask("subscribe_entities", entity_ids=ids)
    entities.follow(0.0, (session.receive(TIMEOUT_S) or {}).get("event"))
    unit = "unit_of_measurement"
    return {entity: {unit: known.get(unit)} for entity, known in entities.attributes.items()}


def _rows(
    session: Session, ids: list[str], reader: Reader, start_s: float, end_s: float
) -> dict[str, list[tuple[float, str, Any]]]:
    dialect = reader.dialect
    places = dialect.cells, dialect.current, dialect.balancing, dialect.balancer_current
    plain = not any(place_of(text).key for text in (*places, *dialect.temperatures) if text)
    result = session.ask(
        "history/history_during_period",
        start_time=datetime.fromtimestamp(start_s, UTC).isoformat(),
        end_time=datetime.fromtimestamp(end_s, UTC).isoformat(),
        entity_ids=ids,
        minimal_response=plain,
        no_attributes=plain,
        significant_changes_only=False,
    )
    return {
        entity: [(max(row["lu"], start_s), entity, row) for row in rows if _is_row(row, end_s)]
        for entity, rows in (result.items() if isinstance(result, dict) else ())
        if isinstance(rows, list)
    }


def _is_row(row: Any, end_s: float) -> bool:
    return isinstance(row, dict) and isinstance(row.get("lu"), int | float) and row["lu"] < end_s


def _frames(
    rows: dict[str, list[tuple[float, str, Any]]],
    reader: Reader,
    units: dict[str, dict[str, Any]],
    start_s: float,
    end_s: float,
) -> list[Frame]:
    """The states at the start are of unknown age, so only a change soon after vouches for them."""
    entities, scans, last_s = Entities(reader, dict(units)), reader.scans, start_s

    def vouch(until_s: float) -> None:
        if until_s - last_s <= _SILENCE_S:
            for step in range(1, math.ceil((until_s - last_s) / _VOUCH_S)):
                scans.alive(last_s + step * _VOUCH_S)

    for time_s, entity, row in heapq.merge(*rows.values(), key=lambda each: each[0]):
        if time_s > last_s:
            vouch(time_s)
            last_s = time_s
        entities.set(last_s, entity, row, whole=True)
    if last_s > start_s:
        vouch(end_s)
    return scans.take(math.inf)
