"""Builds scans from values that arrive one by one, late, or only when they change.

Messages come in bursts. A burst ends with a pause, or when a value comes again. It gives a scan if
every cell's reading then stands: it is recent, and of this round unless the source skips repeats.
"""

import math
from collections import deque
from operator import sub
from statistics import median, median_low
from typing import NamedTuple

from eqd._bms.terms import STEP_V, Frame, Health
from eqd._config.watch.dialects import Dialect
from eqd._core.gauge.blocks import LOAD_STEP_C
from eqd._core.terms.readings import Scan
from eqd._logs.columns.names import CELL_RANGE_V
from eqd._logs.values.glitches import BRIEF_ROWS, seems_garbled

QUIET_S = 0.2
_BURST_S = 0.5, 2.0
"""With no pause, a burst ends after the first of these if its first value comes again, and after
the second if any does."""
_MISSED = 3
"""Periods without a value, after which it no longer stands."""
_SLOWEST_S = 900.0
_STEADY_S = 5.0, 60.0
"""A pack whose readings do not change is scanned this often, at the most and at the least."""
_LEAST_GAP_S = 120.0
_TRICKLE_S = 3.0
"""The longest wait for the other cells to follow a step, from a source that skips."""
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
        self._dialect, self._step_a = dialect, LOAD_STEP_C * capacity_ah
        self._cells_v: list[float | None] = [None] * cells
        self._heard_s = [-math.inf] * cells
        self._in_burst = [-1] * (cells + 1)
        """The burst in which each cell last came, and then the current."""
        self._others: dict[object, _Value] = {}
        self._burst = self._round = 0
        """The round began with that burst."""
        self._open = self._has_cells = self._repeated = self._torn = False
        self._first: int | None = None
        self._opened_s = self._message_s = self._scanned_s = self._good_s = -math.inf
        self._repeats, self._bursts = _Period(), _Period()
        self._last: Scan | None = None
        self._stepped_s: float | None = None
        self._doubted = 0
        self._lost = ""
        self._frames: list[Frame] = []

    @property
    def stands_s(self) -> float:
        own_s = self._repeats.seconds if self._dialect.repeats else 0.0
        return _MISSED * max(self._dialect.period_s, own_s)

    @property
    def in_burst(self) -> bool:
        """Then `take` is due `QUIET_S` after the last message."""
        return self._open

    def cell(self, index: int, now_s: float, volts: float | None) -> None:
        self._arrive(index, now_s)
        self._repeated |= self._round <= self._in_burst[index]
        self._cells_v[index], self._heard_s[index] = volts, now_s
        self._in_burst[index], self._has_cells = self._burst, True
        if volts is None:
            self._lost = f"cell {index + 1} has no value"
        elif not index:
            self._repeats.tick(now_s)

    def current(self, now_s: float, amperes: float | None) -> None:
        self._arrive(-1, now_s)
        self._in_burst[-1] = self._burst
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
        if self._open:
            self._close()
        self._cells_v, self._others, self._lost = [None] * len(self._cells_v), {}, why
        self._next_round()

    def connected(self) -> None:
        """What ended the last connection is no longer why there are no scans."""
        self._lost = "no whole scan has come since it was reached" * (self._good_s > -math.inf)

    def take(self, now_s: float) -> list[Frame]:
        if self._open and now_s - self._message_s >= QUIET_S:
            self._close()
        frames, self._frames = self._frames, []
        return frames

    def health(self, now_s: float) -> Health:
        """Its `connected` and `notices` are for the caller to fill in."""
        limit_s, trouble = self.stands_s, self._lost
        if not trouble and now_s - self._good_s > limit_s:
            silent = [i + 1 for i in range(len(self._cells_v)) if not self._stands(i, now_s)]
            trouble = "its readings are garbled" if self._doubted else "no whole scan has come"
            if len(silent) == len(self._cells_v):
                trouble = f"no cell's voltage has come from {self._dialect.cells}"
            elif silent:
                more = f" and {len(silent) - 1} more" * (len(silent) > 1)
                trouble = f"nothing has come for cell {silent[0]}{more}"
        return Health(self._good_s, 0.0 if self._lost else limit_s, trouble)

    def _arrive(self, index: int | None, now_s: float) -> None:
        if self._open and (
            now_s - self._message_s >= QUIET_S
            or (
                now_s - self._opened_s >= _BURST_S[index != self._first]
                and index is not None
                and self._in_burst[index] == self._burst
            )
        ):
            self._close()
        if not self._open:
            self._first, self._opened_s = index, now_s
        if not self._dialect.repeats and now_s - self._message_s > self.stands_s:
            self._scanned_s = -math.inf  # nothing vouches for the time between
        self._open, self._message_s = True, now_s

    def _stands(self, index: int, now_s: float) -> bool:
        heard_s = self._heard_s[index] if self._dialect.repeats else self._message_s
        return self._cells_v[index] is not None and now_s - heard_s <= self.stands_s

    def _standing(self, what: object, times: float = 1.0) -> float | None:
        heard_s, value = self._others.get(what) or (0.0, None)
        recent = self._message_s - heard_s <= times * self.stands_s
        return value if recent or not self._dialect.repeats else None

    def _close(self) -> None:
        dialect, now_s, has_cells = self._dialect, self._message_s, self._has_cells
        whole = self._repeated or min(self._in_burst[:-1]) >= self._round
        self._burst += 1
        self._open = self._has_cells = False
        pack_a = self._standing("current")
        if has_cells:
            self._bursts.tick(now_s)
        cells_v = [v for v in self._cells_v if v is not None]
        expired = dialect.repeats and now_s - min(self._heard_s) > self.stands_s
        if len(cells_v) < len(self._cells_v) or expired:
            return
        if not has_cells and not dialect.repeats and not (self._doubted or self._lost):
            self._good_s = now_s
        # A shunt may report more often than the BMS. The cells have not been read with it.
        steady_s = min(max(2 * self._bursts.seconds, _STEADY_S[0]), _STEADY_S[1])
        steady = now_s - self._scanned_s >= steady_s or self._stepped_s is not None
        if not dialect.skips and not (has_cells and whole):
            return
        if dialect.skips and (not (has_cells or steady) or self._trickles(cells_v, pack_a)):
            return
        self._torn = not (self._torn or dialect.skips) and self._is_torn(cells_v)
        self._next_round()
        if not self._torn and self._is_believed(cells_v, now_s):
            self._emit(cells_v, pack_a, now_s)

    def _is_torn(self, cells_v: list[float]) -> bool:
        """Whether the load stepped between the first burst of the round and the last."""
        bursts = self._in_burst[:-1]
        if not self._last or (first := min(bursts)) == max(bursts) or first < self._round:
            return False
        moves = list(zip(bursts, map(sub, cells_v, self._last.cells_v), strict=True))
        early_v, late_v = (median(v for b, v in moves if b == end) for end in (first, max(bursts)))
        return bool(abs(late_v - early_v) > STEP_V)

    def _trickles(self, cells_v: list[float], pack_a: float | None) -> bool:
        """Whether a step has reached only some of the readings, and may yet reach the rest."""
        if not (last := self._last) or min(self._in_burst[:-1]) >= self._round:
            return False
        moves_v = [abs(v - old) for v, old in zip(cells_v, last.cells_v, strict=True) if v != old]
        step_a = (pack_a or 0.0) - (last.pack_current_a or 0.0)
        if median(moves_v) > STEP_V if moves_v else abs(step_a) > self._step_a:
            self._stepped_s = self._stepped_s or self._message_s
        return self._message_s - (self._stepped_s or -math.inf) < _TRICKLE_S

    def _next_round(self) -> None:
        self._stepped_s = None
        self._round, self._repeated = self._burst, False

    def _is_believed(self, cells_v: list[float], now_s: float) -> bool:
        if max(cells_v) < CELL_RANGE_V[0]:  # as a BMS says while it starts
            self._lost = "every cell reads zero"
            return False
        last = self._last if now_s - self._scanned_s <= self._gap_s else None
        garbled = seems_garbled(cells_v, last.cells_v if last else [median(cells_v)] * len(cells_v))
        self._doubted = self._doubted + 1 if garbled and self._doubted < BRIEF_ROWS else 0
        return not self._doubted

    @property
    def _gap_s(self) -> float:
        return max(self.stands_s, _LEAST_GAP_S)

    def _emit(self, cells_v: list[float], pack_a: float | None, now_s: float) -> None:
        temperatures_c = tuple(
            math.nan if (c := self._standing(("temperature", k), _SLOW_VALUES)) is None else c
            for k in range(len(self._dialect.temperatures))
        )
        scan = Scan(now_s, tuple(cells_v), pack_a, temperatures_c)
        self._frames.append(Frame(scan, self._balancer_a(), now_s - self._scanned_s > self._gap_s))
        self._scanned_s = self._good_s = now_s
        self._last, self._lost = scan, ""

    def _balancer_a(self) -> float | None:
        amperes = self._standing("balancer")
        keys = [key for key in self._others if isinstance(key, tuple) and key[0] == "balancing"]
        flags = [on for on in map(self._standing, keys) if on is not None]
        if amperes or not flags:
            return amperes and abs(amperes)
        return math.inf if any(flags) else 0.0
