"""Deadlines on a fixed grid, so that lateness never adds up to drift."""


class Deadlines:
    def __init__(self, period_s: float, start_s: float) -> None:
        self.next_s = self._start_s = start_s
        self._period_s = period_s
        self._count = 0

    def advance(self, now_s: float) -> int:
        """Move to the first deadline after `now_s`. Returns how many were skipped."""
        count = max(self._count + 1, int((now_s - self._start_s) / self._period_s) + 1)
        skipped, self._count = count - self._count - 1, count
        self.next_s = self._start_s + count * self._period_s
        return skipped

    def rewind(self, now_s: float) -> None:
        """Move back to the first deadline after `now_s`."""
        self._count = -1
        self.advance(now_s)
