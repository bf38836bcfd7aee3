"""From a topic or an entity, and what it holds, to the values of a scan."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from eqd._bms import payloads
from eqd._bms.payloads import MISSING
from eqd._bms.scans import Scans
from eqd._bms.terms import Health
from eqd._config.watch.dialects import Dialect
from eqd._config.watch.places import NUMBER, Place, place_of, spellings
from eqd._input.units import quoted
from eqd._logs.values.negative_cells import REVERSED_V

MILLIVOLTS_FROM = 100.0
_CELL_V = REVERSED_V, 10.0
"""A reversed cell and an open wire read within this."""
_MOST_A = 5000.0
_PROBE_C = -39.9, 150.0
"""A probe that is not plugged in reads -40 °C or less."""
_LIVE_V = 1.0
_MOST_NAMES = 5000
_LASTS_S = 3600.0
"""A notice goes this long after its last cause."""

_Sink = Callable[[float, Any], None]


class _Route(NamedTuple):
    keys: tuple[str, ...]
    """The spellings of one key. With none, the whole payload is the value."""
    sink: _Sink


class Reader:
    def __init__(self, dialect: Dialect, cells: int, capacity_ah: float) -> None:
        self.dialect, self.scans, self._cells = dialect, Scans(dialect, cells, capacity_ah), cells
        self._routes: dict[str, tuple[_Route, ...]] = {}
        self._owners: dict[Place, str] = {}
        self._notices: dict[str, tuple[float, str]] = {}
        self._refused, self._outdated = 0, False
        scans = self.scans
        wanted: list[tuple[str, Callable[[int | None], _Sink]]] = [
            (dialect.cells, lambda i: self._array if i is None else partial(self._cell, i)),
            (dialect.current, lambda _: self._current),
            (dialect.balancing, lambda i: partial(self._flag, ("balancing", i))),
            (dialect.balancer_current, lambda _: self._balancer),
            (dialect.online, lambda _: self._online),
            (dialect.age, lambda _: self._age),
        ]
        for k, text in enumerate(dialect.temperatures):
            sink = partial(self._temperature, ("temperature", k))
            wanted.append((text, partial(_only, sink)))
        self._wanted = [(place_of(text), sink_of) for text, sink_of in wanted if text]
        self._alive = None if dialect.repeats else scans.alive

    def names(self) -> list[str]:
        """To listen to. Some may hold `*`, and then `{n}` too."""
        found: list[str] = []
        for place, _ in self._wanted:
            listed = NUMBER in place.name and "*" not in place.name
            names = (spellings(place.name, number) for number in self._numbers)
            found += [name for each in names for name in each] if listed else [place.name]
        return list(dict.fromkeys(found))

    def wants(self, name: str) -> bool:
        return bool(self._routes_of(name))

    def message(self, now_s: float, topic: str, payload: bytes) -> None:
        if not (routes := self._routes_of(topic)):
            return
        if len(payload) > payloads.MOST_BYTES:
            self._refuse(now_s, f"A message on {quoted(topic)} is over the limit of 64 KiB")
            return
        data = MISSING
        for keys, sink in routes:
            if not keys:
                sink(now_s, payload)
                continue
            if data is MISSING:
                data = payloads.document(payload)
            self._pass_on(now_s, data, keys, sink)
        if self._alive:
            self._alive(now_s)

    def state(self, now_s: float, entity: str, state: Any, attributes: Any) -> None:
        """`attributes` is None while the entity is unavailable."""
        for keys, sink in self._routes_of(entity):
            if keys:
                self._pass_on(now_s, attributes, keys, sink)
            else:
                sink(now_s, state)

    def health(self, now_s: float, *, connected: bool) -> Health:
        notices = tuple(text for at_s, text in self._notices.values() if now_s - at_s < _LASTS_S)
        health = self.scans.health(now_s)
        return health._replace(connected=connected, refused=self._refused, notices=notices)

    @property
    def _numbers(self) -> range:
        """One more than the pack has, to see whether it has more."""
        return range(self.dialect.first, self.dialect.first + self._cells + 1)

    @staticmethod
    def _pass_on(now_s: float, data: Any, keys: tuple[str, ...], sink: _Sink) -> None:
        for key in keys:
            if (value := payloads.at(data, key)) is not MISSING:
                return sink(now_s, value)
        return None

    def _routes_of(self, name: str) -> tuple[_Route, ...]:
        if (routes := self._routes.get(name)) is None:
            if len(self._routes) >= _MOST_NAMES:
                self._routes.clear()
            routes = self._routes[name] = tuple(self._find_routes(name))
        return routes

    def _find_routes(self, name: str) -> Iterator[_Route]:
        for place, sink_of in self._wanted:
            if len(name) > 500 or not (match := place.pattern.fullmatch(name)):
                continue
            number = int(match[1]) if match.groups() else None
            stem = name if number is None else name[: match.start(1)] + name[match.end(1) :]
            if not (number is None or number in self._numbers) or not self._owns(place, stem, name):
                continue
            if NUMBER in place.key:
                for index, each in enumerate(self._numbers):
                    yield _Route(tuple(spellings(place.key, each)), sink_of(index))
            else:
                index_of = None if number is None else number - self.dialect.first
                yield _Route((place.key,) if place.key else (), sink_of(index_of))

    def _owns(self, place: Place, stem: str, name: str) -> bool:
        """A `*` may fit two packs, whose readings must not be mixed."""
        if self._owners.setdefault(place, stem) == stem:
            return True
        text = f"{place} fits more than one name, and {quoted(name)} is left out. Make it narrower"
        self._notices[str(place)] = math.inf, text
        return False

    def _refuse(self, now_s: float, text: str) -> None:
        self._refused += 1
        self._notices["refused"] = now_s, text

    def _cell(self, index: int, now_s: float, value: Any) -> None:
        if self._outdated:
            return
        volts = given = payloads.number(value)
        if given is not None:
            unit = self.dialect.unit
            volts = (
                given / 1000 if unit == "mv" or (not unit and given > MILLIVOLTS_FROM) else given
            )
            if not _CELL_V[0] <= volts <= _CELL_V[1]:
                if index < self._cells:
                    hint = ". If that is millivolts, give --unit mV" * (unit == "v")
                    self._refuse(now_s, f"Cell {index + 1} has read {given:g}{hint}")
                volts = None
        if index < self._cells:
            self.scans.cell(index, now_s, volts)
        elif volts and volts > _LIVE_V:
            more = f"The BMS has more than {self._cells} cells, and those are not watched"
            self._notices["more"] = now_s, f"{more}. Check --cells"

    def _array(self, now_s: float, value: Any) -> None:
        values = payloads.document(value) if isinstance(value, bytes) else value
        if not isinstance(values, list):
            values = [None] * self._cells
        for index, each in enumerate(values[: self._cells + 1]):
            self._cell(index, now_s, each)

    def _current(self, now_s: float, value: Any) -> None:
        amperes = payloads.number(value)
        if amperes is not None and abs(amperes) > _MOST_A:
            self._refused += 1  # a JK's known glitch. The last reading stands.
        else:
            self.scans.current(now_s, amperes)

    def _balancer(self, now_s: float, value: Any) -> None:
        self.scans.other("balancer", now_s, payloads.number(value))

    def _flag(self, what: object, now_s: float, value: Any) -> None:
        self.scans.other(what, now_s, payloads.flag(value))

    def _temperature(self, what: object, now_s: float, value: Any) -> None:
        celsius = payloads.number(value)
        fitted = celsius is not None and _PROBE_C[0] <= celsius <= _PROBE_C[1]
        self.scans.other(what, now_s, celsius if fitted else None)

    def _online(self, now_s: float, value: Any) -> None:
        if payloads.flag(value) is False:
            self.scans.lose("the BMS is offline")

    def _age(self, now_s: float, value: Any) -> None:
        self._outdated = (payloads.number(value) or 0.0) > self.dialect.period_s
        if self._outdated:
            self.scans.lose("the BMS does not answer its gateway")


def _only(sink: _Sink, _: int | None) -> _Sink:
    return sink
