"""How the pack is used: which way it is going, how full it gets, and whether it is emptied."""

from collections import deque
from statistics import median
from typing import NamedTuple

from eqd._durations import DAY_S

_TURN = 0.01
"""The pack has changed direction once it has come back this far..."""
_SWING = 0.1
"""...and a charge or a discharge is over once it has come back this far."""
_KEPT = 14
"""A week of daily charges and discharges."""
_FEW, _AS_FULL, _FULL_SOC = 3, 0.03, 0.8
_LATELY_S = 30.0 * DAY_S
_EMPTY_SOC = 0.03
"""Where a discharge is taken to end, until one has been seen to."""


class Phase(NamedTuple):
    """A charge or a discharge."""

    side: float
    """1 for a charge, -1 for a discharge."""
    end_soc: float
    """Of the cell that got furthest."""
    emptied: float
    """1 if a cell reached the bottom knee."""
    duration_s: float


class Habits:
    def __init__(self) -> None:
        self.phases: deque[Phase] = deque(maxlen=_KEPT)
        self.phase = Phase(0.0, 0.5, 0.0, 0.0)
        """The one under way, as far as its furthest point."""
        self.falling = False
        self.unemptied_s = _LATELY_S
        """Since a discharge last emptied the pack, up to a month."""
        self.uncharged_s = 0.0
        """Since the pack last gained charge."""
        self.back = 0.0
        """How far the pack has come back from the phase's furthest point."""
        self.back_s = 0.0
        self._wobble = 0.0

    def observe(self, dt_s: float, moved: float, socs: tuple[float, float], *, empty: bool) -> None:
        """`socs` are the lowest cell's and the highest's."""
        self._wobble = max(self._wobble + (moved if self.falling else -moved), 0.0)
        if self._wobble > _TURN:
            self.falling, self._wobble = not self.falling, 0.0
        self.unemptied_s = 0.0 if self.phase.emptied else min(self.unemptied_s + dt_s, _LATELY_S)
        self.uncharged_s += dt_s
        self.back_s += dt_s
        phase = self.phase
        self.back -= moved * (phase.side or -1.0)
        if abs(self.back) > _SWING and (self.back > 0 or not phase.side):
            self.phases += [phase] if phase.side else []
            side = -phase.side or (1.0 if self.back > 0 else -1.0)
            phase, self.back = Phase(side, 0.5, 0.0, 0.0), 0.0
        if phase.side and self.back <= _TURN:
            # The end is read at rest too, where the voltage may yet correct the count.
            going = self.back <= 0
            self.phase = Phase(
                phase.side,
                socs[phase.side > 0],
                float(phase.side < 0 and (empty or phase.emptied > 0)),
                phase.duration_s + self.back_s * going,
            )
            if going:
                self.back = self.back_s = 0.0
                self.uncharged_s *= phase.side < 0

    @property
    def working(self) -> bool:
        """Whether the pack has ever been charged or discharged."""
        return bool(self.phase.side)

    @property
    def top_soc(self) -> float:
        """The fullest cell's, when the charger stops."""
        ends = [phase.end_soc for phase in self.phases if phase.side > 0]
        if ends and max(ends) > _FULL_SOC:
            return max(*ends, self.phase.end_soc * self.phase.side)
        return 1.0

    @property
    def filled_lately(self) -> bool:
        """By one of the last few charges."""
        charges = [phase for phase in (*self.phases, self.phase) if phase.side > 0]
        return any(map(self._reached_end, charges[-_FEW:]))

    @property
    def cycled_fully(self) -> bool:
        """Whether each of the last few charges filled the pack, and each discharge emptied it."""
        last = list(self.phases)[-2 * _FEW :]
        return len(last) > 1 and all(map(self._reached_end, last))

    def _reached_end(self, phase: Phase) -> bool:
        if phase.side < 0:
            return phase.emptied > 0
        return phase.end_soc > max(self.top_soc - _AS_FULL, _FULL_SOC)

    @property
    def bottom_soc(self) -> float:
        ends = [phase.end_soc for phase in self.phases if phase.emptied]
        return median(ends) if ends else _EMPTY_SOC

    @property
    def emptied_lately(self) -> bool:
        """Within a month, or by one of the discharges that are kept."""
        return self.unemptied_s < _LATELY_S or any(phase.emptied for phase in self.phases)

    @property
    def deepest_soc(self) -> float | None:
        return min((phase.end_soc for phase in self.phases if phase.side < 0), default=None)

    @property
    def shorter_phase_s(self) -> float:
        """What a discharge lends, a charge must return, so this is the time that there is."""
        sides = [[p.duration_s for p in self.phases if p.side == side] for side in (1, -1)]
        return min((median(durations_s) for durations_s in sides if durations_s), default=0.0)
