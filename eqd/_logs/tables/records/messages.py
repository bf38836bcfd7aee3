"""MQTT's topics and payloads, as `mosquitto_sub` prints them, as a row for each reading."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, takewhile
from pathlib import Path
from typing import NamedTuple

from eqd._logs.columns.names import meaning_of
from eqd._logs.tables.damage import Damage
from eqd._logs.tables.fields import Row
from eqd._logs.tables.records.json_lines import flattened, parsed
from eqd.errors import InputError

_BETWEEN = r"(?:\s*[,;|]\s*|\s+(?::\s+)?|:\s+)"
_TIME = r"\d[-\d./]{0,30}(?:[T _]\d\d?:\d\d[\d:.]{0,15}(?:,\d{3}(?=\s))?Z?(?: ?[-+]\d\d:?\d\d)?)?"
_LINE = re.compile(
    rf"(?:\[?(?P<time>{_TIME}|\d\d:\d\d:[\d.]{{2,12}})\]?{_BETWEEN})?"
    rf"(?:(?P<topic>(?=[^\s,;|]*[^\W\d])[^\s,;|{{\[]+)(?:{_BETWEEN}|$))?(?P<payload>.*)"
)
_WRAPPER = re.compile(r"[/.](state|status|value)(?=[/.]|$)", re.I)
"""A level of a name that says nothing of what is measured."""
_ADVICE = "Record it with mosquitto_sub -F '%I %t %p'"


class _Message(NamedTuple):
    time: str
    topic: str
    values: dict[str, str]
    """By their names within a JSON payload. A bare one has no name."""


@lru_cache(maxsize=4096)
def _is_time(name: str) -> bool:
    return meaning_of(name).kind == "time"


def _time_in(values: dict[str, str]) -> str:
    return next((text for name, text in values.items() if _is_time(name)), "")


def _message(line: str) -> _Message | None:
    if isinstance(record := parsed(line), dict):
        topic, payload = record.pop("topic", None), record.pop("payload", ())
        if not isinstance(topic, str) or payload == ():
            return None
        time = _time_in(flattened(record))
    elif (match := _LINE.fullmatch(line.strip())) and (match["time"] or match["topic"]):
        time, topic, payload = match["time"], match["topic"] or "", match["payload"]
    else:
        return None
    payload = (isinstance(payload, str) and parsed(payload)) or payload
    if isinstance(payload, str) and "/" not in topic and record is None:
        return None
    values = flattened(payload)
    return _Message(time or _time_in(values), topic, values)


def _has_header(head: list[str]) -> bool:
    above = takewhile(lambda line: not (m := _message(line)) or not m.time, head)
    rows = [re.split(r"[,;|\t]| +", line.strip())[:50] for line in above if "{" not in line]
    names = (name.strip('"_') for row in rows if len(row) > 2 for name in row)
    return any(name[:1].isalpha() and "/" not in name and _is_time(name) for name in names)


def as_messages(
    path: Path, head: list[str], rest: Iterator[str], notes: list[str]
) -> tuple[list[str], Iterator[Row]] | None:
    lines = [line for line in head if line.strip()]
    found = list(filter(None, map(_message, lines)))
    if 2 * len(found) <= len(lines) or _has_header(head):
        return None
    if not any(message.time for message in found):
        raise InputError(f"{path}: has MQTT topics and payloads, but no times. {_ADVICE}.")
    return ["time", "topic", "value"], _rows(path, chain(head, rest), notes)


def _rows(path: Path, lines: Iterable[str], notes: list[str]) -> Iterator[Row]:
    others = Damage()
    for number, line in enumerate(lines, start=1):
        if not (message := _message(line)) or not message.time:
            if line.strip():
                others.add(f"{path}:{number}: is no message with a time.")
        elif not message.topic.endswith("/config"):  # Home Assistant's discovery names every cell
            for name, text in message.values.items():
                yield number, [message.time, _series(message.topic, name), text]
    if others.count:
        notes.append(f"{others.first} Lines left out for that: {others.count}.")


@lru_cache(maxsize=4096)
def _series(topic: str, name: str) -> str:
    return _WRAPPER.sub("", ".".join(filter(None, (topic, name))))
