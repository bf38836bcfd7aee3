"""All that the gauge believes of the pack, and the room and charge that follow from it."""

import math
from collections.abc import Sequence
from itertools import accumulate
from statistics import median, median_low
from typing import NamedTuple

from eqd._core.gauge.cell import FAST, LEAK, MISFIT, OFFSET, QUICK, SLOW, TOP, CellFilter
from eqd._core.gauge.habits import Habits
from eqd._core.gauge.report import Estimate
from eqd._core.gauge.typical_cell import Position, Resistance
from eqd._core.terms.curves import CURVES
from eqd._core.terms.settings import Settings
from eqd._durations import DAY_S

_UNSEEN_C = 0.2
_UNSEEN_DRIFT = 0.02
"""While nothing is read: the load that is allowed for, and how far cells may part in a day."""


class Levels(NamedTuple):
    """How much more charge each cell holds than the typical one, as the pack reaches one end."""

    values: list[float]
    doubts: list[float]
    """Standard deviations. Zero where the value is a bound."""
    distance: float
    """The charge that the pack can pass before the first cell reaches that end."""


def filled(levels: Sequence[float], amount: float) -> float:
    """The level that an amount, shared among the lowest, raises them to."""
    totals = accumulate(sorted(levels))
    return min((total + amount) / count for count, total in enumerate(totals, start=1))


class State:
    def __init__(self, settings: Settings) -> None:
        self.curve = CURVES[settings.chemistry]
        self.resistance = Resistance(settings.capacity_ah)
        self.position = Position()
        self.habits = Habits()
        self.cells = [
            CellFilter(self.resistance.guess_ohm, settings.port_resistance_ohm / 2)
            for _ in range(settings.cells)
        ]
        self.empty = False
        self.watched_s = 0.0
        self.rated_ah = settings.capacity_ah

    @property
    def capacity_as(self) -> float:
        """The typical cell's."""
        return 3600 * self.rated_ah / self.position.scale

    @property
    def capacity_ah(self) -> Estimate | None:
        """The same, once it has been measured."""
        ah, position = self.capacity_as / 3600, self.position
        return (
            Estimate(ah, ah * position.scale_doubt / position.scale)
            if position.scale_known
            else None
        )

    def miss(self, gap_s: float) -> None:
        """Nothing was read for this long. Infinity is for a time that is not known."""
        gap_s = DAY_S if gap_s == math.inf else gap_s
        self.position.lose_track(_UNSEEN_C * gap_s / 3600)
        self.resistance.lose_track()
        for cell in self.cells:
            cell.predict(min(gap_s, 30 * DAY_S), 0.0, 0.0, 0.0, self.resistance.ohm)
            # Neither how long a gap was nor what a leak did in it can be trusted.
            drift = _UNSEEN_DRIFT + 2 * abs(cell.mean[LEAK])
            cell.unsettle(TOP, min(drift * gap_s / DAY_S, 0.1) ** 2)
            cell.fade(MISFIT, math.exp(-gap_s / 3600))

    def centre(self) -> None:
        """The typical cell is the median one, by definition."""
        means, soc = [cell.mean for cell in self.cells], self.position.soc
        for index in (QUICK, LEAK, FAST, SLOW, OFFSET):
            # Of two cells, the one that leaks less is the sound one.
            middle = (median_low if index == LEAK else median)([mean[index] for mean in means])
            for mean in means:
                mean[index] -= middle
        middle = median([mean[TOP] + mean[QUICK] * (soc - 1) for mean in means])
        self.position.shift(middle)
        for mean in means:
            mean[TOP] -= middle

    def socs(self) -> list[float]:
        soc = self.position.soc
        return [soc + cell.mean[TOP] + cell.mean[QUICK] * (soc - 1) for cell in self.cells]

    def highest_rested_v(self, cells_v: Sequence[float], pack_a: float, slow_a: float) -> float:
        typical, best_v = self.resistance, -math.inf
        lift_v = typical.fast_ohm * pack_a + typical.slow_ohm * slow_a
        doubt_v = typical.doubt_v(pack_a, slow_a)
        for cell_v, cell in sorted(zip(cells_v, self.cells, strict=True), key=lambda c: -c[0]):
            cell_v -= lift_v + cell.mean[FAST] * pack_a + cell.mean[SLOW] * slow_a
            if cell_v - doubt_v > best_v:
                own_v2 = cell.variance((0.0, 0.0, 0.0, pack_a, slow_a))
                best_v = max(best_v, cell_v - math.sqrt(doubt_v**2 + 4 * own_v2))
        return best_v

    def levels(self, *, top: bool) -> Levels:
        end, soc = self.habits.top_soc if top else self.habits.bottom_soc, self.position.soc
        values, doubts = [], []
        for cell in self.cells:
            ahead, doubt = cell.ahead(end)
            values.append(ahead * cell.capacity)
            bounded = cell.bound * ahead > 0 and abs(cell.seen_soc - end) < 0.5
            doubts.append(0.0 if bounded else doubt)
        distance = end - soc - max(values) if top else soc - end + min(values)
        return Levels(values, doubts, distance)
