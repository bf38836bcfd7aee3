"""What a balancer would add to a discharge, and what that is worth beside the board's own draw.

A cell has room at the top, and charge left at the bottom. Matching the cells wins the least sum of
the two. Lending then adds what the converter can carry while the pack discharges.
"""

import math
from collections.abc import Sequence
from random import Random
from statistics import fmean, median, quantiles
from typing import NamedTuple

from eqd._core.gauge.state import filled
from eqd._core.terms.settings import Settings
from eqd._durations import DAY_S
from eqd._replay.account.by_curve import SLOPE_DOUBT, gaps
from eqd._replay.account.charger import HIGHEST_CELL, PACK_VOLTAGE, charger_of
from eqd._replay.account.fit import Fit
from eqd._replay.account.sights import OFFSET_V
from eqd._replay.account.standing import Window
from eqd._replay.course import Course
from eqd._replay.course.swings import Swing

_DRAWS = 400


class Range(NamedTuple):
    low: float
    likely: float
    high: float


_LENDING_WON = {HIGHEST_CELL: Range(0.45, 0.8, 1.0), PACK_VOLTAGE: Range(0.0, 0.05, 0.1)}
"""Of what lending could win, by the charger. docs/results.md has the shares that eqd reaches."""


class Gain(NamedTuple):
    """Each range holds the truth nine times in ten."""

    matched_ah: Range
    """From matching the cells at the top."""
    total_ah: Range
    """With lending as well."""
    charger: str | None
    per_day: float | None
    """How often the pack is emptied. None if the log is too short, and then it is taken as 1."""
    board_wh: float
    net_wh: Range
    """Both in a day."""


def gain_of(
    course: Course, fits: Sequence[Fit], window: Window, ah: float, settings: Settings
) -> Gain:
    charger = charger_of(course, settings.limits.cell_max_v)
    charger = charger or (HIGHEST_CELL if settings.charger_heeds_cells else None)
    random = Random(0)
    packs = [[fit.drawn(random) for fit in fits] for _ in range(_DRAWS)]
    most_ah = ah * _limit(course, course.delivered) if course.delivered else math.inf
    loan_ah = settings.delivered_a * _lending_h(course)

    def gains_ah(kind: str, share: float) -> Range:
        # With one voltage held, level cells end where their mean was, and not their highest.
        to_the_mean = kind == PACK_VOLTAGE and not course.curve.plateau_v
        found_ah = []
        for lines in packs:
            spares_ah = [ah * spare for spare in _spares(lines, window, to_the_mean=to_the_mean)]
            matched_ah = max(min(spares_ah), 0.0)
            lent_ah = max(min(filled(spares_ah, loan_ah), fmean(spares_ah)) - matched_ah, 0.0)
            found_ah.append(min(matched_ah, most_ah) + share * lent_ah)
        twentieths = quantiles(found_ah, n=20)
        return Range(twentieths[0], twentieths[9], twentieths[-1])

    worst, best = charger or PACK_VOLTAGE, charger or HIGHEST_CELL
    matched_ah = gains_ah(best, 0.0)._replace(low=gains_ah(worst, 0.0).low)
    total_ah = Range(
        gains_ah(worst, _LENDING_WON[worst].low).low,
        gains_ah(best, _LENDING_WON[best].likely).likely,
        gains_ah(best, _LENDING_WON[best].high).high,
    )
    if not all(fit.shows_quick for fit in fits):  # a cell that is low may only be small
        matched_ah, total_ah = matched_ah._replace(low=0.0), total_ah._replace(low=0.0)
    per_day = _emptied_per_day(course)
    times = 1.0 if per_day is None else per_day
    lending_h = 2 * times * (total_ah.likely - matched_ah.likely) / settings.delivered_a
    board_wh = 24 * settings.board_idle_w + min(lending_h, 24) * settings.board_added_w
    net_wh = Range(*(times * each * settings.nominal_pack_v - board_wh for each in total_ah))
    return Gain(matched_ah, total_ah, charger, per_day, board_wh, net_wh)


def _spares(
    lines: Sequence[tuple[float, float]], window: Window, *, to_the_mean: bool
) -> list[float]:
    """Each cell's room at the top and charge left at the bottom, from its `top` and `quick`."""
    tops = [top + quick * (window.top - 1) for top, quick in lines]
    bottoms = [top + quick * (window.bottom - 1) for top, quick in lines]
    span = (fmean(tops) if to_the_mean else max(tops)) - min(bottoms)
    ends = zip(tops, bottoms, lines, strict=True)
    return [(span - top + bottom) / (1 + max(quick, -0.5)) for top, bottom, (_, quick) in ends]


def _limit(course: Course, swing: Swing) -> float:
    """The most that matching can win, by the voltages alone: a cell may end both ways first."""

    def most(k: int, low_v: float, high_v: float) -> float:
        drop_v = course.rested.drop_v[k]
        ends_v = low_v - drop_v - OFFSET_V, high_v - drop_v + OFFSET_V
        return gaps(course, k, *ends_v)[-1] * (1 + 2 * SLOPE_DOUBT) if low_v < high_v else 0.0

    full_v, empty_v = course.rows[swing.start].cells_v, course.rows[swing.end].cells_v
    return min(
        most(swing.start, top_v, max(full_v)) + most(swing.end, min(empty_v), bottom_v)
        for top_v, bottom_v in zip(full_v, empty_v, strict=True)
    )


def _lending_h(course: Course) -> float:
    """What a discharge lends, a charge must take back, so the shorter of the two counts."""

    def hours(swing: Swing) -> float:
        rows = course.rows[swing.start : swing.end]
        least_a = 0.02 * max(abs(row.current_a) for row in rows)
        return sum(row.span_s for row in rows if abs(row.current_a) > least_a) / 3600

    if not (swing := course.delivered):
        return 0.0
    charges = [hours(s) for s in course.swings if s.rising and s.full and s.empty and s.ah]
    return min(hours(swing), median(charges or [math.inf]))


def _emptied_per_day(course: Course) -> float | None:
    days = sum(row.span_s for row in course.rows) / DAY_S
    times = sum(swing.empty and not swing.rising for swing in course.swings)
    return times / days if days > 2 and times else None
