"""The last two weeks of readings, in a bounded number of rows.

When the log is full, the neighbours that differ least become one row. So steps of load and the
knees keep their detail, and hours on a plateau take a few rows.
"""

import math
from array import array
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from operator import attrgetter, sub
from typing import NamedTuple

from eqd._bms.terms import STEP_V, Frame
from eqd._durations import DAY_S
from eqd._logs.values.sampling import resolution_v

KEPT_S = 14 * DAY_S
_OLDEST_S = 2 * KEPT_S
"""However little has been read since."""
_READINGS, _ROWS = 64_000, (3000, 5000)
_SPARE = 0.1
_LONGEST_S = 600.0
"""Across a longer row, replay does not look for a step of load."""
_QUIET_V = 0.001
_JOINED_S = 120.0
"""History that ends this near a row runs on into it."""
_RAW_CELLS = 16
_COARSEST_V = 0.01
"""Of any BMS. A few quiet readings can lie further apart by chance."""
_EVERY_S, _YOUNG = 10.0, 50
"""One scan is kept in this long, or in this fraction of the time since the start. So are a step of
the load, and the scan after it."""

_time_s = attrgetter("time_s")


class Entry(NamedTuple):
    time_s: float
    """Unix time."""
    span_s: float
    cells_v: "array[float]"
    current_a: float
    """With the source's sign. NaN if there was none."""
    balancer_a: float
    """The most that the BMS's own balancer carried. NaN if that was not told."""
    after_gap: bool
    moved_v: float = 0.0
    """The most that a cell had moved since the row before."""

    @property
    def end_s(self) -> float:
        return self.time_s + self.span_s


class Thinner:
    """Picks the scans to learn from. The first ones all count, so that there is soon a verdict."""

    def __init__(self, began_s: float = -math.inf) -> None:
        self._began_s, self._picked_s, self._picked_v = began_s, -math.inf, 0.0
        self._stepped = False

    def picks(self, frame: Frame) -> bool:
        now_s, mean_v = frame.scan.time_s, sum(frame.scan.cells_v) / len(frame.scan.cells_v)
        due = now_s - self._picked_s >= 0.95 * min((now_s - self._began_s) / _YOUNG, _EVERY_S)
        due, self._stepped = due or self._stepped, abs(mean_v - self._picked_v) > STEP_V
        if picked := due or self._stepped or frame.after_gap:
            self._picked_s, self._picked_v = now_s, mean_v
        return picked


class KeptLog:
    def __init__(self, cells: int, balancer_a: float, longest_s: float = KEPT_S) -> None:
        """`balancer_a` is what a balancer may carry that tells only that it runs."""
        self.cells = cells
        self.entries: list[Entry] = []
        self.sign = 0
        """Of a charging current, once the voltages have shown it."""
        self.since_s = 0.0
        """Nothing from before this Unix time is wanted."""
        self.step_v = 0.0
        """Between the source's readings, which a mean no longer shows. Zero if not known."""
        self._balancer_a, self._longest_s = balancer_a, longest_s
        rows = min(max(_READINGS // cells, _ROWS[0]), _ROWS[1])
        self._most = round(rows * max(longest_s / KEPT_S, 1))
        self._last_v: tuple[float, ...] = ()

    def add(self, frame: Frame, unix_s: float, *, after_gap: bool) -> None:
        entries = self.entries
        if entries and unix_s <= entries[-1].time_s:  # the clock has been set back
            back_s, after_gap = entries[-1].end_s - unix_s + _JOINED_S, True
            entries[:] = [entry._replace(time_s=entry.time_s - back_s) for entry in entries]
        self._append(entries, self._entry(frame, unix_s, after_gap))
        self._make_room()

    def fill_in(self, frames: Iterable[Frame]) -> None:
        """Takes a run of history, whose times are Unix times, up to the next row that it meets."""
        run: list[Entry] = []
        thinner, entries, place = Thinner(), self.entries, 0
        for frame in filter(thinner.picks, frames):
            time_s = frame.scan.time_s
            if not run:
                place = bisect_right(entries, time_s, key=_time_s)
                if time_s < self.since_s or (place and time_s < entries[place - 1].end_s):
                    continue
            if place < len(entries) and time_s >= entries[place].time_s:
                break
            self._append(run, self._entry(frame, time_s, frame.after_gap))
        if run:
            run[0] = run[0]._replace(after_gap=True)
            entries[place:place] = run
            self._join(place + len(run))
            self._join(place)
            self._make_room()

    def holes(self, now_s: float) -> list[tuple[float, float]]:
        """The times of which it holds nothing, the latest first."""
        holes, held_to_s = [], max(now_s - self._longest_s, self.since_s)
        for entry in self.entries:
            if entry.after_gap or entry is self.entries[0]:
                holes.append((held_to_s, entry.time_s))
            held_to_s = max(held_to_s, entry.end_s)
        holes.append((held_to_s, now_s))
        return [(start_s, end_s) for start_s, end_s in holes if end_s - start_s > _JOINED_S][::-1]

    def _entry(self, frame: Frame, unix_s: float, after_gap: bool) -> Entry:
        scan, balancer_a = frame.scan, frame.balancer_a
        self._refine_step(scan.cells_v[:_RAW_CELLS])
        balancer_a = self._balancer_a if balancer_a == math.inf else balancer_a
        amperes = (math.nan if a is None else a for a in (scan.pack_current_a, balancer_a))
        return Entry(unix_s, 1.0, array("f", scan.cells_v), next(amperes), next(amperes), after_gap)

    def _refine_step(self, cells_v: tuple[float, ...]) -> None:
        seen_v = min(resolution_v(list(zip(self._last_v, cells_v, strict=False))), _COARSEST_V)
        self.step_v = min(filter(None, (self.step_v, seen_v)), default=0.0)
        self._last_v = cells_v

    @staticmethod
    def _append(entries: list[Entry], entry: Entry) -> None:
        if entries and (last := entries[-1]) and not entry.after_gap:
            span_s = entry.time_s - last.time_s
            entries[-1] = last._replace(span_s=span_s)
            entry = entry._replace(span_s=span_s, moved_v=_apart_v(last, entry))
        elif entries and entries[-1].end_s > entry.time_s:
            entries[-1] = entries[-1]._replace(span_s=entry.time_s - entries[-1].time_s)
        entries.append(entry)

    def _join(self, place: int) -> None:
        if 0 < place < len(self.entries):
            before, after = self.entries[place - 1 : place + 1]
            pair = [before]
            self._append(pair, after._replace(after_gap=after.time_s - before.end_s > _JOINED_S))
            self.entries[place - 1 : place + 1] = pair[0], pair[1]._replace(span_s=after.span_s)

    def _make_room(self) -> None:
        entries = self.entries
        if len(entries) > (1 + _SPARE) * self._most or (
            entries[-1].time_s - entries[0].time_s > (1 + _SPARE) * self._longest_s
            and len(entries) % 100 == 0
        ):
            entries = self._recent()
            for _ in range(8):  # each pass at most halves them
                if len(entries) <= self._most:
                    break
                entries = _merged(entries, len(entries) - self._most)
            self.entries = entries[-self._most :]

    def _recent(self) -> list[Entry]:
        oldest_s = self.entries[-1].time_s - max(_OLDEST_S, self._longest_s)
        kept_s, first = 0.0, len(self.entries)
        while first and kept_s < self._longest_s and self.entries[first - 1].time_s > oldest_s:
            first -= 1
            kept_s += self.entries[first].span_s
        return self.entries[first:]


def kept_s(entries: Sequence[Entry]) -> float:
    return sum(entry.span_s for entry in entries)


def _apart_v(a: Entry, b: Entry) -> float:
    return float(max(map(abs, map(sub, a.cells_v, b.cells_v))))


def _merged(entries: list[Entry], count: int) -> list[Entry]:
    """With up to `count` fewer. A row beside a step is as dear as one across it."""
    costs = [
        (span_s * (_QUIET_V + max(a.moved_v, b.moved_v, c.moved_v)), k)
        for k, (a, b, c) in enumerate(zip(entries, entries[1:], entries[2:], strict=False))
        if (span_s := a.span_s + b.span_s) <= _LONGEST_S
        and not b.after_gap
        and math.isnan(a.current_a) == math.isnan(b.current_a)
    ]
    costs.sort()
    rows: list[Entry | None] = list(entries)
    for _, k in costs[: 2 * count]:
        a, b = entries[k], entries[k + 1]
        if count and rows[k] is a and rows[k + 1] is b:
            rows[k], rows[k + 1] = _mean(entries[max(k - 1, 0)], a, b), None
            count -= 1
    return [row for row in rows if row]


def _mean(before: Entry, a: Entry, b: Entry) -> Entry:
    span_s = a.span_s + b.span_s
    share = b.span_s / span_s
    mean = Entry(
        a.time_s,
        span_s,
        array("f", [x + share * (y - x) for x, y in zip(a.cells_v, b.cells_v, strict=True)]),
        a.current_a + share * (b.current_a - a.current_a),
        a.balancer_a + share * (b.balancer_a - a.balancer_a),
        a.after_gap,
    )
    return mean if a.after_gap else mean._replace(moved_v=_apart_v(before, mean))
