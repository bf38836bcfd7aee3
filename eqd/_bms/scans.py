"""Builds scans from values that arrive one by one, late, or only when they change.

A burst of them gives a scan if every cell's reading then stands, and they are believed. A reading
stands if it is recent, and of this round unless the source skips repeats.
"""

import math
from collections import deque
from statistics import median_low
from typing import NamedTuple

from eqd._bms.belief import Belief
from eqd._bms.bursts import CURRENT, Bursts
from eqd._bms.terms import Frame, Health
from eqd._config.watch.dialects import Dialect
from eqd._core.terms.readings import Scan
from eqd._logs.columns.names import CELL_RANGE_V

_MISSED = 3
"""Periods without a value, after which it no longer stands."""
_SLOWEST_S = 900.0
_STEADY_S = 5.0, 60.0
"""A pack whose readings do not change is scanned this often, at the most and at the least."""
_LEAST_GAP_S = 120.0
_SLOW_VALUES = 5
"""Temperatures stand this many times longer than cells."""


class _Value(NamedTuple):
    heard_s: float
    value: float


class _Period:
    """The usual time between events. An outage does not move it."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._last_s = -math.inf
        self._recent: deque[float] = deque(maxlen=5)

    def tick(self, now_s: float) -> None:
        if now_s - self._last_s <= _SLOWEST_S:
            self._recent.append(now_s - self._last_s)
            self.seconds = median_low(self._recent)
        self._last_s = now_s


class Scans:
    """Give it each value, with None for one that is lost, and `take` what it has built."""

    def __init__(self, dialect: Dialect, cells: int, capacity_ah: float) -> None:
        self._dialect, self._bursts, self._belief = dialect, Bursts(cells), Belief(capacity_ah)
        self._cells_v: list[float | None] = [None] * cells
        self._heard_s = [-math.inf] * cells
        self._others: dict[object, _Value] = {}
        self._good_s = -math.inf
        self._repeats, self._pace = _Period(), _Period()
        """Of the first cell, and of the bursts that have any."""
        self._lost = ""
        self._frames: list[Frame] = []

    @property
    def stands_s(self) -> float:
        own_s = self._repeats.seconds if self._dialect.repeats else 0.0
        return _MISSED * max(self._dialect.period_s, own_s)

    @property
    def in_burst(self) -> bool:
        """Then `take` is due `QUIET_S` after the last message."""
        return self._bursts.open

    def cell(self, index: int, now_s: float, volts: float | None) -> None:
        self._arrive(index, now_s)
        self._cells_v[index], self._heard_s[index] = volts, now_s
        if volts is None:
            self._lost = f"cell {index + 1} has no value"
        elif not index:
            self._repeats.tick(now_s)

    def current(self, now_s: float, amperes: float | None) -> None:
        self._arrive(CURRENT, now_s)
        self.other("current", now_s, amperes)

    def other(self, what: object, now_s: float, value: float | None) -> None:
        """`what` is "balancer", ("balancing", any key) or ("temperature", its index)."""
        if value is None:
            self._others.pop(what, None)
        else:
            self._others[what] = _Value(now_s, value)

    def alive(self, now_s: float) -> None:
        """The source has shown that it still runs, and would have sent any change."""
        self._arrive(None, now_s)

    def lose(self, why: str) -> None:
        """Nothing that was heard so far stands."""
        if self._bursts.open:
            self._close()
        self._cells_v, self._others, self._lost = [None] * len(self._cells_v), {}, why
        self._next_round()

    def connected(self) -> None:
        """What ended the last connection is no longer why there are no scans."""
        self._lost = "no whole scan has come since it was reached" * (self._good_s > -math.inf)

    def take(self, now_s: float) -> list[Frame]:
        if self._bursts.is_over(now_s):
            self._close()
        frames, self._frames = self._frames, []
        return frames

    def health(self, now_s: float) -> Health:
        """Its `connected` and `notices` are for the caller to fill in."""
        limit_s, trouble = self.stands_s, self._lost
        if not trouble and now_s - self._good_s > limit_s:
            silent = [i + 1 for i in range(len(self._cells_v)) if not self._stands(i, now_s)]
            garbled = self._belief.doubted
            trouble = "its readings are garbled" if garbled else "no whole scan has come"
            if len(silent) == len(self._cells_v):
                trouble = f"no cell's voltage has come from {self._dialect.cells}"
            elif silent:
                more = f" and {len(silent) - 1} more" * (len(silent) > 1)
                trouble = f"nothing has come for cell {silent[0]}{more}"
        return Health(self._good_s, 0.0 if self._lost else limit_s, trouble)

    def _arrive(self, index: int | None, now_s: float) -> None:
        bursts = self._bursts
        if bursts.is_over(now_s, index):
            self._close()
        if not self._dialect.repeats and now_s - bursts.heard_s > self.stands_s:
            self._belief.interrupt()
        bursts.add(now_s, index)

    def _stands(self, index: int, now_s: float) -> bool:
        heard_s = self._heard_s[index] if self._dialect.repeats else self._bursts.heard_s
        return self._cells_v[index] is not None and now_s - heard_s <= self.stands_s

    def _standing(self, what: object, times: float = 1.0) -> float | None:
        heard_s, value = self._others.get(what) or (0.0, None)
        recent = self._bursts.heard_s - heard_s <= times * self.stands_s
        return value if recent or not self._dialect.repeats else None

    def _close(self) -> None:
        dialect, bursts, belief = self._dialect, self._bursts, self._belief
        bursts.close()
        now_s, pack_a = bursts.heard_s, self._standing("current")
        if bursts.has_cells:
            self._pace.tick(now_s)
        cells_v = [v for v in self._cells_v if v is not None]
        expired = dialect.repeats and now_s - min(self._heard_s) > self.stands_s
        if len(cells_v) < len(self._cells_v) or expired:
            return
        if not (bursts.has_cells or dialect.repeats or belief.doubted or self._lost):
            self._good_s = now_s
        if not self._ends_round(cells_v, pack_a, now_s):
            return
        torn = not dialect.skips and belief.is_torn(cells_v, bursts.first_and_last())
        self._next_round()
        if not torn:
            self._offer(Scan(now_s, tuple(cells_v), pack_a, self._temperatures_c()))

    def _ends_round(self, cells_v: list[float], pack_a: float | None, now_s: float) -> bool:
        bursts, belief = self._bursts, self._belief
        if not self._dialect.skips:
            return bursts.has_cells and bursts.is_whole
        # A shunt may report more often than the BMS. The cells have not been read with it.
        steady_s = min(max(2 * self._pace.seconds, _STEADY_S[0]), _STEADY_S[1])
        due = bursts.has_cells or belief.age_s(now_s) >= steady_s or belief.stepped_s is not None
        return due and (bursts.all_came or not belief.trickles(cells_v, pack_a, now_s))

    def _next_round(self) -> None:
        self._belief.stepped_s = None
        self._bursts.next_round()

    def _offer(self, scan: Scan) -> None:
        after_gap = self._belief.age_s(scan.time_s) > max(self.stands_s, _LEAST_GAP_S)
        if max(scan.cells_v) < CELL_RANGE_V[0]:  # as a BMS says while it starts
            self._lost = "every cell reads zero"
        elif not self._belief.is_garbled(scan.cells_v, after_gap=after_gap):
            self._frames.append(Frame(scan, self._balancer_a(), after_gap))
            self._belief.accept(scan)
            self._good_s, self._lost = scan.time_s, ""

    def _temperatures_c(self) -> tuple[float, ...]:
        probes = range(len(self._dialect.temperatures))
        each_c = (self._standing(("temperature", k), _SLOW_VALUES) for k in probes)
        return tuple(math.nan if c is None else c for c in each_c)

    def _balancer_a(self) -> float | None:
        amperes = self._standing("balancer")
        keys = [key for key in self._others if isinstance(key, tuple) and key[0] == "balancing"]
        flags = [on for on in map(self._standing, keys) if on is not None]
        if amperes or not flags:
            return amperes and abs(amperes)
        return math.inf if any(flags) else 0.0
