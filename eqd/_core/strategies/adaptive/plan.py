"""How far each cell has to go, to end just inside the band around where the mean will end."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from eqd._core.strategies.adaptive.estimator import Doubt

_ROUNDS = 2

# Shares of V_tol.
_LEAST_MARGIN = 0.06
_MOST_MARGIN = 0.6
_GUARD = 0.03
_MOST_GUARD = 0.31
_WORTH_MOVING = 0.85
"""A transfer starts only if the cell is surely further out than this."""
_FURTHEST_PAST = 0.6
_SHORT_TRAVEL = 4.0

# Shares of a cell's whole move, so that they cost a fixed share of the time.
_TRAVEL_MARGIN = 0.04
"""Beyond a short move. Hysteresis and very slow recovery grow with it, and cannot be seen."""
_EARLY_SHARE = 0.025

# Standard deviations.
_SURE_SIGMAS = 2.5
_LAST_SIGMAS = 1.5
_EARLY_SIGMAS = 0.7

_VISIT_S = 35.0
"""What a second visit to a cell is reckoned to cost, in rest and wear."""
_LATE_VISIT_S = 70.0
"""The most time spent on margin at the end, to spare a second visit."""


class Job(NamedTuple):
    """One spell of balancing, from the first transfer until none is needed."""

    start_v: Sequence[float]
    """Each cell's deviation when it began."""
    least_margin: float
    """A share of V_tol."""


class Pace(NamedTuple):
    v_per_s: float
    """How fast a transfer moves a typical cell."""
    efficiency: float
    """The sink's current over the source's."""
    bend_per_v: float
    """The share by which the curve steepens for a volt above the centre."""


class Plan:
    """In volts. Lists have cell 1 first."""

    def __init__(
        self,
        levels_v: Sequence[float],
        doubts: Sequence[Doubt],
        v_tol_v: float,
        pace: Pace,
        job: Job | None,
    ) -> None:
        mean_v = sum(levels_v) / len(levels_v)
        self.pace, efficiency = pace, pace.efficiency
        self.deviations_v = [v - mean_v for v in levels_v]
        self.triggers_v = [_trigger_v(doubt, v_tol_v, job is not None) for doubt in doubts]
        """A cell further out than this is worth a transfer."""
        self._doubts, self._v_tol_v = doubts, v_tol_v
        least_v = v_tol_v * max(_LEAST_MARGIN, job.least_margin if job else 0.0)
        starts_v = job.start_v if job else self.deviations_v
        self._travels_v = [max(abs(start_v) - v_tol_v, 0.0) for start_v in starts_v]
        self._margins_v = [
            least_v + _TRAVEL_MARGIN * max(v - _SHORT_TRAVEL * v_tol_v, 0.0)
            for v in self._travels_v
        ]
        self._aims_v = [self.aim_v(cell, last=False) for cell in range(1, len(levels_v) + 1)]

        self.offsets_v = self.deviations_v
        """From the centre. Losses put that below the mean, by more the more there is to move."""
        self.needs_v = self._needs_v()
        """By cell: positive to be drained, negative to be charged. Most have no entry."""
        for _ in range(_ROUNDS if self.needs_v else 0):
            surplus_v, deficit_v = self.totals_v()
            lost_v = (1 - efficiency) * max(surplus_v, deficit_v / efficiency)
            # Where the sources are on a steeper part than the sinks, they fall by more.
            bent_v = sum(v * (1 - self.flatness(cell)) for cell, v in self.needs_v.items())
            sag_v = (lost_v + bent_v) / len(levels_v)
            self.offsets_v = [v + sag_v for v in self.deviations_v]
            self.needs_v = self._needs_v() or self.needs_v

    def aim_v(self, cell: int, *, last: bool) -> float:
        """A transfer has done enough for a cell once it is this near the centre.

        Going too far cannot be undone. So while other work remains, a cell in much doubt is left
        short: it will have recovered by the time that work is done, and can be finished exactly.
        """
        (own_v, load_v), v_tol_v = self._doubts[cell - 1], self._v_tol_v
        margin_v = self._margins_v[cell - 1]
        if last:
            allowance_v = min(_LAST_SIGMAS * own_v, _LATE_VISIT_S * self.pace.v_per_s)
        else:
            allowance_v = _EARLY_SIGMAS * min(own_v, 2 * _VISIT_S * self.pace.v_per_s - own_v)
            allowance_v = min(allowance_v, _EARLY_SHARE * self._travels_v[cell - 1])
        margin_v = min(margin_v + allowance_v, max(margin_v, _MOST_MARGIN * v_tol_v))
        return max(v_tol_v - margin_v, 0.0) + load_v

    def flatness(self, cell: int) -> float:
        """The charge that a volt of this cell's need takes, against a volt at the centre."""
        offset_v = self.offsets_v[cell - 1]
        midway_v = (offset_v + math.copysign(self._v_tol_v, offset_v)) / 2
        return 1 / min(max(1 + self.pace.bend_per_v * midway_v, 0.4), 2.5)

    def is_blurred(self, cell: int) -> bool:
        """Its need is mostly doubt, which a wait would clear."""
        return cell in self.needs_v and (
            abs(self.offsets_v[cell - 1]) - self._aims_v[cell - 1] < self._doubts[cell - 1].own_v
        )

    def furthest_v(self, cell: int) -> float:
        """How far past the centre a cell may be taken for its partner's sake."""
        own_v, load_v = self._doubts[cell - 1]
        safe_v = self._v_tol_v - self._margins_v[cell - 1] - _SURE_SIGMAS * own_v - load_v
        return min(max(safe_v, 0.0), _FURTHEST_PAST * self._v_tol_v)

    def totals_v(self, without: Sequence[int] = ()) -> tuple[float, float]:
        """The surplus and the deficit of charge, as volts at the centre."""
        needs_v = [v * self.flatness(c) for c, v in self.needs_v.items() if c not in without]
        return sum(v for v in needs_v if v > 0), -sum(v for v in needs_v if v < 0)

    def _needs_v(self) -> dict[int, float]:
        cells = zip(self.offsets_v, self.triggers_v, self._aims_v, strict=True)
        return {
            cell: (abs(offset_v) - min(aim_v, trigger_v)) * (1 if offset_v > 0 else -1)
            for cell, (offset_v, trigger_v, aim_v) in enumerate(cells, start=1)
            if abs(offset_v) > trigger_v
        }


def _trigger_v(doubt: Doubt, v_tol_v: float, at_work: bool) -> float:
    sure_v = v_tol_v * _WORTH_MOVING + _SURE_SIGMAS * doubt.load_v
    if not at_work:
        return max(v_tol_v - 0.5 * doubt.own_v, sure_v + _SURE_SIGMAS * doubt.own_v)
    # A correction costs least now, so a cell that may be outside is taken to be.
    return max(v_tol_v - min(_GUARD * v_tol_v + doubt.own_v, _MOST_GUARD * v_tol_v), sure_v)
