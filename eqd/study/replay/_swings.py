"""The charges and discharges in a log, as far as its voltages prove them."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from eqd.core._curves import Curve
from eqd.core.gauge import Estimate
from eqd.core.gauge._pack import CURVE_DOUBT_V
from eqd.study.replay._rows import Row

_LEAST_SWING = 0.1
_FULL_SOC = 0.85
_EMPTY_SOC = 0.15
_CURVE_SPAN = 0.25
"""Makes agree at the ends of the curve, and differ most from this far in."""


class Swing(NamedTuple):
    start: int
    end: int
    """Rows."""
    ah: float
    """Positive for a charge."""
    socs: tuple[list[Estimate], list[Estimate]]
    """Each cell's at the start and at the end, by the generic curve."""
    rising: bool

    @property
    def fullest_soc(self) -> float:
        return max(soc.value - soc.sigma for soc in self.socs[self.rising])

    @property
    def emptiest_soc(self) -> float:
        return min(soc.value + soc.sigma for soc in self.socs[not self.rising])

    @property
    def full(self) -> bool:
        return self.fullest_soc > _FULL_SOC

    @property
    def empty(self) -> bool:
        return self.emptiest_soc < _EMPTY_SOC


def swings(rows: Sequence[Row], curve: Curve, ohm: float) -> list[Swing]:
    """None crosses a gap, in which the count is lost."""
    gaps = [k for k, row in enumerate(rows) if row.after_gap]
    found = []
    for first, stop in pairwise((0, *gaps, len(rows))):
        bounds = [
            _bounds(row, sum(row.cells_v) / len(row.cells_v), curve, ohm)
            for row in rows[first:stop]
        ]
        for start, end, rising in _legs(bounds):
            passed = rows[first + start : first + end]
            ah = sum(row.current_a * row.span_s for row in passed) / 3600
            socs = _socs(rows[first + start], curve, ohm), _socs(rows[first + end], curve, ohm)
            found.append(Swing(first + start, first + end, ah, socs, rising))
    return found


def _bounds(row: Row, cell_v: float, curve: Curve, ohm: float) -> tuple[float, float]:
    """The least and the most state of charge that a reading allows."""
    drop_v = ohm * row.current_a
    # A step shows only the quick part of the drop under load. The slow part is about as much.
    doubt_v = CURVE_DOUBT_V + curve.hysteresis_v / 2 + ohm * row.felt_a
    return curve.soc_at(cell_v - drop_v - doubt_v), curve.soc_at(cell_v - drop_v + doubt_v)


def _socs(row: Row, curve: Curve, ohm: float) -> list[Estimate]:
    socs = []
    for cell_v in row.cells_v:
        least, most = _bounds(row, cell_v, curve, ohm)
        soc = min(max((least + most) / 2, 0.0), 1.0)
        misfit = min(curve.slope_doubt, 0.3) * min(soc, 1 - soc, _CURVE_SPAN)
        socs.append(Estimate(soc, math.hypot((most - least) / 2, misfit, 0.01)))
    return socs


def _borne_out(values: list[float]) -> list[float]:
    """None is above both its neighbours, so that one stray sample is no end."""
    threes = zip([math.inf, *values], values, [*values[1:], math.inf], strict=False)
    return [min(value, max(before, after)) for before, value, after in threes]


def _legs(bounds: list[tuple[float, float]]) -> Iterator[tuple[int, int, bool]]:
    """Between the rows at which the pack was surely fullest and surely emptiest, by turns."""
    floors = _borne_out([least for least, _ in bounds])
    ceilings = [-most for most in _borne_out([-most for _, most in bounds])]
    top = bottom = 0
    rising: bool | None = None
    for k, (floor, ceiling) in enumerate(zip(floors, ceilings, strict=True)):
        if rising is not False and floors[top] - ceiling > _LEAST_SWING:
            if rising:
                yield bottom, top, True
            rising, bottom = False, k
        elif not rising and floor - ceilings[bottom] > _LEAST_SWING:
            if rising is False:
                yield top, bottom, False
            rising, top = True, k
        if rising is not False and floor >= floors[top]:
            top = k
        if not rising and ceiling <= ceilings[bottom]:
            bottom = k
    if rising is not None:
        yield (bottom, top, True) if rising else (top, bottom, False)
