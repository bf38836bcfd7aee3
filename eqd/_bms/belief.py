"""Whether a round's readings belong together, by how they have moved since the last scan."""

import math
from collections.abc import Sequence
from statistics import median

from eqd._bms.terms import STEP_V
from eqd._core.gauge.blocks import LOAD_STEP_C
from eqd._core.terms.readings import Scan
from eqd._logs.values.glitches import BRIEF_ROWS, seems_garbled

_TRICKLE_S = 3.0
"""The longest wait for the other cells to follow a step, from a source that skips."""


class Belief:
    def __init__(self, capacity_ah: float) -> None:
        self.doubted = 0
        """The rounds running that have seemed garbled."""
        self.stepped_s: float | None = None
        """When a step began to trickle in. Clear it as the round ends."""
        self._step_a = LOAD_STEP_C * capacity_ah
        self._last: Scan | None = None
        self._unbroken = self._torn = False

    def accept(self, scan: Scan) -> None:
        self._last, self._unbroken = scan, True

    def interrupt(self) -> None:
        """Nothing vouches for the time since the last scan."""
        self._unbroken = False

    def age_s(self, now_s: float) -> float:
        """Of the last scan. It is infinite after an interruption."""
        return now_s - self._last.time_s if self._last and self._unbroken else math.inf

    def is_torn(self, cells_v: Sequence[float], bursts: Sequence[Sequence[int]]) -> bool:
        """Whether the load stepped between two bursts' cells. It is never so twice running."""
        if self._torn or not (self._last and bursts):
            self._torn = False
        else:
            before_v = self._last.cells_v
            early_v, late_v = (median(cells_v[k] - before_v[k] for k in each) for each in bursts)
            self._torn = abs(late_v - early_v) > STEP_V
        return self._torn

    def trickles(self, cells_v: Sequence[float], pack_a: float | None, now_s: float) -> bool:
        """Whether a step has reached only some of the readings, and may yet reach the rest."""
        if not (last := self._last):
            return False
        moves_v = [abs(v - old) for v, old in zip(cells_v, last.cells_v, strict=True) if v != old]
        step_a = (pack_a or 0.0) - (last.pack_current_a or 0.0)
        stepped = median(moves_v) > STEP_V if moves_v else abs(step_a) > self._step_a
        if stepped and self.stepped_s is None:
            self.stepped_s = now_s
        return self.stepped_s is not None and now_s - self.stepped_s < _TRICKLE_S

    def is_garbled(self, cells_v: Sequence[float], *, after_gap: bool) -> bool:
        """What lasts for more than a few rounds is believed."""
        last = None if after_gap else self._last
        usual_v = last.cells_v if last else [median(cells_v)] * len(cells_v)
        garbled = seems_garbled(list(cells_v), usual_v)
        self.doubted = self.doubted + 1 if garbled and self.doubted < BRIEF_ROWS else 0
        return bool(self.doubted)
