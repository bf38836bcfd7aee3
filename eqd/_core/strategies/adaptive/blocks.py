"""Averages scans into blocks of a few seconds, in each of which the converter does one thing."""

import math
from collections import defaultdict
from statistics import median
from typing import NamedTuple

from eqd._core.strategies.adaptive.load import LoadHistory
from eqd._core.terms.observation import Drive, Observation
from eqd._core.terms.selection import Pair
from eqd._core.terms.settings import Settings

_LONGEST_S = 4.0
_MOST_SOC = 0.0003
"""The most charge that the converter moves in a block."""
_BLURRED_SCANS = 2
"""A scan takes time, so those next to the converter's start or stop hold some of each side."""
_NOISE_BLOCKS = 30


class Block(NamedTuple):
    dt_s: float
    scans: int
    cells_v: list[float]
    """Empty for the blurred scans."""
    noise_v: float
    """Of each of those means."""
    pair: Pair | None
    own_as: dict[int, float]
    """The converter's charge into each cell that had any, by index."""
    load_as: float
    load_a: list[float]
    """The means of `LoadHistory.currents_a`."""
    load_swing_a: float
    """How wrong the mean current may be for being read at other instants than the cells."""

    def leads_a(self, cells: int) -> dict[int, float]:
        """The converter's current in the leads of the pair, and of the cells that share them."""
        if self.pair is None:
            return {}
        pair = (self.pair.source - 1, self.pair.sink - 1)
        own_a = {index: self.own_as.get(index, 0.0) / self.dt_s for index in pair}
        near_a = {index + step: a for index, a in own_a.items() for step in (-1, 1)}
        return {index: a for index, a in (near_a | own_a).items() if 0 <= index < cells}


class Blocks:
    def __init__(self) -> None:
        self.load = LoadHistory()
        self.pending_as: defaultdict[int, float] = defaultdict(float)
        """The converter's charge that no finished block holds yet."""
        self._last: Observation | None = None
        self._pair: Pair | None = None
        self._blurred = 0
        self._noise_v = 0.0
        self._noise_samples = 0
        self._start()

    def add(self, seen: Observation, settings: Settings) -> list[Block]:
        """The blocks that this scan finishes."""
        last, self._last = self._last, seen
        if last is None:
            self.load.restart(seen, settings)
            return []
        dt_s = seen.time_s - last.time_s
        _count(self.pending_as, seen.drive)
        drive, done = last.drive if seen.lag_scans else seen.drive, []
        pair = drive.pair if drive and drive.source_a else None
        if pair != self._pair:
            if self._cells_v:
                done.append(self._finish(settings))
            self._pair, self._blurred = pair, _BLURRED_SCANS
        self.load.add(seen, max(dt_s, 0.0), settings)
        _count(self._own_as, drive)
        self._dt_s += max(dt_s, 1e-6)
        self._load_as += self.load.currents_a[0] * dt_s
        self._cells_v.append(seen.cells_v)
        self._load_a.append(self.load.currents_a)

        length_s = min(_LONGEST_S, _MOST_SOC * 3600 * settings.capacity_ah / settings.current_a)
        if self._blurred:
            done.append(self._finish(settings)._replace(cells_v=[]))
            self._blurred -= 1
        elif self._dt_s > length_s - 1e-3:
            self._hear_noise(last, seen)
            done.append(self._finish(settings))
        return done

    def _start(self) -> None:
        self._dt_s = self._load_as = 0.0
        self._own_as: defaultdict[int, float] = defaultdict(float)
        self._cells_v: list[tuple[float, ...]] = []
        self._load_a: list[list[float]] = []

    def _finish(self, settings: Settings) -> Block:
        scans = len(self._cells_v)
        currents_a = [row[0] for row in self._load_a]
        # Averaging removes noise, but not the rounding of a quiet ADC.
        rounding_v = 0.3 * max(settings.cell_step_v - self._noise_v, 0.0)
        block = Block(
            self._dt_s,
            scans,
            [sum(column) / scans for column in zip(*self._cells_v, strict=True)],
            math.hypot(self._noise_v / math.sqrt(scans), rounding_v),
            self._pair,
            dict(self._own_as),
            self._load_as,
            [sum(column) / scans for column in zip(*self._load_a, strict=True)],
            (max(currents_a) - min(currents_a)) / math.sqrt(scans),
        )
        for index, charge_as in self._own_as.items():
            self.pending_as[index] -= charge_as
        self._start()
        return block

    def _hear_noise(self, last: Observation, seen: Observation) -> None:
        """From the change between two scans, less the part that all cells share."""
        changes_v = [b - a for a, b in zip(last.scan.cells_v, seen.scan.cells_v, strict=True)]
        common_v = median(changes_v)
        noise_v = sum(abs(v - common_v) for v in changes_v) / (len(changes_v) - 0.8)
        self._noise_samples = min(self._noise_samples + 1, _NOISE_BLOCKS)
        self._noise_v += (noise_v - self._noise_v) / self._noise_samples


def _count(charges_as: defaultdict[int, float], drive: Drive | None) -> None:
    if drive:
        charges_as[drive.pair.source - 1] -= drive.source_as
        charges_as[drive.pair.sink - 1] += drive.sink_as
