"""Takes the current's samples on a lane, and hands them to the event loop."""

import asyncio
import contextlib
import time
from collections.abc import Callable

from eqd._core.terms.readings import CurrentSample
from eqd._rig.real.deadlines import Deadlines
from eqd._rig.real.lane import Lane

_UNCHANGED_SHARE = 0.02
"""Less than the margin between the set-point and the rating."""


class CurrentFeed:
    """While the current is steady, the lane samples it once a period and wakes nobody.

    It delivers the first sample that differs, or that comes while other readings wait, and stops.
    """

    def __init__(
        self,
        lane: Lane,
        period_s: float,
        read: Callable[[], CurrentSample | None],
        others_wait: Callable[[], bool],
        deliver: Callable[[CurrentSample | None], None],
    ) -> None:
        self.steady_a: float | None = None
        """With None, every sample is delivered."""
        self.on_wake: Callable[[float], None] = lambda late_s: None
        """Called on the lane, for each sample that it has timed itself."""
        self._lane, self._period_s = lane, period_s
        self._read, self._others_wait, self._deliver = read, others_wait, deliver
        self._loop = asyncio.get_running_loop()
        self._running = False
        self._kept: CurrentSample | None = None
        self._last: CurrentSample | None = None

    def ask(self) -> bool:
        """False if it is sampling already."""
        if self._running:
            return False
        self._running = True
        self._lane.submit(self._sample)
        return True

    def take_kept(self) -> CurrentSample | None:
        """The newest steady sample, once."""
        sample, self._kept = self._kept, None
        return sample

    def _hand_over(self, sample: CurrentSample | None) -> None:
        kept, self._running = self.take_kept(), False
        if kept and kept == sample:  # the core counts repeats, so it must see both
            self._deliver(kept)
        self._deliver(sample)

    def _sample(self) -> None:
        deadlines = Deadlines(self._period_s, time.monotonic())
        while (sample := self._read()) and self._is_steady(sample) and not self._others_wait():
            self._kept = self._last = sample
            now_s = time.monotonic()
            deadlines.advance(now_s)
            time.sleep(max(deadlines.next_s - now_s, 0.0))
            self.on_wake(max(time.monotonic() - deadlines.next_s, 0.0))
        self._last = sample
        with contextlib.suppress(RuntimeError):  # the event loop has ended
            self._loop.call_soon_threadsafe(self._hand_over, sample)

    def _is_steady(self, sample: CurrentSample) -> bool:
        steady_a = self.steady_a
        # A repeat to the last count is the first sign of a frozen sensor.
        if not steady_a or sample.saturated or sample == self._last:
            return False
        return abs(sample.current_a / steady_a - 1) <= _UNCHANGED_SHARE
