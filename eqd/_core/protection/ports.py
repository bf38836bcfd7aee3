"""Judges the relays, and the cell readings, by the voltages on the converter's ports."""

from collections.abc import Sequence

from eqd._core.protection.book import FaultBook
from eqd._core.terms.readings import PortVolts
from eqd._core.terms.selection import Pair, Relays, live_cells

PORT_FAULTS = ("relay_welded", "relay_stuck", "port_mismatch")

DEAD_PORT_V = 0.5
_BLEED_S = 0.3
"""How long a disconnected port may take to fall to `DEAD_PORT_V`."""
_ONE_CELL = 0.2
"""A wrong connection gives no cell, a reversed one or several, so this can be wide."""
_SEVERAL_CELLS = 1.15
"""Far below two, because the input's range ends not far above one cell."""
_SAME_CELL = 0.05
"""The first duty comes from the cell readings. A larger error could start it past the rating."""


def ports_agree(
    book: FaultBook,
    ports_v: PortVolts,
    pair: Pair,
    closed: Relays,
    cells_v: Sequence[float],
    settled_for_s: float | None,
    cell_max_v: float = 0.0,
) -> bool:
    """Whether each port sees what `closed` should give it. Anything else goes to the book.

    `settled_for_s` is None once current may be flowing, with its drop in the contacts.
    `cells_v` lag a step of the load, so a port under `cell_max_v` is never taken for several cells.
    """
    found: dict[str, str] = {}
    agree = True
    for port, (port_v, cell) in enumerate(zip(ports_v, live_cells(pair, closed), strict=True), 1):
        wanted_v = cells_v[cell - 1] if cell else 0.0
        share = _ONE_CELL if settled_for_s is None else _SAME_CELL
        if port_v is None or abs(port_v - wanted_v) <= (share * wanted_v if cell else DEAD_PORT_V):
            continue
        agree = False
        several = port_v > max(_SEVERAL_CELLS * max(cells_v), cell_max_v)
        if several or (not cell and (settled_for_s or 0.0) > _BLEED_S):
            fault = "relay_welded"
        elif cell:
            fault = "relay_stuck" if port_v < wanted_v / 2 else "port_mismatch"
        else:
            continue
        found[fault] = (
            f"port {port} reads {port_v:.2f} V, not {wanted_v:.2f} V, with "
            f"{' '.join(sorted(closed)) or 'no relay'} closed "
            f"for cells {pair.lower} and {pair.upper}"
        )
    for fault in PORT_FAULTS:
        book.sample(fault, found.get(fault))
    return agree
