"""Watches one transfer's current samples."""

from eqd._core.converter.current_loop import CurrentLoop, port2_current_a
from eqd._core.protection.book import FaultBook
from eqd._core.terms.readings import CurrentSample

_WATCHED = (
    "over_current",
    "no_current",
    "current_reversed",
    "current_frozen",
    "current_offset",
    "current_control",
)
_OFFSET_SHARE = 0.15
_FLOWING_SHARE = 0.2
_CLAMPED_SHARE = 0.15
_LONGEST_STEP_PERIODS = 3
"""The current rises only as the loop steps, so a longer wait counts as only this many."""
_PROBE_AFTER_REPEATS = 12
_PROBE_AFTER_REPEATS_UNSETTLED = 2
"""The loop is moving the duty then, so the reading must move too."""


class CurrentWatch:
    def __init__(self, book: FaultBook, max_current_a: float, period_s: float) -> None:
        self.probing = False
        """The reading repeats, so the loop should ease the current down."""
        self._book = book
        self._max_current_a = max_current_a
        self._longest_step_s = _LONGEST_STEP_PERIODS * period_s
        self._checked_s = book.now_s
        self._last_a: float | None = None
        self._repeats = 0
        self._clamped = 0.0
        book.forget(*_WATCHED)

    @property
    def uneasy(self) -> bool:
        return self._book.suspects_any(_WATCHED)

    def reads_zero(self, sample: CurrentSample) -> bool:
        """With the converter off."""
        zero = abs(sample.current_a) <= _OFFSET_SHARE * self._max_current_a
        self._book.sample("current_offset", None if zero else f"it reads {sample.current_a:.3f} A")
        if zero:
            self._book.forget("current_offset")
        return zero

    def within_rating(self, sample: CurrentSample, duty: float) -> bool:
        port1_a = sample.current_a
        port2_a = port2_current_a(port1_a, duty)
        within = not sample.saturated and max(abs(port1_a), abs(port2_a)) <= self._max_current_a
        self._book.sample(
            "over_current",
            None if within else f"port 1 reads {port1_a:.2f} A, so port 2 has {port2_a:.2f} A",
        )
        return within

    def check(self, current_a: float, loop: CurrentLoop) -> None:
        step_s, self._checked_s = self._book.now_s - self._checked_s, self._book.now_s
        if step_s > self._longest_step_s:
            self._book.excuse(step_s - self._longest_step_s, *_WATCHED)
        self._repeats = self._repeats + 1 if current_a == self._last_a else 0
        self._last_a = current_a
        share = current_a / loop.target_a
        flowing = abs(share) >= _FLOWING_SHARE
        enough = _PROBE_AFTER_REPEATS if loop.settled else _PROBE_AFTER_REPEATS_UNSETTLED
        self.probing = flowing and self._repeats >= enough
        # Noise lifts a clamped loop off its limit now and then, so take the recent share of time.
        self._clamped += 0.2 * (loop.clamped - self._clamped)
        clamped = self._clamped > _CLAMPED_SHARE
        if share >= _FLOWING_SHARE and not (self.probing or clamped or self.uneasy):
            return

        for name, bad in (
            ("no_current", not flowing),
            ("current_reversed", flowing and share < 0),
            ("current_frozen", self.probing),
            ("current_control", clamped),
        ):
            detail = f"port 1 reads {current_a:.3f} A, not {loop.target_a:.3f} A" if bad else None
            if name == "current_frozen" and bad:
                detail = f"port 1 has read {current_a:.4f} A {self._repeats} times over"
            self._book.sample(name, detail)
