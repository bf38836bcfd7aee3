"""What every strategy must respect: the cell limits, C1's span, the plateau and the load."""

import math
from collections.abc import Sequence

from eqd._core.gauge import Gauge
from eqd._core.guards import Guards
from eqd._core.records.relay_moves import RelayMoves
from eqd._core.terms.idle import Idle
from eqd._core.terms.observation import Observation
from eqd._core.terms.selection import Pair, Relays
from eqd._core.terms.settings import Settings
from eqd._durations import DAY_S

_MOST_UNCONFIRMED = 0.15
"""Of the capacity: what a cell may gain or lose before its voltage confirms the count."""
_MOVES_A_DAY = 48
"""One relay's allowance. The transfer that is then running ends within 50."""


class Gates:
    def __init__(self, settings: Settings, gauge: Gauge, guards: Guards | None = None) -> None:
        """Their owner feeds the `gauge` and the `guards`."""
        self.settings = settings
        self._guards = guards
        self._gauge = gauge
        self.too_high: set[int] = set()
        """Cells that may not be charged."""
        self.too_low: set[int] = set()
        """Cells that may not be drained."""
        self._cells_v: tuple[float, ...] = ()
        self._above_knee_v = 0.0
        self._now_s = 0.0
        self._loaded_s = -math.inf
        self.load_unknown = False
        """The pack's sensor has been contradicted."""
        self._moves = RelayMoves(DAY_S)

    def observe(self, seen: Observation) -> None:
        settings, limits, cells_v = self.settings, self.settings.limits, seen.steady_v
        self._cells_v, self._now_s = cells_v, seen.time_s
        highest_v, margin_v = max(cells_v), limits.hysteresis_v
        if self.too_high or highest_v >= limits.cell_max_v:
            self.too_high = {
                cell
                for cell, v in enumerate(cells_v, start=1)
                if v >= limits.cell_max_v - margin_v * (cell in self.too_high)
            }
        if self.too_low or min(cells_v) <= limits.cell_min_v:
            self.too_low = {
                cell
                for cell, v in enumerate(cells_v, start=1)
                if v <= limits.cell_min_v + margin_v * (cell in self.too_low)
            }
        pack_a = seen.pack_current_a or 0.0
        self._above_knee_v = highest_v - limits.knee_v
        if limits.knee_v and self._above_knee_v > -margin_v:
            # A charging current lifts the cells enough to pass the plateau off as the knee.
            self._above_knee_v = self._gauge.highest_rested_v(cells_v, pack_a) - limits.knee_v
        if settings.when != "always":
            barred_a = abs(pack_a) if settings.when == "rest" else -pack_a
            if barred_a > settings.rest_current_a or self.load_unknown:
                self._loaded_s = seen.time_s

    def relays_moved(self, names: Relays) -> None:
        self._moves.add(self._now_s, names)

    @property
    def worn(self) -> float:
        """The share of its allowance that the busiest relay has used in the last day."""
        return self._moves.most(self._now_s) / _MOVES_A_DAY

    @property
    def in_knee(self) -> bool:
        """Whether the highest cell is above the knee, in a chemistry that has one."""
        return self.settings.limits.knee_v > 0 and self._above_knee_v >= 0

    def closed(self, *, running: bool = False) -> Idle | None:
        """Why no transfer at all may start or, with more leeway, go on."""
        settings, limits = self.settings, self.settings.limits
        if self._now_s - self._loaded_s < settings.rest_s:
            return Idle("under_load", f'equalizer.when is "{settings.when}"')
        if self._above_knee_v < -limits.hysteresis_v * running:
            return Idle("plateau", f"the knee is at {limits.knee_v:.2f} V")
        return None

    def refusal(
        self, pair: Pair, *, running: bool = False, asked: bool = False, forced: bool = False
    ) -> Idle | None:
        """Why this pair may not start or go on.

        One that was `asked` for needs no word from the gauge. One that is `forced` may feed a leak.
        """
        if pair.sink in self.too_high:
            return Idle("cell_limit", f"cell {pair.sink} is too high to charge")
        if pair.source in self.too_low:
            return Idle("cell_limit", f"cell {pair.source} is too low to drain")
        # Starting needs a margin, or a pair at the limit would start and stop by turns.
        margin_v = 0.0 if running else self.settings.limits.hysteresis_v
        if pair.span_v(self._cells_v) > self.settings.max_span_v - margin_v:
            return Idle("span", f"cells {pair.lower} to {pair.upper}")
        if self._guards and (refusal := self._guards.refusal(pair, running=running, forced=forced)):
            return refusal
        return None if asked else self._doubt(pair, _MOST_UNCONFIRMED * (1.0 if running else 0.95))

    def _doubt(self, pair: Pair, most: float) -> Idle | None:
        gauge = self._gauge
        for cell, side in ((pair.source, -1), (pair.sink, 1)):
            if side * gauge.unconfirmed(cell - 1) > most:
                return Idle("unconfirmed", f"cell {cell}")
        return None

    @property
    def has_worked(self) -> bool:
        """False for a pack that has only ever been seen at rest, which is balanced only once."""
        return self._guards is not None and self._guards.known.reserve.has_worked

    def borrows(self, pair: Pair) -> bool:
        """Whether the guards would have this transfer undone before the pack is full."""
        return self._guards is not None and self._guards.borrows(pair)

    def payers(self, pair: Pair) -> list[int]:
        """The cells that this transfer leaves lower at a working pack's top, under its charger."""
        return self._guards.payers(pair) if self._guards and self.has_worked else []

    def widest_pair(
        self, levels: Sequence[float], least: float, *, asked: bool = False
    ) -> Pair | Idle:
        """The allowed pair whose `levels` differ most, and by more than `least`.

        If there is none, the reason why the highest and the lowest cell are refused.
        """
        cells = range(1, len(levels) + 1)
        highest = max(cells, key=lambda cell: levels[cell - 1])
        lowest = min(cells, key=lambda cell: levels[cell - 1])
        if levels[highest - 1] - levels[lowest - 1] <= least:
            return Idle("balanced")
        refusal = self.refusal(Pair(highest, lowest), asked=asked)
        if refusal is None:
            return Pair(highest, lowest)
        best: Pair | Idle = refusal
        reach = int(self.settings.max_span_v / max(min(self._cells_v), 0.5))
        for source in cells:
            for sink in cells[max(0, source - reach) : source + reach]:
                gap = levels[source - 1] - levels[sink - 1]
                if gap > least and not self.refusal(Pair(source, sink), asked=asked):
                    best, least = Pair(source, sink), gap
        return best
