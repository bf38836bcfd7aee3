"""Sights from the charge between a cell's curve and the median's. They need no generic curve.

In one charge or discharge, both pass through a band of voltage. The charge that flows between the
two passages is how far apart they are.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate
from operator import mul, sub
from statistics import median
from typing import NamedTuple

from eqd._replay.account.legs import Leg
from eqd._replay.account.resistances import Extra
from eqd._replay.account.sights import LIKENESS, LIKENESS_V, Sight
from eqd._replay.course import Course
from eqd._replay.course.looks import PLACES

_BAND, _KNEE_BAND, _KNEE_V = 0.1, 0.02, 0.1
"""A band spans this much charge, or less once it spans `_KNEE_V`."""
_LOWEST_V, _FEWEST_ROWS = 0.008, 3
_EDGE_V = 0.002
"""A voltage that only came this near a level may not have passed it."""
_MOST_TILT = 0.35
"""Of a band's height: how much of it may be a change in polarization, and not in charge."""
_WARMING_PER_H = 0.05
"""The share by which the drop under load changes with the temperature."""
_SHAPE_DOUBT = 0.08
"""Of the gap: a cell that has aged has another curve, and not only a shorter one."""


class _Band(NamedTuple):
    """One cell's passage. All but the first two are means over its charge."""

    width: float
    rows: int
    place: float
    """The charge from the leg's empty end, as a mean over the band's voltages."""
    unsure_v: float
    current_a: float
    time_s: float


class _Passage:
    """One cell's rows of a leg, sorted by voltage. Noise and brief reversals then cancel."""

    def __init__(self, leg: Leg, columns: Sequence[Sequence[float]], read_v: list[float]) -> None:
        rested_v = list(map(sub, read_v, leg.common_v))
        order = sorted(range(len(rested_v)), key=rested_v.__getitem__)
        self.levels_v = [rested_v[k] for k in order]
        # A dip under a pulse may go further than the leg's end, but the charge has not.
        self.ends_v = min(rested_v[0], rested_v[-1]), max(rested_v[0], rested_v[-1])
        self.sums = [
            list(accumulate(map(column.__getitem__, order), initial=0.0))
            for column in (leg.moved, list(map(mul, leg.moved, rested_v)), *columns)
        ]

    def band(self, low_v: float, high_v: float) -> _Band | None:
        low, high = bisect_left(self.levels_v, low_v), bisect_left(self.levels_v, high_v)
        width, volts, *others = (sums[high] - sums[low] for sums in self.sums)
        if width <= 0:
            return None
        place = self.sums[0][low] + (width * high_v - volts) / (high_v - low_v)
        return _Band(width, high - low, place, *(total / width for total in others))


class Curves:
    """The cells' curves in one leg."""

    def __init__(self, course: Course, socs: Sequence[float], leg: Leg) -> None:
        self._leg, self._rows = leg, course.rows[leg.rows.start : leg.rows.stop]
        self._columns = [
            list(map(mul, leg.moved, column))
            for column in (
                leg.unsure_v,
                (row.current_a for row in self._rows),
                (row.time_s for row in self._rows),
            )
        ]
        median_v = course.rested.median_v[leg.rows.start : leg.rows.stop]
        self._usual = _Passage(leg, self._columns, median_v)
        ends = socs[leg.rows[0]], socs[leg.rows[-1]]
        self._soc, self._soc_per_moved = min(ends), abs(ends[1] - ends[0]) / sum(leg.moved)
        self._ohm = course.rested.ohm.value if course.rested.ohm else 0.0
        self._unseen_v = median(course.rested.unseen_v[leg.rows.start : leg.rows.stop])
        self._bands_v = list(self._bands())

    def sights(self, index: int, extra: Extra, step_v: float) -> Iterator[Sight]:
        read_v = [row.cells_v[index] - extra.ohm * row.current_a for row in self._rows]
        own = _Passage(self._leg, self._columns, read_v)
        floor_v = max(own.ends_v[0], self._usual.ends_v[0]) + _EDGE_V
        ceiling_v = min(own.ends_v[1], self._usual.ends_v[1]) - _EDGE_V
        for low_v, high_v in self._bands_v:
            low_v, high_v = max(low_v, floor_v), min(high_v, ceiling_v)
            if high_v - low_v >= max(_LOWEST_V, 2 * step_v):
                yield from self._sight(own, low_v, high_v, extra, step_v)

    def _bands(self) -> Iterator[tuple[float, float]]:
        levels_v, counts, low = self._usual.levels_v, self._usual.sums[0], 0
        for high, level_v in enumerate(levels_v):
            least = _KNEE_BAND if level_v - levels_v[low] > _KNEE_V else _BAND
            wide = counts[high] - counts[low] >= least and high - low > _FEWEST_ROWS
            if wide or high == len(levels_v) - 1:
                yield levels_v[low], level_v
                low = high

    def _sight(
        self, own: _Passage, low_v: float, high_v: float, extra: Extra, step_v: float
    ) -> Iterator[Sight]:
        middle_v, height_v = (low_v + high_v) / 2, high_v - low_v
        cell, usual = own.band(low_v, high_v), self._usual.band(low_v, high_v)
        if not (cell and usual) or usual.rows < _FEWEST_ROWS:
            return
        warming_v_per_s = _WARMING_PER_H / 3600 * self._ohm * usual.current_a

        def unsure_v(a: _Band, b: _Band) -> float:
            return math.hypot(a.unsure_v - b.unsure_v, warming_v_per_s * (a.time_s - b.time_s))

        def tilt_v(passage: _Passage) -> float:
            lower, upper = passage.band(low_v, middle_v), passage.band(middle_v, high_v)
            return 2 * unsure_v(lower, upper) if lower and upper else math.inf

        tilt = math.hypot(max(tilt_v(own), tilt_v(self._usual)), self._leg.unseen_v) / height_v
        if tilt > _MOST_TILT:
            return
        ahead, per_v = usual.place - cell.place, max(cell.width, usual.width) / height_v
        soc = self._soc + self._soc_per_moved * cell.place
        unseen_v = extra.share * self._unseen_v
        noise = math.hypot(
            per_v * math.hypot(unsure_v(cell, usual), extra.wander_ohm * cell.current_a),
            per_v * unseen_v,
            per_v * step_v / 4,
            tilt * min(abs(ahead), usual.width),
            self._leg.uneven * ahead,
            usual.width / usual.rows**2,
        )
        yield Sight(
            cell.time_s,
            soc,
            ahead,
            noise,
            int(PLACES * soc),
            math.hypot(LIKENESS, per_v * LIKENESS_V, per_v * unseen_v),
            math.hypot(_SHAPE_DOUBT, tilt),
            per_v,
            cell.current_a,
            self._leg.scale,
        )
