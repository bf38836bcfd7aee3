"""The charges and discharges in a log, as far as its voltages prove them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from eqd._core.gauge import Estimate
from eqd._replay.course.rested import Rested
from eqd._replay.readings.rows import spells

_LEAST_SWING = 0.1
_FULL_SOC = 0.85
_EMPTY_SOC = 0.2
_BELOW, _ABOVE, _MOST_MISFIT = 0.6, 0.3, 0.075
"""Makes agree at the curve's ends. Further in they differ by these shares, up to the last."""


class Swing(NamedTuple):
    start: int
    end: int
    """Rows."""
    ah: float
    """Positive for a charge. Zero with no current."""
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


def swings(rested: Rested) -> list[Swing]:
    """None crosses a gap, in which the count is lost."""
    rows, found = rested.rows, []
    for spell in spells(rows):
        bounds = [_bounds(rested, k, sum(rows[k].cells_v) / len(rows[k].cells_v)) for k in spell]
        for first, last, rising in legs(bounds):
            start, end = spell[first], spell[last]
            ah = sum(row.current_a * row.span_s for row in rows[start:end]) / 3600
            socs = [[soc_of(rested, k, v) for v in rows[k].cells_v] for k in (start, end)]
            found.append(Swing(start, end, ah, (socs[0], socs[1]), rising))
    return found


def soc_of(rested: Rested, k: int, cell_v: float) -> Estimate:
    """Of a cell that reads this in row `k`, by the generic curve."""
    least, most = _bounds(rested, k, cell_v)
    soc = min(max((least + most) / 2, 0.0), 1.0)
    misfit = min(_BELOW * soc, _ABOVE * (1 - soc), _MOST_MISFIT)
    return Estimate(soc, math.hypot((most - least) / 2, misfit, 0.01))


def _bounds(rested: Rested, k: int, cell_v: float) -> tuple[float, float]:
    """The least and the most state of charge that a reading allows."""
    rested_v, margin_v = cell_v - rested.drop_v[k], rested.margin_v(k)
    return rested.curve.soc_at(rested_v - margin_v), rested.curve.soc_at(rested_v + margin_v)


def _borne_out(values: list[float]) -> list[float]:
    """None is above both its neighbours, so that one stray sample is no end."""
    threes = zip([math.inf, *values], values, [*values[1:], math.inf], strict=False)
    return [min(value, max(before, after)) for before, value, after in threes]


def legs(bounds: list[tuple[float, float]]) -> Iterator[tuple[int, int, bool]]:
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
