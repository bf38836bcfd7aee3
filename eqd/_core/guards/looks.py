"""Readings taken while the cells are calm, and what a voltage proves of a charge."""

import math
from functools import lru_cache
from typing import NamedTuple

from eqd._core.guards.calm import KNEE_V, SETTLE_S, TOP_SOC, Calm
from eqd._core.terms.curves import Curve
from eqd._core.terms.observation import Observation

Cells = tuple[float, ...]

KNEE_SOC = 0.3
"""Below this, other chemistries bend."""
_PACK_V_PER_C = 0.5
_OWN_V_PER_C = 0.15
"""The most that a current moves a cold cell with a poor joint, and what outlasts a transfer."""
_READING_V = 0.001
_OFF_S = 3.0
_SCANS = 3
_EVERY_S = 300.0
_AT_LEAST_EVERY_S = 3600.0
_STILL_EVERY_S = 12 * 3600.0
"""With no pack sensor, the converter's own work hides that LFP keeps still at the top."""
SHIFTS_V = (-0.015, 0.0, 0.015)
_STEEPER, _FLATTER = 2.0, 5.0
"""How far a make's curve may lie from the generic one, and how much its slope may differ."""
LOW_PLATEAU_SHIFTS_V = (*SHIFTS_V, 0.03)
"""For a fault in LFP. PyBaMM's rests 25 mV under the generic curve."""


class Look(NamedTuple):
    clock_s: float
    low_v: Cells
    high_v: Cells
    """Each cell would rest between these."""
    in_ah: Cells
    out_ah: Cells
    """The converter's count so far."""
    calm_s: float
    """For how long the pack had been calm."""
    highest_s: Cells
    """For how long each cell has read highest so far, where balancers work."""
    sure: bool = True
    """If not, a steady charge may be lifting every cell. That will do for a warning."""

    @property
    def highest(self) -> int:
        return self.low_v.index(max(self.low_v))

    @property
    def doubt_v(self) -> float:
        return sum(self.high_v) - sum(self.low_v)


@lru_cache(maxsize=256)
def rise(
    curve: Curve, from_v: float, to_v: float, shifts_v: tuple[float, ...] = SHIFTS_V
) -> tuple[float, float]:
    """The least and the most that a cell has gained between two voltages, in capacities."""
    gains = [curve.soc_at(to_v + v) - curve.soc_at(from_v + v) for v in shifts_v]
    if to_v >= from_v:
        return min(gains) / _STEEPER, max(gains) * _FLATTER
    return min(gains) * _FLATTER, max(gains) / _STEEPER


def at_top(curve: Curve, highest_v: float) -> bool:
    return highest_v >= (KNEE_V if curve.plateau_v else curve.volts_at(TOP_SOC))


class Looker:
    """Says when to look. LFP shows its charge only at the top, so it is looked at only there."""

    def __init__(self, curve: Curve, cells: int, unread: bool = False) -> None:
        self.wanted = False
        """The pack is calm, and the converter should stop for a look."""
        self.calm, self.calm_s = Calm(curve, unread), 0.0
        self._curve = curve
        self._own_c = [0.0] * cells
        self._off_s = 0.0
        self._since_s = _EVERY_S
        self._waited_s, self._next_wait_s = 0.0, 0.0
        self._scans: list[Cells] = []

    def observe(
        self, seen: Observation, dt_s: float, capacity_ah: float
    ) -> tuple[Cells, Cells] | None:
        """`low_v` and `high_v`, if this scan completes a look."""
        self._follow_drive(seen, dt_s, capacity_ah)
        self._since_s += dt_s
        loads_c = self.calm.observe(seen, dt_s, capacity_ah)
        on_top = loads_c and at_top(self._curve, max(seen.cells_v) - _PACK_V_PER_C * loads_c[1])
        self.calm_s = self.calm_s + dt_s if loads_c else 0.0
        blind = not loads_c or bool(self._curve.plateau_v and not on_top)
        self.wanted = not blind and self._since_s > _AT_LEAST_EVERY_S
        self._wait_for_stillness(seen, dt_s)
        if not loads_c or blind or self._off_s < _OFF_S or self._since_s < _EVERY_S:
            self._scans = []
            return None
        self._scans.append(seen.cells_v)
        if len(self._scans) < _SCANS:
            return None
        noise_v = _READING_V + 4 * seen.noise_v / math.sqrt(_SCANS)
        down_v, up_v = (noise_v + _PACK_V_PER_C * abs(load_c) for load_c in loads_c)
        cells = [(sum(vs) / _SCANS, c) for *vs, c in zip(*self._scans, self._own_c, strict=True)]
        self._scans, self._since_s, self.wanted = [], 0.0, False
        self._waited_s, self._next_wait_s = 0.0, seen.time_s + _STILL_EVERY_S
        return (
            tuple(v - up_v - _OWN_V_PER_C * max(own_c, 0.0) for v, own_c in cells),
            tuple(v + down_v - _OWN_V_PER_C * min(own_c, 0.0) for v, own_c in cells),
        )

    def _wait_for_stillness(self, seen: Observation, dt_s: float) -> None:
        due = self._curve.plateau_v and self.calm.unread and seen.time_s >= self._next_wait_s
        if due and max(seen.cells_v) >= KNEE_V and self.calm.seems_full(seen.cells_v):
            self.wanted, self._waited_s = True, self._waited_s + dt_s
            if self._waited_s > _AT_LEAST_EVERY_S:
                self._waited_s, self._next_wait_s = 0.0, seen.time_s + _STILL_EVERY_S

    def _follow_drive(self, seen: Observation, dt_s: float, capacity_ah: float) -> None:
        gone, drive = -math.expm1(-dt_s / SETTLE_S), seen.drive
        self._own_c = [(1 - gone) * own_c for own_c in self._own_c]
        self._off_s = 0.0 if drive else self._off_s + dt_s
        if drive:
            self._own_c[drive.pair.source - 1] -= gone * drive.source_a / capacity_ah
            self._own_c[drive.pair.sink - 1] += gone * drive.sink_a / capacity_ah
