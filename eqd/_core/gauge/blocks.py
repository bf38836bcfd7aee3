"""Averages scans into blocks, over each of which the cells hardly change."""

import math
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from eqd._core.terms.observation import Observation
from eqd._core.terms.selection import Pair

SLOW_S = 300.0
"""The time constant of diffusion in a cell."""
_LONGEST_S = 2 * SLOW_S
_SHORTEST_S = 10.0
_AFTER_STEP_S = 100.0
LOAD_STEP_C = 0.05
"""Moves a cell by about 5 mV: enough to show its resistance."""
_ACTIVATION_K = 4000.0
"""Arrhenius' E/R. Cells range from about 3,000 to 5,000 K."""


def _cold(temperatures_c: Sequence[float]) -> float:
    celsius = min(max(median(temperatures_c or [25.0]), -30.0), 60.0)
    return math.exp(_ACTIVATION_K * (1 / (celsius + 273.15) - 1 / 298.15))


class Block(NamedTuple):
    """Currents are positive when they charge. Dicts have the converter's cells, by index."""

    dt_s: float
    pack_as: float
    own_as: dict[int, float]
    cells_v: list[float]
    """Means, as are the currents. Empty if the readings were not to be trusted."""
    noise_v: float
    pack_a: float
    """The pack's current times `cold`, so that resistances are those at 25 °C."""
    slow_a: float
    """The same, lagged by `SLOW_S`."""
    own_a: dict[int, float]
    cold: float = 1.0
    """Resistance, over that at 25 °C."""


class Blocks:
    def __init__(self, capacity_ah: float) -> None:
        self.most_as = math.inf
        """The most charge that a block should span."""
        self.hurried = False
        """In LFP's knee, where a charger leaves only minutes to act."""
        self._step_a = LOAD_STEP_C * capacity_ah
        self.slow_a, self.cold = 0.0, 1.0
        self._last: Observation | None = None
        self._pair: Pair | None = None
        self._sums: list[float] = []
        self._longest_s = _SHORTEST_S
        self._stepped_s = -math.inf
        self._start()

    def add(self, seen: Observation, *, trusted: bool) -> list[Block]:
        """The blocks that this scan ends."""
        last, self._last = self._last, seen
        if last is None or (dt_s := seen.time_s - last.time_s) <= 0:
            return []
        done, drive, pack_a = [], seen.drive, seen.pack_current_a or 0.0
        pair = drive.pair if drive and drive.source_a else None
        stepped = (
            abs(pack_a * self._dt_s - self._pack_as) > self._step_a * self._dt_s
            and seen.time_s - self._stepped_s > self._longest_s
        )
        if stepped:
            self._stepped_s = seen.time_s
        if self._dt_s and (stepped or pair != self._pair):
            done.append(self.finish())
        self._pair = pair

        if not self._dt_s:
            self.cold = _cold(seen.scan.temperatures_c)
        self.slow_a -= (self.cold * pack_a - self.slow_a) * math.expm1(-dt_s / SLOW_S)
        self._dt_s += dt_s
        self._scans += 1
        self._pack_as += pack_a * dt_s
        self._slow_as += self.slow_a * dt_s
        self._trusted &= trusted
        self._sums = [
            total + v * dt_s
            for total, v in zip(self._sums or [0.0] * len(seen.cells_v), seen.cells_v, strict=True)
        ]
        moved_as = abs(self._pack_as)
        if drive:
            for index, charge_as, own_a in (
                (drive.pair.source - 1, -drive.source_as, -drive.source_a),
                (drive.pair.sink - 1, drive.sink_as, drive.sink_a),
            ):
                self.own_as[index] = self.own_as.get(index, 0.0) + charge_as
                self._read_as[index] = self._read_as.get(index, 0.0) + own_a * dt_s
            moved_as = max(moved_as, self.own_as[drive.pair.sink - 1])
        # A step shows resistance best before the charge has moved far.
        early = self._dt_s >= _AFTER_STEP_S and seen.time_s - self._stepped_s < self._dt_s
        early |= self.hurried and self._dt_s >= SLOW_S
        if (
            early
            or self._dt_s >= self._longest_s
            or (moved_as >= self.most_as and self._dt_s >= _SHORTEST_S)
        ):
            done.append(self.finish())
        return done

    @property
    def empty(self) -> bool:
        return not self._dt_s

    def finish(self) -> Block:
        dt_s = self._dt_s
        block = Block(
            dt_s,
            self._pack_as,
            self.own_as,
            [total / dt_s for total in self._sums] if self._trusted else [],
            (self._last.noise_v if self._last else 0.0) / math.sqrt(self._scans),
            self.cold * self._pack_as / dt_s,
            self._slow_as / dt_s,
            {index: read_as / dt_s for index, read_as in self._read_as.items() if read_as},
            self.cold,
        )
        # The first blocks are short, so that there is soon something to say.
        self._longest_s = min(self._longest_s + dt_s / 2, _LONGEST_S)
        self._start()
        return block

    def _start(self) -> None:
        self.own_as: dict[int, float] = {}
        """The converter's charge that no finished block holds yet."""
        self._read_as: dict[int, float] = {}
        self._dt_s = self._pack_as = self._slow_as = 0.0
        self._scans = 0
        self._sums = []
        self._trusted = True
