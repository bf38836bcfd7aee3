"""Puts the account together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from eqd._core.gauge import Estimate, Report, Suspect
from eqd._core.terms.settings import Settings
from eqd._replay.account.cells import EMPTY_SOC, overrules, read_cells
from eqd._replay.account.fit import Fit
from eqd._replay.account.gain import Gain, gain_of
from eqd._replay.account.standing import Standing, Window
from eqd._replay.account.suspects import suspects_of
from eqd._replay.account.unsound import alarms
from eqd._replay.account.work import Work, work_of
from eqd._replay.course import Course
from eqd._replay.readings.checked import Survey
from eqd._replay.readings.rows import most_drawn_ah
from eqd._replay.readings.steps import typical_ohm

_SIZE_DOUBT = 0.05
"""Of a cell's capacity against the median's, where the log does not show that."""


@dataclass(frozen=True)
class Diagnosis:
    cells: tuple[Standing, ...]
    suspects: tuple[Suspect, ...]
    """Worst first."""
    unsound: tuple[int, ...]
    """Cells to be measured first. The pack must not be cycled, so no gain is given."""
    window: Window
    capacity_ah: Estimate | None
    """The median cell's."""
    counted: bool
    """Whether the log showed the capacity."""
    resistance_ohm: Estimate | None
    usable_ah: float | None
    delivered: bool
    """Whether `usable_ah` is a discharge in the log, and not an estimate."""
    work: Work | None
    gain: Gain | None
    current_a: float
    """The balancer's."""

    def has(self, cause: str) -> bool:
        return any(suspect.cause == cause for suspect in self.suspects)

    @property
    def work_share(self) -> float | None:
        return self.work.share if self.work else None

    @cached_property
    def report(self) -> Report:
        """In the form that the daemon's gauge gives."""
        gain, now_ah, size = self.gain, self.usable_ah, self.capacity_ah
        work_ah = self.work.share * size.value if self.work and size else None
        return Report(
            tuple(cell.report() for cell in self.cells),
            self.suspects,
            size,
            self.resistance_ohm,
            now_ah,
            now_ah + gain.matched_ah.likely if now_ah and gain else None,
            now_ah + gain.total_ah.likely if now_ah and gain else None,
            work_ah,
            None if work_ah is None else 3600 * work_ah / self.current_a,
            bool(self.work and self.work.bound),
        )


def diagnose(survey: Survey, settings: Settings, *, rated: bool) -> Diagnosis:
    """Without `rated`, `settings.capacity_ah` is only a stand-in."""
    course = survey.course(settings.chemistry)
    given_ah = settings.capacity_ah if rated else None
    fits, cells, window = read_cells(survey, course, given_ah)
    size = _capacity(course, cells, given_ah)
    found = alarms(survey, settings.limits, cells)
    limit = settings.limits.leak_warn_per_day
    step_ohm = typical_ohm(course.steps)
    suspects = suspects_of(cells, found, limit, size and size.value, step_ohm, _joint_sides(survey))
    swing, usable_ah, gain = course.delivered, None, None
    # A load whose direction is not known cannot be allowed for.
    work = None if found or (survey.steady and not survey.has_current) else work_of(cells)
    if size and not found and (swing or all(cell.charge for cell in cells)):
        usable_ah = (
            course.passed_ah(swing)
            if swing
            else max(size.value * _usable(fits, window), most_drawn_ah(course.rows))
        )
        if not any(suspect.cause == "leak" for suspect in suspects):  # no gain would last
            gain = gain_of(course, fits, window, size.value, settings)
            if swing and size.sigma:  # the cells also hold what they had room for, and had left
                least_ah = (usable_ah + gain.matched_ah.likely) / min(_sizes(cells))
                size = size._replace(value=max(size.value, least_ah))
    ohm = course.rested.ohm
    return Diagnosis(
        cells,
        suspects,
        tuple(sorted(cell for alarm in found for cell in alarm.cells)),
        window,
        size,
        bool(size and size.sigma),
        ohm if ohm and ohm.sigma < ohm.value / 2 else None,
        usable_ah,
        bool(swing and usable_ah),
        work,
        gain,
        settings.current_a,
    )


def _joint_sides(survey: Survey) -> tuple[int, ...]:
    if not survey.steady:
        return ()
    return (1 if survey.rows[0].current_a > 0 else -1,) if survey.has_current else (1, -1)


def _sizes(cells: Sequence[Standing]) -> list[float]:
    return [cell.capacity.value if cell.capacity else 1.0 for cell in cells]


def _capacity(course: Course, cells: Sequence[Standing], given_ah: float | None) -> Estimate | None:
    """The median cell's. Even the smallest cell holds all that passed through it."""
    sizes = _sizes(cells)
    swings = filter(None, (course.delivered, course.rough and course.rough.swing))
    drawn_ah = max([most_drawn_ah(course.rows), *map(course.passed_ah, swings)])
    least_ah = drawn_ah / min(*sizes, 1.0)
    if given_ah and drawn_ah <= given_ah and not overrules(course):
        return Estimate(given_ah, 0.0)
    if found := course.counted:
        own = cells[found.cell - 1].capacity
        ah = found.ah.value / sizes[found.cell - 1]
        doubt = math.hypot(found.doubt, own.sigma if own and not own.bound else _SIZE_DOUBT)
        return Estimate(max(ah, least_ah), doubt * ah)
    return None


def _usable(fits: Sequence[Fit], window: Window) -> float:
    """Of the capacity, from the first cell that is full to the first that is empty."""
    top = max(window.top + fit.ahead(window.top).value for fit in fits)
    bottom = min(window.bottom + fit.ahead(window.bottom).value for fit in fits)
    return max(window.top - window.bottom - max(top - 1, 0.0) + min(bottom - EMPTY_SOC, 0.0), 0.0)
