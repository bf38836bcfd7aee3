"""The control loop's clock."""

import asyncio
import time
from bisect import bisect_left
from collections.abc import Callable

from eqd._rig.real.deadlines import Deadlines
from eqd._telemetry.snapshot import LATENESS_BOUNDS_S, Lateness


class Ticker:
    """Calls back once a period on the monotonic clock, which a step of the wall clock leaves be."""

    def __init__(self, period_s: float) -> None:
        self.resting = False
        """The last tick asked for a longer wait than a period."""
        self._period_s = period_s
        self._counts = [0] * (len(LATENESS_BOUNDS_S) + 1)
        self._sum_s = 0.0
        self._overruns = 0
        self._deadlines = Deadlines(period_s, time.monotonic())
        self._wake: Callable[[], None] = lambda: None
        self._timer: asyncio.TimerHandle | None = None

    @property
    def lateness(self) -> Lateness:
        return Lateness(tuple(self._counts), self._sum_s, self._overruns)

    async def run(self, tick: Callable[[float], float | None], stop: asyncio.Event) -> None:
        """Until `stop` is set. Raises what `tick` raises, and rests until a time that it returns.

        A timer costs half as much as a task that sleeps.
        """
        loop, failures = asyncio.get_running_loop(), list[Exception]()

        def wake() -> None:
            now_s, deadlines = time.monotonic(), self._deadlines
            self.record(max(0.0, now_s - deadlines.next_s))
            self._overruns += deadlines.advance(now_s)
            try:
                rest_until_s = tick(now_s) or now_s
            except Exception as error:  # asyncio would only log it
                failures.append(error)
                stop.set()
                return
            self.resting = rest_until_s > deadlines.next_s
            if self.resting:
                deadlines.advance(rest_until_s)
            self._timer = loop.call_at(deadlines.next_s, wake)

        self._wake, self._deadlines = wake, Deadlines(self._period_s, time.monotonic())
        self._timer = loop.call_later(0, wake)
        try:
            await stop.wait()
        finally:
            self._cancel()
        if failures:
            raise failures[0]

    def hurry(self) -> None:
        """End a rest at the next period."""
        if self.resting:
            self._cancel()
            self._deadlines.rewind(time.monotonic())
            self._timer = asyncio.get_running_loop().call_at(self._deadlines.next_s, self._wake)

    def record(self, late_s: float) -> None:
        self._counts[bisect_left(LATENESS_BOUNDS_S, late_s)] += 1
        self._sum_s += late_s

    def _cancel(self) -> None:
        self.resting = False
        if self._timer:
            self._timer.cancel()
