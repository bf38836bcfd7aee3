"""The charges and discharges in which the charge was counted, or can be judged by the clock."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from eqd._core.gauge import Estimate
from eqd._replay.course import Course
from eqd._replay.course.rested import V_PER_C
from eqd._replay.course.swings import Swing, legs
from eqd._replay.readings.rows import spells

_MOST_LEGS = 40
_HYSTERESIS_SPANS = 0.03, 0.07
"""The charge over which it turns: as a rule, and at the slowest."""
_DROP_DOUBT = 0.35
_STEP_V, _CHARGE_V = 0.003, 0.025
"""A change in voltage that shows another load, and one that may be a charge."""
_UNEVEN = 0.25, 0.4
"""How far a load may yet change if it shows no step, and if it shows some."""
_LEAST_SWING = 0.6
_SETTLING_V, _SETTLING = 0.04, 0.04
"""The fall that may be only the change from charge to load, and the charge over which it comes."""


class Leg(NamedTuple):
    """The lists have an item for each of `rows`."""

    rows: range
    moved: list[float]
    """The share of the capacity that each row stands for, positive in the leg's direction."""
    common_v: list[float]
    """Polarization and hysteresis, which all the cells have."""
    unsure_v: list[float]
    """How wrong that may be, with its sign."""
    scale: float
    """The doubt in `moved` that all legs share."""
    uneven: float
    """That which they do not."""
    unseen_v: float
    """How far changes of a load that is not logged have moved the voltages."""


def legs_of(course: Course, capacity_ah: Estimate | None) -> list[Leg]:
    """Of a long log, the last ones and a sample of the rest."""
    found = [leg for swing in course.swings if (leg := _by_the_clock(course, swing))]
    if capacity_ah:
        found += _by_the_count(course, capacity_ah)
    found.sort(key=lambda leg: leg.rows.start)
    early, late = found[: -_MOST_LEGS // 2], found[-_MOST_LEGS // 2 :]
    return early[:: 1 + 2 * (len(early) // _MOST_LEGS)] + late


def _by_the_count(course: Course, capacity: Estimate) -> Iterator[Leg]:
    rows, rested, ah = course.rows, course.rested, capacity.value
    for spell in spells(rows):
        counts = [course.count_ah[k] / ah for k in spell]
        for first, last, _ in legs([(count, count) for count in counts]):
            run = spell[first : last + 1]
            drops_v = [rested.drop_v[k] if rested.ohm else 0.0 for k in run]
            unsure_v = [
                _DROP_DOUBT * rested.drop_v[k] if rested.ohm else V_PER_C * rows[k].current_a / ah
                for k in run
            ]
            hours = (rows[run[-1]].time_s - rows[run[0]].time_s) / 3600
            uneven = course.zero_doubt_a * hours / ah / abs(counts[last] - counts[first])
            doubts = capacity.sigma / ah, uneven, 0.0
            yield _leg(course, run, counts[first : last + 1], drops_v, unsure_v, doubts)


def _by_the_clock(course: Course, swing: Swing) -> Leg | None:
    """With no current, time stands for charge through a deep discharge that no charge breaks."""
    rows, median_v = course.rows, course.rested.median_v
    pairs = zip(*swing.socs, strict=True)
    start, end = min(pairs, key=lambda pair: math.hypot(pair[0].sigma, pair[1].sigma))
    if rows[swing.start].sensed or (depth := start.value - end.value) < _LEAST_SWING:
        return None
    whole = range(swing.start, swing.end + 1)
    first = max(k for k in whole if median_v[k] > median_v[swing.start] - 3 * _STEP_V)
    run = range(first, min(range(first, whole.stop), key=median_v.__getitem__) + 1)
    if len(run) < 2 or (change_v := _load_change_v(median_v[first : run.stop])) > _CHARGE_V:
        return None
    uneven = _UNEVEN[change_v > _STEP_V]
    rate = depth / (rows[run[-1]].time_s - rows[first].time_s)
    counts, none_v = [-rate * rows[k].time_s for k in run], [0.0] * len(run)
    scale = math.hypot(start.sigma / depth, end.sigma / depth, uneven / 2)
    settling_v = [_SETTLING_V * math.exp((count - counts[0]) / _SETTLING) for count in counts]
    return _leg(course, run, counts, none_v, settling_v, (scale, uneven, change_v))


def _load_change_v(levels_v: Sequence[float]) -> float:
    """The most that a falling voltage has risen, or stepped down after its start."""
    falls_v = [before - after for before, after in pairwise(levels_v)][1:]
    threes = zip(falls_v, falls_v[1:], falls_v[2:], strict=False)
    steps_v = (fall_v - 2 * max(before_v, after_v) for before_v, fall_v, after_v in threes)
    rises_v = (v - low_v for v, low_v in zip(levels_v, accumulate(levels_v, min), strict=True))
    return max(*rises_v, *steps_v)


def _leg(
    course: Course,
    run: range,
    counts: Sequence[float],
    drops_v: Sequence[float],
    unsure_v: Sequence[float],
    doubts: tuple[float, float, float],
) -> Leg:
    side = math.copysign(1.0, counts[-1] - counts[0])
    around = zip([counts[0], *counts], [*counts[1:], counts[-1]], strict=False)
    turn_v = 2 * side * course.curve.hysteresis_v
    usual_v, slowest_v = (
        [-turn_v * math.exp(-abs(count - counts[0]) / span) for count in counts]
        for span in _HYSTERESIS_SPANS
    )
    return Leg(
        run,
        [side * (after - before) / 2 for before, after in around],
        [drop_v + v + turn_v / 2 for drop_v, v in zip(drops_v, usual_v, strict=True)],
        [v + turning_v / 2 for v, turning_v in zip(unsure_v, slowest_v, strict=True)],
        *doubts,
    )
