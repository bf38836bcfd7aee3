"""Joining one cell at a time to port 1. The converter must be off."""

from collections.abc import Iterator

from eqd._commissioning.doctor.walk import sleeper
from eqd._core.terms.selection import ALL_OPEN, Relays
from hal.board import Board
from hal.wiring import Wiring


def each_cell(board: Board, wiring: Wiring) -> Iterator[tuple[int, Relays]]:
    """Each cell, while it is joined, and the relays that join it.

    A caller that stops early leaves them closed, for the safe stop to open in stages.
    """
    sleep = sleeper(board)

    def move(closed: Relays) -> None:
        board.write_relays(closed)
        sleep(2 * wiring.settle_s)  # settle_s itself has not been proved yet

    for lowest, polarity in ((1, ALL_OPEN), (2, frozenset({"pol1"}))):
        move(polarity)
        for cell in range(lowest, len(wiring.cell_inputs) + 1, 2):
            closed = polarity | {f"S{cell}", f"S{cell - 1}"}
            move(closed)
            yield cell, closed
            move(polarity)
    move(ALL_OPEN)
