"""Debounces evidence into faults, latches them and clears them, as the table says."""

import math
from collections import Counter
from collections.abc import Iterable

from eqd._core.terms.events import ActiveFault, Event, FaultCleared
from eqd._core.terms.faults import CLEAR_AFTER_S, FAULTS, LATCH_AT_TRIPS, LATCH_WINDOW_S


class FaultBook:
    def __init__(self, events: list[Event]) -> None:
        self.active: dict[str, ActiveFault] = {}
        """In the order they tripped, so the first cause comes first."""
        self.trips: Counter[str] = Counter()
        self.now_s = 0.0
        self._events = events
        self._scans = 0
        self._suspects: dict[str, tuple[int, float, int]] = {}
        """A bit for each recent sample, set if it was bad; and the time and scan of the first."""
        self._good_since_s: dict[str, float] = {}
        """The first scan after a fault's last evidence. Infinite until there has been one."""
        self._trips_s: dict[str, list[float]] = {}

    def sample(self, name: str, detail: str | None) -> None:
        """One look for a fault. `detail` says what is wrong, or is None if nothing is."""
        if detail is None and name not in self._suspects:
            return
        fault = FAULTS[name]
        history, since_s, scan = self._suspects.pop(name, (0, self.now_s, self._scans))
        history = (history << 1 | (detail is not None)) & ((2 << fault.samples) - 1)
        if history & 0b11:
            self._suspects[name] = history, since_s, scan
        if detail is None:
            return
        self._good_since_s[name] = math.inf
        lasted = self.now_s - since_s >= fault.seconds and self._scans - scan >= fault.scans
        if lasted and history.bit_count() >= fault.samples:
            self.trip(name, detail)

    def trip(self, name: str, detail: str) -> None:
        """For evidence that needs no debounce."""
        self._good_since_s[name] = math.inf
        fault = FAULTS[name]
        latches = fault.latches
        if known := self.active.get(name):
            if known.latched or not latches:
                return
        else:
            recent_s = [t for t in self._trips_s.get(name, ()) if self.now_s - t < LATCH_WINDOW_S]
            self._trips_s[name] = [*recent_s, self.now_s]
            self.trips[name] += 1
            latches = latches or (fault.repeats_latch and len(recent_s) + 1 >= LATCH_AT_TRIPS)
        self.active[name] = ActiveFault(name, detail, latches)
        self._events.append(self.active[name])

    def pardon(self, name: str, why: str) -> None:
        """The last trip has proved innocent, so it clears itself and counts towards no latch."""
        if (fault := self.active.get(name)) and self._trips_s.get(name):
            self._trips_s[name].pop()
            self.active[name] = ActiveFault(name, f"{fault.detail}, {why}", False)

    def suspects(self, name: str) -> bool:
        return name in self._suspects

    def suspects_any(self, names: Iterable[str]) -> bool:
        return not self._suspects.keys().isdisjoint(names)

    def forget(self, *names: str) -> None:
        """Drop evidence that has not tripped, when what it was about has ended."""
        for name in names:
            self._suspects.pop(name, None)

    def excuse(self, seconds: float, *names: str) -> None:
        """Take this much time off what their evidence has lasted."""
        for name in self._suspects.keys() & names:
            history, since_s, scan = self._suspects[name]
            self._suspects[name] = history, since_s + seconds, scan

    def scanned(self) -> None:
        """Call as a scan arrives, before it is checked. Only time with readings counts as good."""
        self._scans += 1
        for name, fault in list(self.active.items()):
            self._good_since_s[name] = min(self._good_since_s.get(name, -math.inf), self.now_s)
            if not fault.latched and self._quiet(name):
                self._clear(name)

    def reset(self) -> None:
        """Unlatch everything. A fault whose cause is recent stays until it would clear itself."""
        self._trips_s.clear()
        for name, fault in list(self.active.items()):
            if self._quiet(name):
                self._clear(name)
            else:
                self.active[name] = fault._replace(latched=False)

    def _quiet(self, name: str) -> bool:
        return self.now_s - self._good_since_s.get(name, -math.inf) > CLEAR_AFTER_S

    def _clear(self, name: str) -> None:
        del self.active[name]
        self.forget(name)
        self._events.append(FaultCleared(name))
