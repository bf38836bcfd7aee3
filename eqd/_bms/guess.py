"""Finds the packs among all that a broker or Home Assistant holds, and the keys that read each."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import count, takewhile
from statistics import median
from typing import Any, NamedTuple

from eqd._bms import payloads
from eqd._bms.reader import MILLIVOLTS_FROM
from eqd._config.watch.derive import dialect_of
from eqd._config.watch.dialects import DIALECTS
from eqd._config.watch.places import NUMBER, Place, place_of
from eqd._config.watch.schema import MOST_CELLS, Watch

_CELL_V = 1.5, 4.6
_ALIKE_V = 0.5
_CHEMISTRIES = ((2.75, "lto"), (3.5, "lfp"), (5.0, "nmc"))
"""Each is the likeliest below that voltage."""
_DEEPEST, _MOST_KEYS = 3, 500
_LAST_NUMBER = re.compile(r"\d{1,4}(?=\D*$)", re.ASCII)
_NOT_THE_PACK = re.compile(r"balanc|max|min|limit|calib|protect|setting|charg|averag", re.I)
_NOT_A_CELL = re.compile(r"resist|temp|current|power", re.I)

Heard = Mapping[str, Any]
"""By name: a payload, or a dict of attributes with the state under ""."""


class Pack(NamedTuple):
    keys: dict[str, str]
    """Of `[watch]`."""
    cells_v: list[float]
    capacity_ah: float | None = None

    @property
    def chemistry(self) -> str:
        return next(name for below_v, name in _CHEMISTRIES if median(self.cells_v) < below_v)


def packs_in(heard: Heard, *, presets: bool) -> list[Pack]:
    values = {place: value for name, data in heard.items() for place, value in _leaves(name, data)}
    found, series = [], _series(values)
    for place, (first, cells_v) in sorted(series.items()):
        pack = _preset(place, cells_v, values) if presets else None
        found.append(pack or Pack(_keys(place, first, values, series), cells_v))
    known = [pack for pack in found if "preset" in pack.keys]
    return known or found


def _leaves(name: str, data: Any, key: str = "", depth: int = 0) -> Iterator[tuple[Place, Any]]:
    if isinstance(data, bytes) and data.lstrip()[:1] in (b"{", b"["):
        data = payloads.document(data)
    if isinstance(data, dict) and depth < _DEEPEST:
        for inner, value in list(data.items())[:_MOST_KEYS]:
            yield from _leaves(name, value, f"{key}.{inner}".lstrip("."), depth + 1)
    elif _can_be_given(place := Place(name, key)):
        yield place, data


def _can_be_given(place: Place) -> bool:
    try:
        return place_of(str(place)) == place and not set(str(place)) & set("*{}")
    except ValueError:
        return False


def _volts(value: Any) -> float:
    number = payloads.number(value) or 0.0
    return number / 1000 if number > MILLIVOLTS_FROM else number


def _series(values: Mapping[Place, Any]) -> dict[Place, tuple[int, list[float]]]:
    """Each with its first number. Inputs that are not used read zero, at the end."""
    numbered: dict[Place, dict[int, Any]] = defaultdict(dict)
    for place, value in values.items():
        if isinstance(value, list):
            numbered[place] = dict(enumerate(value[: MOST_CELLS + 1], start=1))
            continue
        for field, text in place._asdict().items():
            if match := _LAST_NUMBER.search(text):
                pattern = text[: match.start()] + NUMBER + text[match.end() :]
                numbered[place._replace(**{field: pattern})][int(match[0])] = value
    found: dict[Place, tuple[int, list[float]]] = {}
    for place, series in numbered.items():
        if (first := min(series, default=2)) > 1 or _NOT_A_CELL.search(_tail(place)):
            continue
        cells_v = [_volts(series[n]) for n in takewhile(series.__contains__, count(first))]
        while cells_v and not cells_v[-1]:
            cells_v.pop()
        if len(cells_v) >= 2 and _CELL_V[0] < (usual_v := median(cells_v)) < _CELL_V[1]:
            alike = sum(abs(v - usual_v) < _ALIKE_V for v in cells_v)
            found |= {place: (first, cells_v)} if alike >= 0.75 * len(cells_v) else {}
    return found


def _tail(place: Place) -> str:
    """The part that says what it is, and not whose."""
    return place.key or place.name.partition(NUMBER)[0][-12:]


def _preset(place: Place, cells_v: list[float], values: Mapping[Place, Any]) -> Pack | None:
    for name, dialect in DIALECTS.items():
        pattern = re.escape(dialect.cells).replace(re.escape("{prefix}"), "(?P<prefix>[^#]+?)")
        pattern = pattern.replace(re.escape("{device}"), "(?P<device>[^/#]*?)")
        if match := re.fullmatch(pattern, str(place)):
            keys = {"preset": name, **match.groupdict()}
            keys = {key: word for key, word in keys.items() if word != getattr(dialect, key, None)}
            capacity = dialect_of(Watch.model_construct(None, **keys)).capacity
            capacity_ah = payloads.number(values.get(place_of(capacity))) if capacity else None
            return Pack(keys | {"preset": name.replace("_", "-")}, cells_v, capacity_ah)
    return None


def _shared(place: Place, cells: Place) -> str:
    """The whole words with which both begin."""
    same = len(list(takewhile(bool, map(str.__eq__, str(place), str(cells)))))
    return re.sub(r"[^\W_]*$", "", str(place)[:same])


def _keys(
    cells: Place, first: int, values: Mapping[Place, Any], packs: Collection[Place]
) -> dict[str, str]:
    def nearest(word: str, but: re.Pattern[str]) -> str:
        """The current whose name shares most with these cells', and more than with another's."""
        fits = []
        for place in (place for place in values if "current" in (place.key or place.name).lower()):
            shared = _shared(place, cells)
            rest = str(place).removeprefix(shared).lower()
            owner = min(packs, key=lambda pack: (-len(_shared(place, pack)), len(str(pack))))
            is_number = payloads.number(values[place]) is not None
            if owner == cells and shared not in ("", "sensor.") and is_number and word in rest:
                fits += [] if but.search(rest) else [(-len(shared), len(rest), str(place))]
        return min(fits)[-1] if fits else ""

    keys = {
        "cells_at": str(cells),
        "first_cell": "0" * (first == 0),
        "current_at": nearest("current", _NOT_THE_PACK),
        "balancer_current_at": nearest("balanc", re.compile("max|limit")),
    }
    return {key: text for key, text in keys.items() if text}
