"""The slope between a cell and the typical one: the generic curve's, corrected by what is seen.

On LFP's plateau only what is seen counts. That is how graphite's step is found, wherever it is.
"""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from eqd._core.terms.curves import STEEPEST_PLATEAU_V, Curve

_SPAN = 0.02
"""A slope is taken over this much charge, which is a fifth of graphite's step."""
_MARKS = 40
_TURNING_SPAN = 0.07
_READING_V = 0.0005
_SURE_DRIFTS = 5.0
"""A count shows travel only beyond this many deviations of the sensor's zero: 0.025C at first."""
_COUNT_ERROR = 0.12
"""Of a seen slope, mostly from the doubt in the capacity."""


class Mark(NamedTuple):
    """One place on the pack's way."""

    moved: float
    """The pack's count."""
    drift: float
    """How wrong that count may have become."""
    model_v: float
    """The typical cell's polarization and hysteresis."""
    rested_v: Callable[[int], float]
    """A cell's, by its resistance as it is known at the time of the call."""
    own: list[float]
    turning: float = 0.0
    """The direction of travel, lagged as the slowest hysteresis would."""


class Slope(NamedTuple):
    """Volts for a whole capacity. Zero is too flat to use, and then the doubt is its most."""

    value_v: float
    doubt_v: float


class Crossing(NamedTuple):
    least: float = 0.0
    """The two are at least this far apart in charge."""
    slope: Slope | None = None
    """If the place where they crossed is steep enough to tell."""


class Slopes:
    def __init__(self, curve: Curve) -> None:
        self._curve = curve
        self._marks: deque[Mark] = deque(maxlen=_MARKS)
        self._local_v: list[float] = []
        self._local_doubt_v = 0.0
        self._typical = 0
        self._trail: list[Mark] = []
        """From now back to the last turn."""

    def add(self, now: Mark, rested_v: list[float], typical: int) -> None:
        marks, self._typical = self._marks, typical
        step = now.moved - marks[-1].moved if marks else math.inf
        if marks:
            gone, turning = -math.expm1(-abs(step) / _TURNING_SPAN), marks[-1].turning
            now = now._replace(turning=turning + gone * (math.copysign(1.0, step) - turning))
        if abs(step) < _SPAN / 5:
            self._trail[0:1] = [now]
            return
        self._trail = [now]
        for mark in reversed(marks):
            if (self._trail[-1].moved - mark.moved) * step <= 0:
                break
            self._trail.append(mark)
        marks.append(now)
        self._local_v = []
        if then := next((m for m in self._trail if abs(now.moved - m.moved) >= _SPAN), None):
            moved = now.moved - then.moved
            if abs(moved) < _SURE_DRIFTS * (now.drift - then.drift):
                return  # the pack may be at rest, and that would make any knee look flat
            for index, now_v in enumerate(rested_v):
                travel = moved + now.own[index] - then.own[index]
                along = travel * moved > moved**2 / 2
                self._local_v.append((now_v - then.rested_v(index)) / travel if along else math.inf)
            self._local_doubt_v = math.hypot(
                self._shift_doubt_v(now, then) / moved,
                self._local_v[typical] * (_COUNT_ERROR + (now.drift - then.drift) / abs(moved)),
            )

    def crossed(self, index: int, cell_v: float, typical_v: float, doubt_v: float) -> Crossing:
        """How long ago the one in front was where the other is now. That needs no curve."""
        if len(self._trail) < 2 or abs(cell_v - typical_v) < 2 * doubt_v:
            return Crossing()
        now, gap_v = self._trail[0], abs(cell_v - typical_v)
        side = math.copysign(1.0, now.moved - self._trail[1].moved)
        leads = side * (cell_v - typical_v) > 0
        front, behind_v = (index, typical_v) if leads else (self._typical, cell_v)
        near = least = 0.0
        near_v, sure = gap_v, True
        for mark in self._trail[1:]:
            far = side * (now.moved - mark.moved + now.own[front] - mark.own[front])
            far_v = side * (mark.rested_v(front) - behind_v)
            unsure_v = math.hypot(doubt_v, self._shift_doubt_v(now, mark))
            unsure = _COUNT_ERROR * far + now.drift - mark.drift
            if far <= near:
                break
            if far_v <= 0:
                per_v = (far - near) / (near_v - far_v)
                travel = near + per_v * near_v
                error = math.hypot(per_v * unsure_v, unsure, (far - near) / 4)
                if 3 * error < travel:
                    return Crossing(least, Slope(gap_v / travel, gap_v * error / travel**2))
                break
            if sure := sure and far_v > 2 * unsure_v:
                least = max(least, far - 2 * unsure)
            near, near_v = far, far_v
        return Crossing(least)

    def between(
        self, index: int, cell_v: float, typical_v: float, margin_v: float, *, steep: bool
    ) -> Slope:
        """From the curve, and from how fast both have been moving."""
        curve = self._curve
        slope_v = curve.slope_v(cell_v, typical_v)
        doubt_v = curve.slope_doubt * slope_v
        if not steep:
            slope_v, doubt_v = 0.0, max(2 * slope_v, STEEPEST_PLATEAU_V)
        elif curve.plateau_v:  # a knee bends so sharply that a few millivolts change its slope
            ends_v = [curve.slope_v(cell_v + v, typical_v + v) for v in (-margin_v, margin_v)]
            return Slope(slope_v, math.hypot(doubt_v, (ends_v[1] - ends_v[0]) / 2))
        if not self._local_v:
            return Slope(slope_v, doubt_v)
        own_v, usual_v = self._local_v[index], self._local_v[self._typical]
        if math.isfinite(own_v + usual_v + self._local_doubt_v):
            seen_doubt_v = math.hypot(self._local_doubt_v, (own_v - usual_v) / 2)
            gain = doubt_v**2 / (doubt_v**2 + seen_doubt_v**2)
            slope_v += gain * (max((own_v + usual_v) / 2, 0.0) - slope_v)
            doubt_v *= math.sqrt(1 - gain)
        if not steep and slope_v < 2 * doubt_v:  # noise in it would pull the cells together
            return Slope(0.0, slope_v + doubt_v)
        return Slope(slope_v, doubt_v)

    def _shift_doubt_v(self, now: Mark, then: Mark) -> float:
        """How far all cells may have moved together for other reasons than charge."""
        turned_v = 2 * self._curve.hysteresis_v * (now.turning - then.turning)
        return math.hypot(_READING_V, 0.5 * (now.model_v - then.model_v), turned_v)
