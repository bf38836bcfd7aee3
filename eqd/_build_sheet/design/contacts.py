"""Every relay contact of the selection network, and what it is wired to."""

from dataclasses import dataclass

from eqd._core.terms.selection import Pair, relays_for


@dataclass(frozen=True)
class Pole:
    com: str
    no: str
    nc: str | None = None


Contacts = dict[str, tuple[Pole, ...]]

BYPASS = (Pole("port2+", "winding2+"), Pole("port2-", "winding2-"))
"""The relay across the inrush limiter. It follows the gate driver, and eqd does not drive it."""


def contacts(cells: int) -> Contacts:
    """`chain7` is the wire from S7 down to S5. The two rails 1 head the two chains."""
    relays: Contacts = {}
    for tap in range(cells + 1):
        side = "odd" if tap % 2 else "even"
        above = f"chain{tap + 2}" if tap + 2 <= cells else f"rail1_{side}"
        if tap < 2:  # the end of its chain: S0 is single pole, and S1's two share the current
            relays[f"S{tap}"] = (Pole(above, f"tap{tap}"),) * (tap + 1)
        else:
            below = f"chain{tap}"
            relays[f"S{tap}"] = Pole(above, f"tap{tap}", below), Pole(below, f"rail2_{side}")
    for port in (1, 2):
        # With COM on the rails instead, one pole landing before the other would join them.
        odd, even = f"rail{port}_odd", f"rail{port}_even"
        relays[f"pol{port}"] = Pole(f"port{port}+", even, odd), Pole(f"port{port}-", odd, even)
    relays["short"] = (Pole("port1-", "port2+"),)
    return relays


def in_series(relays: Contacts, pair: Pair, port: int) -> int:
    """How many contacts a port's current passes, out and back."""
    closed = relays_for(pair)
    links = [
        {pole.com, other}
        for name, poles in relays.items()
        for pole in poles
        if (other := pole.no if name in closed else pole.nc)
    ]
    cell, count = pair.upper if port == 1 else pair.lower, 0
    for terminal, tap in ((f"port{port}+", f"tap{cell}"), (f"port{port}-", f"tap{cell - 1}")):
        reached = {terminal}
        for _ in links:
            if tap in reached:
                break
            reached = reached.union(*(link for link in links if link & reached))
            count += 1
    return count
