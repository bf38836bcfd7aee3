"""What the pack is asked to do: loads and chargers, one after another."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from hal._sim.pack.cells import Cell, CircuitCell

_ROUNDS = 12
_TOLERANCE = 1e-4
"""Of the charger's full current."""


@dataclass(frozen=True)
class Load:
    current_a: float
    """Positive charges."""
    duration_s: float | None = None
    until_cell_v: float | None = None
    hold_cell_v: float | None = None
    until_current_a: float | None = None
    hold_pack_v: float | None = None
    obeys_eqd: bool = False
    """The charger goes on past `until_current_a` while eqd asks it to hold the top."""
    temperature_c: float | None = None
    """Of the pack, from the start of this load on."""
    keeps_clock: bool = False
    """It lasts `duration_s` whatever happens. After `until_cell_v`, such loads draw nothing until
    one goes the other way, as an inverter waits for the sun."""

    def holding_a(self, cells_v: Sequence[float], cells: Sequence[Cell]) -> float:
        """The current that brings the cells from `cells_v` to the held voltage, if there is one."""
        limits_a = [math.inf]
        if self.current_a > 0 and (hold_v := self.hold_cell_v) is not None:
            limits_a += [(hold_v - v) / cell.r0_ohm for v, cell in zip(cells_v, cells, strict=True)]
        if self.current_a > 0 and self.hold_pack_v is not None:
            limits_a.append((self.hold_pack_v - sum(cells_v)) / sum(c.r0_ohm for c in cells))
        return min(limits_a)


class LoadProgram:
    def __init__(self, loads: Iterable[Load]) -> None:
        self._loads = deque(loads)
        self.ended_s: list[float] = []
        """When each finished load ended."""
        self.cut_off: list[int] = []
        """The places in `ended_s` of the loads that `until_cell_v` ended."""
        self.cut_side = 0.0
        """The sign of the loads on the clock that are cut off, if any are."""
        self.hold_asked = False
        """eqd's signal to the charger."""
        self.margins: list[float] = []
        """How far the load is from each limit that would end it or start a hold, in V or A."""

    @property
    def load(self) -> Load | None:
        """The one that is running."""
        return self._loads[0] if self._loads else None

    @property
    def keep_clock(self) -> bool:
        """Whether there are loads left, and all of them keep to the clock."""
        return bool(self._loads) and all(load.keeps_clock for load in self._loads)

    @property
    def listening(self) -> bool:
        """Whether this load or the next heeds `hold_asked`."""
        return any(load.obeys_eqd for load in islice(self._loads, 2))

    @property
    def next_change_s(self) -> float:
        if not self._loads or self._loads[0].duration_s is None:
            return math.inf
        return (self.ended_s[-1] if self.ended_s else 0.0) + self._loads[0].duration_s

    def replace(self, now_s: float, loads: Iterable[Load]) -> None:
        """End the running load now, and run these in place of the rest."""
        self._loads = deque(loads)
        self.ended_s.append(now_s)

    def current_a(self, now_s: float, cells: Sequence[Cell], equalizer_a: Sequence[float]) -> float:
        """The pack current now, moving on past every load that has ended."""
        while self._loads:
            current_a = self._demand(self._loads[0], cells, equalizer_a)
            if current_a is not None and now_s < self.next_change_s:
                return current_a
            self._loads.popleft()
            self.ended_s.append(now_s)
        self.margins = []
        return 0.0

    def _demand(
        self, load: Load, cells: Sequence[Cell], equalizer_a: Sequence[float]
    ) -> float | None:
        """The load's current, or None once it has met its voltage or current limit."""
        current_a, self.margins = load.current_a, []
        if self.cut_side:
            if load.keeps_clock and current_a * self.cut_side >= 0:
                return 0.0
            self.cut_side = 0.0
        if load.hold_cell_v is not None or load.hold_pack_v is not None:
            holding_a = load.holding_a(_terminals_v(cells, equalizer_a, 0.0), cells)
            self.margins.append(holding_a - current_a)
            current_a = min(current_a, max(holding_a, 0.0))
        if load.until_current_a is not None and not (load.obeys_eqd and self.hold_asked):
            self.margins.append(abs(current_a) - load.until_current_a)
            if self.margins[-1] <= 0:
                return None
        if (limit_v := load.until_cell_v) is not None:
            cells_v = _terminals_v(cells, equalizer_a, current_a)
            charging = load.current_a > 0
            self.margins.append(limit_v - max(cells_v) if charging else min(cells_v) - limit_v)
            if self.margins[-1] <= 0:
                self.cut_off.append(len(self.ended_s))
                if not load.keeps_clock:
                    return None
                self.cut_side, self.margins = math.copysign(1.0, load.current_a), []
                return 0.0
        return current_a


def _terminals_v(cells: Sequence[Cell], equalizer_a: Sequence[float], pack_a: float) -> list[float]:
    return [c.emf_v + c.r0_ohm * (pack_a + a) for c, a in zip(cells, equalizer_a, strict=True)]


def held_current_a(
    charger: Load,
    cells: Sequence[CircuitCell],
    equalizer_a: Sequence[float],
    leak_a: Sequence[float],
    dt_s: float,
    guess_a: float,
) -> float:
    """The current of a charger that holds a voltage through a long step.

    A current worked out at the step's start would swing ever wider, once the step is long enough
    for the cell to answer by more than its ohmic drop. So the step gets the current that is right
    at its end: backward Euler, solved by the secant method.
    """

    def shortfall_a(pack_a: float) -> float:
        ends_v = [
            cell.emf_after_v(dt_s, pack_a + own_a - lost_a) + cell.r0_ohm * own_a
            for cell, own_a, lost_a in zip(cells, equalizer_a, leak_a, strict=True)
        ]
        return charger.holding_a(ends_v, cells) - pack_a

    current_a, short_a, slope = guess_a, shortfall_a(guess_a), 1.0
    for _ in range(_ROUNDS):
        next_a = min(max(current_a + short_a / slope, 0.0), charger.current_a)
        if abs(next_a - current_a) <= _TOLERANCE * charger.current_a and slope > 1:
            return next_a
        if next_a == current_a:
            break
        next_short_a = shortfall_a(next_a)
        slope = max((short_a - next_short_a) / (next_a - current_a), 1.0)
        current_a, short_a = next_a, next_short_a
    return current_a
