"""Judges neighbours that sit far apart, one above the median and one below.

A tap that crept, or was bad from the start, reads so. So do a weak cell beside a strong one at the
end of a discharge, and cells that came at different charge. No transfer runs until it is known
which. The ports decide. A board without them has only the history of the split to go by.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from eqd._core.protection.taps.excuses import OwnCurrent, describe, opposed, others
from eqd._core.terms.observation import Observation
from eqd._core.terms.settings import Settings

_SURE_SIGMAS = 5.0
_HYSTERESIS = 0.8
_PROOF_S = 600.0
"""A real split may close and open again for this long, as with each pulse of a load, unchecked."""
_AGAINST_SHARE = 0.25
"""Of a split's growth. A bad tap on a still pack moves each cell by half of it."""


class Split(NamedTuple):
    tap: int
    detail: str
    way: float = 0.0
    """The sign of the pack's movement as the split formed. Zero if that does not explain it."""
    together_v: float = 0.0
    """Where the two cells were before that movement."""


class SplitWatch:
    def __init__(self, own: OwnCurrent) -> None:
        self.open: dict[int, Split] = {}
        """Not shown to be real, by tap."""
        self._own = own
        self._real_v: dict[int, float] = {}
        """The difference across a tap that has been shown to be real."""
        self._now_s = self._proof_ends_s = -math.inf
        self._bad: dict[int, str] = {}
        self._together: list[Sequence[float] | None] = []
        """For each tap, the readings when its cells were last close, or else first seen."""

    def check(self, seen: Observation, settings: Settings) -> str | None:
        cells_v, least_v = (
            seen.cells_v,
            max(settings.limits.tap_split_v, _SURE_SIGMAS * seen.doubt_v),
        )
        self._now_s = seen.time_s
        if max(cells_v) - min(cells_v) <= least_v:
            self._together = [cells_v] * len(cells_v)
            self.open, self._bad = {}, {}
            if self._now_s > self._proof_ends_s:
                self._real_v = {}
            return None
        if not self._together:
            self._first_sight(cells_v, settings)
        self._find(cells_v, least_v, settings)
        self._follow(cells_v, least_v)
        limits = settings.limits
        for tap, split in self.open.items():
            # Past a trip limit the relays stay open, so the ports cannot be asked.
            inside = all(
                limits.trip_low_v <= v <= limits.trip_high_v for v in cells_v[tap - 1 : tap + 1]
            )
            back_v = split.way * (split.together_v - _middle_v(tap, cells_v))
            if not (settings.has_port_voltages and inside) and (not split.way or back_v > least_v):
                self._bad[tap] = split.detail
        return next(iter(self._bad.values()), None)

    def acquit(self, tap: int, cells_v: Sequence[float]) -> None:
        self.open.pop(tap, None)
        self._proof_ends_s = self._now_s + _PROOF_S
        self._real_v[tap] = max(abs(cells_v[tap - 1] - cells_v[tap]), self._real_v.get(tap, 0.0))

    def convict(self, tap: int, detail: str) -> None:
        """The tap stays bad for as long as the split shows."""
        self._bad[tap] = detail

    def _first_sight(self, cells_v: Sequence[float], settings: Settings) -> None:
        self._together = [None] * len(cells_v)
        if not settings.has_port_voltages:
            for tap in range(1, len(cells_v)):
                if _in_two_lots(tap, cells_v):
                    self.acquit(tap, cells_v)

    def _find(self, cells_v: Sequence[float], least_v: float, settings: Settings) -> None:
        own, median_v, known = self._own, median(cells_v), self.open
        deviations_v = [v - median_v for v in cells_v]
        self.open = {}
        for tap, size_v in opposed(deviations_v, _HYSTERESIS * least_v):
            own_v = own.drop_v(tap, settings) if own.current_a or own.stepped_within() else 0.0
            grown_v = abs(cells_v[tap - 1] - cells_v[tap]) - self._real_v.get(tap, -math.inf)
            if tap in known:
                self.open[tap] = known[tap]
            elif size_v > least_v + own_v and grown_v > least_v + 2 * own_v:
                detail = describe(tap, "are off the median by", deviations_v)
                self.open[tap] = Split(tap, detail, *self._history(tap, cells_v, settings))
        self._bad = {tap: detail for tap, detail in self._bad.items() if tap in self.open}

    def _follow(self, cells_v: Sequence[float], least_v: float) -> None:
        if self._own.current_a or self._own.stepped_within():
            return
        for tap in range(1, len(cells_v)):
            apart_v = abs(cells_v[tap - 1] - cells_v[tap])
            if apart_v <= least_v or self._together[tap] is None:
                self._together[tap] = cells_v
            if tap in self._real_v and self._now_s > self._proof_ends_s:
                self._real_v[tap] = min(self._real_v[tap], apart_v)
                if apart_v <= least_v:
                    del self._real_v[tap]

    def _history(
        self, tap: int, cells_v: Sequence[float], settings: Settings
    ) -> tuple[float, float]:
        """One current runs through all the cells, so sound ones never move in opposite ways."""
        middle_v, (bottom_v, top_v) = _middle_v(tap, cells_v), _knees_v(settings)
        if not bottom_v < middle_v < top_v:
            return (-1.0, bottom_v) if middle_v <= bottom_v else (1.0, top_v)
        if (before_v := self._together[tap]) is None:
            return 0.0, 0.0
        below_v, above_v = cells_v[tap - 1] - before_v[tap - 1], cells_v[tap] - before_v[tap]
        if opposed([below_v, above_v], _AGAINST_SHARE * abs(below_v - above_v)):
            return 0.0, 0.0
        return math.copysign(1.0, below_v + above_v), _middle_v(tap, before_v)


def _middle_v(tap: int, cells_v: Sequence[float]) -> float:
    """The mean of a tap's two cells, which no fault of that tap can change."""
    return (cells_v[tap - 1] + cells_v[tap]) / 2


def _knees_v(settings: Settings) -> tuple[float, float]:
    """Beyond these the curve is so steep that a few points of charge make a split."""
    limits = settings.limits
    share = 1 / 2 if settings.chemistry == "lfp" else 1 / 3
    bottom_v = limits.cell_min_v + share * (limits.cell_max_v - limits.cell_min_v)
    return bottom_v, limits.knee_v or math.inf


def _in_two_lots(tap: int, cells_v: Sequence[float]) -> bool:
    """Whether other cells share both voltages, and none is where a bad tap would hide these two."""
    below_v, above_v = cells_v[tap - 1], cells_v[tap]
    near_v, others_v = abs(below_v - above_v) / 4, others(tap, cells_v)
    below, between, above = (
        any(abs(v - level_v) < near_v for v in others_v)
        for level_v in (below_v, _middle_v(tap, cells_v), above_v)
    )
    # Cells that are high and low by turns are what several bad taps give.
    by_turns = all(abs(a - b) > near_v for a, b in pairwise(cells_v))
    return below and above and not between and not by_turns
