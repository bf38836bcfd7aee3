"""Reads every cell: its sights, the line through them, and its standing."""

import math
from collections.abc import Sequence

from eqd._core.gauge import Estimate
from eqd._replay.account.by_count import Curves
from eqd._replay.account.by_curve import by_curve
from eqd._replay.account.fit import Fit
from eqd._replay.account.legs import legs_of
from eqd._replay.account.resistances import Extra, resistances
from eqd._replay.account.sights import Sight
from eqd._replay.account.standing import Standing, Window, standing
from eqd._replay.course import Course
from eqd._replay.course.capacity import SURE
from eqd._replay.readings.checked import Survey

EMPTY_SOC = 0.03
"""Where a discharge is taken to end, until one has been seen to."""

_GIVEN_DOUBT = 0.1
"""Of a capacity from a label."""


class _Scale:
    """The log, in shares of one capacity."""

    def __init__(self, course: Course, capacity_ah: Estimate | None, step_v: float) -> None:
        self.socs, self._step_v = course.socs(capacity_ah and capacity_ah.value), step_v
        self._curves = [Curves(course, self.socs, leg) for leg in legs_of(course, capacity_ah)]

    def sights(self, index: int, extra: Extra) -> list[Sight]:
        return [sight for each in self._curves for sight in each.sights(index, extra, self._step_v)]


def overrules(course: Course) -> bool:
    """Cells age, so a good count is better than a label."""
    return bool(course.counted and course.counted.doubt < SURE)


def read_cells(
    survey: Survey, course: Course, given_ah: float | None
) -> tuple[list[Fit], tuple[Standing, ...], Window]:
    ratios, extras = zip(*resistances(survey, course, given_ah), strict=True)
    scale = _median_scale(course, given_ah, extras, survey.step_v)
    noise_v, window = (
        math.hypot(survey.noise_v, survey.step_v / math.sqrt(12)),
        _window(course, scale.socs),
    )
    fits, cells = [], []
    for index, (ratio, extra) in enumerate(zip(ratios, extras, strict=True)):
        counted = scale.sights(index, extra)
        others = by_curve(course, scale.socs, index, extra, noise_v, counted)
        fits.append(Fit([*counted, *others], course.rows[-1].time_s, extra.doubt_ohm))
        misread = index + 1 in survey.misread
        cells.append(Standing() if misread else standing(fits[-1], window, ratio))
    return fits, tuple(cells), window


def _median_scale(
    course: Course, given_ah: float | None, extras: Sequence[Extra], step_v: float
) -> _Scale:
    """The count shows one cell's capacity. Its size against the median's needs no scale."""
    if given_ah and not overrules(course):
        return _Scale(course, Estimate(given_ah, _GIVEN_DOUBT * given_ah), step_v)
    if not (found := course.rough):
        return _Scale(course, None, step_v)
    scale, extra = _Scale(course, found.ah, step_v), extras[found.cell - 1]
    fit = Fit(scale.sights(found.cell - 1, extra), course.rows[-1].time_s, extra.doubt_ohm)
    quick, sigma = fit.quick
    if abs(quick) < max(2 * sigma, found.doubt / 2):
        return scale
    return _Scale(course, Estimate(*(ah * (1 + max(quick, -0.5)) for ah in found.ah)), step_v)


def _window(course: Course, socs: Sequence[float]) -> Window:
    if swing := course.delivered:
        return Window(socs[-1], socs[swing.start], socs[swing.end])
    filled, emptied = any(s.full for s in course.swings), any(s.empty for s in course.swings)
    return Window(socs[-1], max(socs) if filled else 1.0, min(socs) if emptied else EMPTY_SOC)
