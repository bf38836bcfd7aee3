"""Sights from the generic curve. They need no current, and are only as good as its slope."""

import math
from collections.abc import Iterator, Sequence
from statistics import median

from eqd._replay.account.resistances import Extra
from eqd._replay.account.sights import LIKENESS, LIKENESS_V, OFFSET_V, Bound, Sight
from eqd._replay.course import Course
from eqd._replay.course.looks import PLACES

SLOPE_DOUBT = 0.4
"""The share by which a make's slope differs from the generic one, at one place."""

_WORST_SLOPE_DOUBT = 1.2
"""Near the ends it can be several times off. So beside a count, it shows only which way is out."""
_NEAR, _NEAR_S = 0.15, 3 * 3600.0


def by_curve(
    course: Course,
    socs: Sequence[float],
    index: int,
    extra: Extra,
    noise_v: float,
    counted: Sequence[Sight],
) -> Iterator[Sight | Bound]:
    """`counted` are the cell's sights by the count."""
    for k in course.looks:
        time_s = course.rows[k].time_s
        bettered = any(
            abs(time_s - sight.time_s) < _NEAR_S and abs(socs[k] - sight.soc) < _NEAR
            for sight in counted
        )
        reading = _Reading(course, k, index, extra, noise_v)
        if reading.shows_charge():
            yield reading.sight(socs[k], _WORST_SLOPE_DOUBT if bettered else SLOPE_DOUBT)
        elif least := reading.least_ahead():
            yield Bound(time_s, socs[k], least)


class _Reading:
    """One cell in one row."""

    def __init__(self, course: Course, k: int, index: int, extra: Extra, noise_v: float) -> None:
        rows, rested, current_a = course.rows, course.rested, course.rows[k].current_a
        self._course, self._k = course, k
        near = range(k - 1, k + 2) if 0 < k < len(rows) - 1 else [k]  # one row may be a glitch
        self._usual_v = rested.median_v[k] - rested.drop_v[k]
        self._above_v = median(
            rows[j].cells_v[index] - extra.ohm * rows[j].current_a - rested.median_v[j]
            for j in near
        )
        self._unseen_v = extra.share * rested.unseen_v[k]
        self._noise_v = math.hypot(noise_v, extra.wander_ohm * current_a, self._unseen_v)
        self._own_v = math.hypot(OFFSET_V, noise_v, extra.doubt_ohm * current_a, self._unseen_v)

    def shows_charge(self) -> bool:
        """A load lifts a cold plateau as high as a knee. Cells that differ may be one on each."""
        curve, rested = self._course.curve, self._course.rested
        lift_v = rested.cold_v(self._k) + 2 * curve.hysteresis_v * (
            self._usual_v > curve.volts_at(0.5)
        )
        margin_v = rested.margin_v(self._k) + min(abs(self._above_v), lift_v)
        cell_v = self._usual_v + self._above_v
        return curve.steep(self._usual_v, margin_v) and curve.steep(cell_v, margin_v + self._own_v)

    def sight(self, soc: float, share: float) -> Sight:
        curve, row = self._course.curve, self._course.rows[self._k]
        cell_v = self._usual_v + self._above_v
        least, ahead, most = gaps(self._course, self._k, self._usual_v, cell_v)
        per_v = 1 / curve.slope_v(cell_v, cell_v)
        return Sight(
            row.time_s,
            soc,
            ahead,
            per_v * self._noise_v,
            int(PLACES * curve.soc_at(self._usual_v)),
            math.hypot(LIKENESS, (most - least) / 2, per_v * LIKENESS_V, per_v * self._unseen_v),
            share,
            per_v,
            row.current_a,
        )

    def least_ahead(self) -> float:
        """Zero if the cell's own errors could explain its reading."""
        if abs(self._above_v) <= 3 * self._own_v + self._course.curve.hysteresis_v:
            return 0.0
        nearer_v = self._usual_v + self._above_v - math.copysign(3 * self._own_v, self._above_v)
        # At either end, hysteresis and an unseen load have moved the readings outwards, unless the
        # current is seen to lead away from that end.
        rested, soc_at = self._course.rested, self._course.curve.soc_at
        margin_v, knee = rested.margin_v(self._k), rested.knee(self._k)
        outwards_v = self._course.curve.hysteresis_v + rested.unseen_v[self._k]
        outwards_v *= knee * self._course.rows[self._k].current_a >= 0
        shifts_v = (side * (margin_v - outwards_v * (side == knee)) for side in (-1, 0, 1))
        least = min((soc_at(nearer_v + v) - soc_at(self._usual_v + v) for v in shifts_v), key=abs)
        return least / (1 + SLOPE_DOUBT)


def gaps(course: Course, k: int, from_v: float, to_v: float) -> list[float]:
    """The charge between two rested voltages of row `k`, if the curve lies low, true or high."""
    soc_at, margin_v = course.curve.soc_at, course.rested.margin_v(k)
    return sorted(soc_at(to_v + v) - soc_at(from_v + v) for v in (-margin_v, 0.0, margin_v))
