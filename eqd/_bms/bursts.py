"""Groups values by when they came.

A burst ends with a pause, or when a value comes again. A round is the bursts that make one scan.
"""

import math

QUIET_S = 0.2
CURRENT = -1
"""The index of the current, beside those of the cells."""

_BURST_S = 0.5, 2.0
"""With no pause, a burst ends after the first of these if its first value comes again, and after
the second if any does."""


class Bursts:
    def __init__(self, cells: int) -> None:
        self.open = False
        self.has_cells = False
        """Whether a cell has come in the latest burst."""
        self.heard_s = -math.inf
        self._burst = self._round = 0
        """The round began with that burst."""
        self._came_in = [-1] * (cells + 1)
        self._repeated = False
        self._first: int | None = None
        self._opened_s = -math.inf

    def is_over(self, now_s: float, index: int | None = None) -> bool:
        """Whether the open burst has ended, before the value `index` if one comes now."""
        again = index is not None and self._came_in[index] == self._burst
        return self.open and (
            now_s - self.heard_s >= QUIET_S
            or (again and now_s - self._opened_s >= _BURST_S[index != self._first])
        )

    def add(self, now_s: float, index: int | None) -> None:
        """None is a message that has neither a cell nor the current."""
        if not self.open:
            self.open, self.has_cells, self._first, self._opened_s = True, False, index, now_s
        self.heard_s = now_s
        if index is None:
            return
        if index != CURRENT:
            self.has_cells = True
            self._repeated |= self._came_in[index] >= self._round
        self._came_in[index] = self._burst

    def close(self) -> None:
        self.open, self._burst = False, self._burst + 1

    def next_round(self) -> None:
        self._round, self._repeated = self._burst, False

    @property
    def all_came(self) -> bool:
        """Whether every cell has, in this round."""
        return min(self._came_in[:CURRENT]) >= self._round

    @property
    def is_whole(self) -> bool:
        """Whether the round has all that it will get."""
        return self._repeated or self.all_came

    def first_and_last(self) -> list[list[int]]:
        """The cells of those two bursts. Empty unless all came, and in more than one."""
        bursts = self._came_in[:CURRENT]
        ends = sorted({min(bursts), max(bursts)})
        if len(ends) < 2 or not self.all_came:
            return []
        return [[index for index, burst in enumerate(bursts) if burst == end] for end in ends]
