"""Unlatches a fault of the converter's current that a step of the pack's load has caused.

A step moves two cells of unequal resistance by unequal amounts, and the difference drives a current
through the converter until the loop has answered. Stopping is right, but the board is sound.
"""

from collections import deque
from statistics import median

from eqd._core.protection.book import FaultBook
from eqd._core.terms.observation import Observation
from eqd._core.terms.readings import Scan
from eqd._core.terms.settings import Settings

_FAULTS = ("over_current", "no_current", "current_reversed", "current_control")
_BEFORE_S = 1.0
"""These trip within this of their cause."""
_AFTER_SCANS = 2
_STEP_SHARE = 0.2
"""The typical cell's step, against the drive that takes the current to its rating. A cell with a
poor joint moves by several times as much."""
_SIGMAS = 4.0
_PROVEN_SCANS = 10
_MOST_IN_A_ROW = 3
"""A broken board trips at every start, so it latches even while the load pulses."""


class LoadStepWatch:
    def __init__(self, book: FaultBook) -> None:
        self._book = book
        self._scans: deque[Scan] = deque(maxlen=32)
        self._running_scans = self._pardons = 0
        self._stopped_scans = _AFTER_SCANS

    def check(self, seen: Observation, settings: Settings) -> None:
        self._scans.append(seen.scan)
        if seen.drive and seen.drive.source_a:
            self._running_scans, self._stopped_scans = self._running_scans + 1, 0
            if self._running_scans >= _PROVEN_SCANS:
                self._pardons = 0
            return
        self._running_scans = 0
        self._stopped_scans = 1 if seen.drive else self._stopped_scans + 1
        if self._stopped_scans > _AFTER_SCANS or self._pardons >= _MOST_IN_A_ROW:
            return
        tripped = [name for name in _FAULTS if name in self._book.active]
        if tripped and self._stepped(seen, settings):
            self._pardons, self._stopped_scans = self._pardons + 1, _AFTER_SCANS
            for name in tripped:
                self._book.pardon(name, "as the pack's load stepped")

    def _stepped(self, seen: Observation, settings: Settings) -> bool:
        headroom_v = (settings.max_current_a - settings.current_a) * settings.port_resistance_ohm
        least_v = max(_STEP_SHARE * headroom_v, settings.v_tol_v, _SIGMAS * seen.noise_v)
        since_s = seen.time_s - _BEFORE_S - _AFTER_SCANS * settings.scan_period_s
        for scan in self._scans:
            steps_v = [a - b for a, b in zip(seen.scan.cells_v, scan.cells_v, strict=True)]
            # The converter moves its two cells in opposite ways, and a load moves all in one.
            one_way = len(steps_v) > 3 or min(steps_v) * max(steps_v) > 0
            if scan.time_s >= since_s and one_way and abs(median(steps_v)) > least_v:
                return True
        return False
