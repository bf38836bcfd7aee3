"""Closing each pair's relays with the converter off, and judging them by the port voltages."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Self

from eqd._core.protection.ports import DEAD_PORT_V
from eqd._core.terms.selection import (
    ALL_OPEN,
    Pair,
    Relays,
    closing_steps,
    joins_ports,
    live_cells,
    proving_steps,
    relays_for,
    stages,
)
from eqd._core.terms.settings import Settings
from eqd.errors import EqdError
from hal._sim.board import SimBoard
from hal.board import Board

_LIVE_TOLERANCE_V = 0.25
_POLL_S = 0.05
_POLLS = 5  # with the settling time and the reads, about the 0.3 s that a port has to bleed


class WrongPortError(EqdError):
    """A port did not show what the relays should have given it."""


def sleeper(board: Board) -> Callable[[float], None]:
    """A simulated board's time passes only when it is told to."""
    if isinstance(board, SimBoard):
        return lambda wait_s: board.plant.advance_to(board.plant.time_s + wait_s)
    return time.sleep


def clock(board: Board) -> Callable[[], float]:
    """The time that `sleeper` passes."""
    if isinstance(board, SimBoard):
        return lambda: board.plant.time_s
    return time.monotonic


def pairs_within(cells_v: Sequence[float], max_span_v: float) -> list[Pair]:
    """Nearest first, so that a miswired board meets its lowest voltages first."""
    count = len(cells_v)
    pairs = [Pair(low + gap, low) for gap in range(1, count) for low in range(1, count - gap + 1)]
    return [pair for pair in pairs if pair.span_v(cells_v) <= max_span_v]


class Walk:
    """After an error relays may be left closed, for the caller's safe stop to open in stages."""

    def __init__(
        self, board: Board, cells_v: Sequence[float], settle_s: float, precharge_s: float = 0.0
    ) -> None:
        self._board, self._cells_v, self._settle_s = board, cells_v, settle_s
        self._precharge_s = precharge_s
        self._sleep = sleeper(board)
        self._closed = ALL_OPEN

    @classmethod
    def under(cls, settings: Settings, board: Board, cells_v: Sequence[float]) -> Self:
        """With the waits that the daemon keeps."""
        return cls(board, cells_v, settings.settle_s, settings.precharge_s)

    @contextmanager
    def connected(self, pair: Pair) -> Iterator[None]:
        """Check every step on the way to the pair's connection, and back to all open."""
        self._board.set_enable(False)
        for step in closing_steps(pair):
            self._move(pair, step)
        yield
        try:
            self._disconnect(pair)
        except WrongPortError:
            # With a tap welded, opening both of port 1's together could reverse it for a moment.
            for step in proving_steps(pair):
                self._board.write_relays(step & self._closed)
                self._sleep(self._settle_s)
            raise

    def _disconnect(self, pair: Pair) -> None:
        polarity, _, port2, short = stages(pair)
        if short:  # opening it kills port 2, which would hide a weld of that port's only switch
            self._move(pair, relays_for(pair) - port2)
            self._move(pair, relays_for(pair))
        for step in proving_steps(pair, keep=polarity):
            self._move(pair, step)
        # Sk opened last, when its port was already dead. Its partner alone shows whether it did.
        self._move(pair, polarity | {f"S{pair.upper - 1}"}, welded=f"S{pair.upper}")
        self._move(pair, polarity)
        self._move(pair, ALL_OPEN)

    def _move(self, pair: Pair, step: Relays, welded: str = "") -> None:
        before, self._closed = self._closed, step
        if step == before:
            return
        self._board.write_relays(step)
        charges = joins_ports(step) and not joins_ports(before)
        self._sleep(self._settle_s + charges * self._precharge_s)
        for polls_left in reversed(range(_POLLS + 1)):
            wrong = self._wrong_port(pair, step)
            if wrong is None:
                return
            port, port_v, cell = wrong
            # Only a port that is still bleeding down is worth waiting for.
            if not polls_left or cell or port_v > max(self._cells_v) + _LIVE_TOLERANCE_V:
                break
            self._sleep(_POLL_S)
        expected = f"cell {cell}'s {self._cells_v[cell - 1]:.2f} V" if cell else "nothing"
        raise WrongPortError(
            f"cells {pair.upper} and {pair.lower}, with {_names(step) or 'no relay'} closed: "
            f"port {port} reads {port_v:z.2f} V, and should see {expected}. "
            + _advice(port, cell, welded or _names(before - step), step)
        )

    def _wrong_port(self, pair: Pair, closed: Relays) -> tuple[int, float, int | None] | None:
        ports_v = self._board.read_ports()
        for port, port_v, cell in zip((1, 2), ports_v, live_cells(pair, closed), strict=True):
            expected_v = self._cells_v[cell - 1] if cell else 0.0
            tolerance_v = _LIVE_TOLERANCE_V if cell else DEAD_PORT_V
            if port_v is not None and abs(port_v - expected_v) > tolerance_v:
                return port, port_v, cell
        return None


def _names(relays: Relays) -> str:
    return " ".join(sorted(relays, key=lambda name: (name[0], len(name), name)))


def _advice(port: int, cell: int | None, opened: str, closed: Relays) -> str:
    if cell:
        relays = [f"S{cell}", f"S{cell - 1}", f"pol{port}"]
        relays += ["short"] if port == 2 and "short" in closed else []
        return f"Check {', '.join(relays)}, and the fuses of taps {cell - 1} and {cell}."
    if opened:
        return f"{opened} may be welded, or port {port}'s bleed resistor too large."
    return "A relay that should be open is welded or miswired."
