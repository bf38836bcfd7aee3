"""Each cell's resistance against the median's, from the steps of the load and from nothing else."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from eqd._core.gauge import Estimate
from eqd._replay.course import Course
from eqd._replay.course.rested import V_PER_C
from eqd._replay.readings.checked import Survey
from eqd._replay.readings.steps import ratios, typical_ohm

_ALIKE, _UNMEASURED = Estimate(1.0, 0.15), Estimate(1.0, 0.7)
"""A resistance over the median's: a sound cell's, and that of one which may have a bad joint."""

_SLOW_PART = 0.5
"""A step does not show if more resistance is a joint's, or a cell's that grows under load."""


class Extra(NamedTuple):
    """What a cell's own resistance adds to its reading."""

    ohm: float
    doubt_ohm: float
    wander_ohm: float
    """How far it changes through the log, with the temperature."""
    share: float
    """Of the median cell's drop, for rows where that is not known."""

    @classmethod
    def of(cls, ratio: Estimate, ohm: float) -> "Extra":
        """`ohm` is the median cell's."""
        more = ratio.value - 1
        doubt = math.hypot(ratio.sigma, _SLOW_PART * more, _ALIKE.sigma / 2)
        wander = math.hypot(_SLOW_PART * more, _ALIKE.sigma / 2) / 2
        return cls(more * ohm, doubt * ohm, wander * ohm, math.hypot(more, _ALIKE.sigma))


def resistances(
    survey: Survey, course: Course, given_ah: float | None
) -> Iterator[tuple[Estimate | None, Extra]]:
    """The ratio where it is known, and what to allow for in any case."""
    steps = course.steps or survey.steps
    ohm = typical_ohm(steps) or survey.ohm or V_PER_C / (given_ah or course.guess_ah)
    if not steps:
        # Under one steady current, resistance and charge look the same. It is taken for charge.
        ratio = _ALIKE if survey.steady else _UNMEASURED
        yield from [(None, Extra.of(ratio, ohm))] * len(course.rows[0].cells_v)
        return
    for ratio in ratios(steps, survey.step_v):
        if course.steps and ratio.value > 2 * ratio.sigma:
            yield ratio, Extra.of(ratio, ohm)
        else:  # in a knee, a step may be charge as well
            doubt = _ALIKE.sigma + ratio.sigma + abs(ratio.value - 1)
            yield None, Extra.of(Estimate(1.0, doubt), ohm)
