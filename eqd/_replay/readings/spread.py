"""Plain facts of a log's voltages, which rest on no model."""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from eqd._core.terms.curves import CURVES
from eqd._core.terms.settings import Settings
from eqd._replay.readings.checked import Survey
from eqd._replay.readings.rows import Row

_KNEE_MARGIN_V = 0.05


class Sag(NamedTuple):
    """How far a cell is below the pack's median."""

    below_v: float
    cell: int
    time_s: float


class Spread(NamedTuple):
    """From the lowest cell to the highest."""

    least_v: float
    usual_v: float
    most_v: float
    most_at_s: float


def spread(rows: Sequence[Row]) -> Spread:
    spreads_v = [max(row.cells_v) - min(row.cells_v) for row in rows]
    most_v = max(spreads_v)
    return Spread(min(spreads_v), median(spreads_v), most_v, rows[spreads_v.index(most_v)].time_s)


def deepest_sag(survey: Survey, settings: Settings) -> Sag | None:
    """Out of the band, where the voltages show charge, and borne out by the row before or after."""
    sags = [_sag(row, survey, settings) for row in survey.rows]
    least_v, deepest = 2 * max(settings.v_tol_v, survey.step_v), None
    for k, sag in enumerate(sags):
        if sag and sag.below_v > least_v and sag.cell not in survey.misread:
            beside = sags[max(k - 1, 0) : k] + sags[k + 1 : k + 2]
            if any(s and s.cell == sag.cell and s.below_v > sag.below_v / 3 for s in beside):
                least_v, deepest = sag.below_v, sag
    return deepest


def _sag(row: Row, survey: Survey, settings: Settings) -> Sag | None:
    low_v = min(row.cells_v)
    if plateau_v := CURVES[settings.chemistry].plateau_v:
        drop_v = (survey.ohm or 0.0) * row.current_a
        at_top = max(row.cells_v) - drop_v >= settings.limits.knee_v
        if not at_top and low_v - drop_v > plateau_v[0] - _KNEE_MARGIN_V:
            return None
    return Sag(median(row.cells_v) - low_v, row.cells_v.index(low_v) + 1, row.time_s)
