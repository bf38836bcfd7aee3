"""Sights from the generic curve. They need no current, and are only as good as its slope."""

import math
from collections.abc import Iterator, Sequence
from statistics import median

from eqd.study.replay._account.resistances import Extra
from eqd.study.replay._account.sights import LIKENESS, LIKENESS_V, OFFSET_V, Bound, Sight
from eqd.study.replay._course import Course
from eqd.study.replay._course.looks import PLACES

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
    rows, rested, curve = course.rows, course.rested, course.curve
    for k in course.looks:
        row, usual_v, margin_v = rows[k], rested.median_v[k] - rested.drop_v[k], rested.margin_v(k)
        near = range(k - 1, k + 2) if 0 < k < len(rows) - 1 else [k]  # one row may be a glitch
        above_v = median(
            rows[j].cells_v[index] - extra.ohm * rows[j].current_a - rested.median_v[j]
            for j in near
        )
        unsensed_v = extra.share * rested.unseen_v[k]
        own_v = math.hypot(OFFSET_V, noise_v, extra.doubt_ohm * row.current_a, unsensed_v)
        cell_v = usual_v + above_v
        # A load lifts a cold plateau as high as a knee. Cells that differ may be one on each.
        margin_v += min(abs(above_v), rested.cold_v(k) + 2 * curve.hysteresis_v * (socs[k] > 0.5))
        if curve.steep(usual_v, margin_v) and curve.steep(cell_v, margin_v + own_v):
            least, ahead, most = gaps(course, k, usual_v, cell_v)
            bettered = any(
                abs(row.time_s - s.time_s) < _NEAR_S and abs(socs[k] - s.soc) < _NEAR
                for s in counted
            )
            per_v = 1 / curve.slope_v(cell_v, cell_v)
            unlike = math.hypot(
                LIKENESS, (most - least) / 2, per_v * LIKENESS_V, per_v * unsensed_v
            )
            yield Sight(
                row.time_s,
                socs[k],
                ahead,
                per_v * math.hypot(noise_v, extra.wander_ohm * row.current_a, unsensed_v),
                int(PLACES * curve.soc_at(usual_v)),
                unlike,
                _WORST_SLOPE_DOUBT if bettered else SLOPE_DOUBT,
                per_v,
                row.current_a,
            )
        elif abs(above_v) > 3 * own_v + curve.hysteresis_v:
            nearer_v = cell_v - math.copysign(3 * own_v, above_v)
            least = min(gaps(course, k, usual_v, nearer_v), key=abs) / (1 + SLOPE_DOUBT)
            yield Bound(row.time_s, socs[k], least)


def gaps(course: Course, k: int, from_v: float, to_v: float) -> list[float]:
    """The charge between two rested voltages of row `k`, if the curve lies low, true or high."""
    soc_at, margin_v = course.curve.soc_at, course.rested.margin_v(k)
    return sorted(soc_at(to_v + v) - soc_at(from_v + v) for v in (-margin_v, 0.0, margin_v))
