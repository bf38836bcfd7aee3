"""The relays' daily allowance of operations."""

from collections import Counter, deque

from eqd.core.observation import Observation
from eqd.core.selection import ALL_OPEN, Pair, Relays, relays_for, reusable
from eqd.core.settings import Settings

_CLOSINGS_A_DAY = 24
"""Each is followed by an opening."""
_DAY_S = 86400.0
_HELD_S = 10.0
"""After a longer pause than the rest, the relays may have been opened."""


class Wear:
    """Counts every transfer, whoever chose it."""

    def __init__(self) -> None:
        self._closings: deque[tuple[float, Relays]] = deque()
        self._last: Pair | None = None
        self._now_s = self._driven_s = 0.0

    def observe(self, seen: Observation, settings: Settings) -> None:
        pause_s, self._now_s = self._now_s - self._driven_s, seen.time_s
        while self._closings and seen.time_s - self._closings[0][0] > _DAY_S:
            self._closings.popleft()
        if not seen.drive:
            return
        pair, held = seen.drive.pair, self._last if pause_s < settings.rest_s + _HELD_S else None
        if pair != held:
            kept = reusable(held, pair) if held else ALL_OPEN
            self._closings.append((seen.time_s, relays_for(pair) - kept))
        self._last, self._driven_s = pair, seen.time_s

    @property
    def share(self) -> float:
        """Of the allowance, that the busiest relay has used in the last day."""
        counts = Counter(name for _, relays in self._closings for name in relays)
        return max(counts.values(), default=0) / _CLOSINGS_A_DAY
