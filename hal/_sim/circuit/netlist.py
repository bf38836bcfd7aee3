"""What a set of closed contacts joins, worked out from the wiring and no selection rule."""

from functools import lru_cache
from typing import NamedTuple

Port = tuple[int, int]
"""The taps on a port's + and - terminals."""


class Connections(NamedTuple):
    port1: Port | None
    """None while a terminal floats."""
    port2: Port | None
    hazards: tuple[str, ...]


@lru_cache(maxsize=1024)
def connections(closed: frozenset[str]) -> Connections:
    taps = sorted((int(name[1:]) for name in closed if name[0] == "S"), reverse=True)
    odd = [tap for tap in taps if tap % 2]
    even = [tap for tap in taps if not tap % 2]
    # The highest closed switch of a chain takes its port 1 rail, and passes the rest to port 2.
    plus1, minus1 = (even[:1], odd[:1]) if "pol1" in closed else (odd[:1], even[:1])
    plus2, minus2 = (even[1:], odd[1:]) if "pol2" in closed else (odd[1:], even[1:])
    if "short" in closed:
        minus1 = plus2 = minus1 + plus2

    hazards = {
        f"taps {' and '.join(map(str, sorted(conductor)))} are joined"
        for conductor in (plus1, minus1, plus2, minus2)
        if len(conductor) > 1
    }
    ports: list[Port | None] = []
    for number, (plus, minus) in enumerate(((plus1, minus1), (plus2, minus2)), start=1):
        ports.append((plus[0], minus[0]) if plus and minus else None)
        if plus and minus and plus[0] < minus[0]:
            hazards.add(f"port {number} is reversed")
        if plus and minus and abs(plus[0] - minus[0]) > 1:
            hazards.add(f"port {number} is across more than one cell")
    return Connections(ports[0], ports[1], tuple(sorted(hazards)))
