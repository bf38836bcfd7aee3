"""A cell's capacity: the charge counted in a swing, over the share of the curve that it crossed."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from statistics import median
from typing import NamedTuple

from eqd.core._curves import Curve
from eqd.core.gauge import Estimate
from eqd.study.replay._rows import Row
from eqd.study.replay._swings import Swing

RANGE_AH = (0.01, 2000.0)

_MOST_DOUBT = 0.2
_GAIN_DOUBT = 0.02
_ZERO_DOUBT_C = 0.002
"""Of the log's current sensor."""
_STEP_V_PER_C = 0.07
"""Resistance times capacity, within a factor of three or so."""
_STEADY_LOAD_C = 0.1
_DEFAULT_AH = 2.6
_NEARLY_AS_DEEP = 0.05
_LEAST_MOVE = 0.02


class Counted(NamedTuple):
    ah: Estimate
    cell: int
    """The one whose voltages showed it best."""
    swing: Swing

    def __str__(self) -> str:
        start, end = (100 * socs[self.cell - 1].value for socs in self.swing.socs)
        return (
            f"{abs(self.swing.ah):.3g} Ah took it from about {start:.0f} to "
            f"{end:.0f} % on a generic curve"
        )


def counted(rows: Sequence[Row], swings: Sequence[Swing]) -> Counted | None:
    """The middle one of the best estimates. None if no swing shows it to within a fifth."""
    found = [
        each for swing in swings if (each := min(_by_cell(rows, swing), key=_doubt, default=None))
    ]
    if not found:
        return None
    most = min(1.5 * min(map(_doubt, found)), _MOST_DOUBT)
    good = sorted((each for each in found if _doubt(each) <= most), key=lambda each: each.ah)
    return good[(len(good) - 1) // 2] if good else None


def delivered(swings: Sequence[Swing]) -> Swing | None:
    """The last of the deepest discharges from a full cell to an empty one."""
    depths = [
        (swing.fullest_soc - swing.emptiest_soc, swing)
        for swing in swings
        if swing.full and swing.empty and not swing.rising and swing.ah < 0
    ]
    least = max((depth for depth, _ in depths), default=0.0) - _NEARLY_AS_DEEP
    return next((swing for depth, swing in reversed(depths) if depth >= least), None)


def stand_in_ah(rows: Sequence[Row], swings: Sequence[Swing], ohm: float | None) -> float:
    """A size for the gauge's priors where the log gives none. No Ah figure may rest on it."""
    rough = min((each for s in swings for each in _by_cell(rows, s)), key=_doubt, default=None)
    if rough and _doubt(rough) < 3 * _MOST_DOUBT:
        return rough.ah.value
    day = [row for row in rows if row.time_s < 86400]  # a sensor's zero adds up over longer
    counts_ah = list(accumulate((row.current_a * row.span_s / 3600 for row in day), initial=0.0))
    peak_a = max(abs(row.current_a) for row in rows)
    by_load_ah = _STEP_V_PER_C / ohm if ohm else max(peak_a / _STEADY_LOAD_C, _DEFAULT_AH)
    return min(max(by_load_ah, 1.5 * (max(counts_ah) - min(counts_ah)), RANGE_AH[0]), RANGE_AH[1])


def by_the_slope_ah(rows: Sequence[Row], curve: Curve) -> float | None:
    """A better stand-in under one steady current, whose drop is the same at both ends."""
    rows = rows[len(rows) // 4 :]  # by then the cells' polarization has mostly settled
    moved = curve.soc_at(median(rows[-1].cells_v)) - curve.soc_at(median(rows[0].cells_v))
    if curve.plateau_v or abs(moved) < _LEAST_MOVE or any(row.after_gap for row in rows):
        return None
    ah = sum(row.current_a * row.span_s for row in rows) / 3600 / moved
    return ah if RANGE_AH[0] <= ah <= RANGE_AH[1] else None


def _doubt(each: Counted) -> float:
    return each.ah.sigma / each.ah.value


def _by_cell(rows: Sequence[Row], swing: Swing) -> Iterator[Counted]:
    hours = (rows[swing.end].time_s - rows[swing.start].time_s) / 3600
    for cell, (start, end) in enumerate(zip(*swing.socs, strict=True), start=1):
        moved = end.value - start.value
        if moved and RANGE_AH[0] <= (ah := swing.ah / moved) <= RANGE_AH[1]:
            doubt = math.hypot(start.sigma, end.sigma, _ZERO_DOUBT_C * hours) / abs(moved)
            yield Counted(Estimate(ah, ah * math.hypot(doubt, _GAIN_DOUBT)), cell, swing)
