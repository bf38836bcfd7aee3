"""One run of the converter: prove the sensor's zero, start, hold the current, count the charge."""

from collections.abc import Sequence

from eqd._core.converter.current_loop import CurrentLoop, port2_current_a, rated_setpoint_a
from eqd._core.protection.book import FaultBook
from eqd._core.protection.current import CurrentWatch
from eqd._core.terms.events import TransferDone
from eqd._core.terms.observation import Drive
from eqd._core.terms.readings import Gate, Readings
from eqd._core.terms.selection import Pair
from eqd._core.terms.settings import Settings

_SAMPLE_DEADLINE_S = 0.25
_ENABLE_DEADLINE_S = 0.6


class Transfer:
    def __init__(
        self,
        now_s: float,
        pair: Pair,
        cells_v: Sequence[float],
        settings: Settings,
        book: FaultBook,
    ) -> None:
        self.pair = pair
        self.gap_v = cells_v[pair.source - 1] - cells_v[pair.sink - 1]
        self.duty: float | None = None
        self.began_s: float | None = None
        """When the gate driver was seen to be on."""
        self.current_a = 0.0
        self.source_as = self.sink_as = 0.0
        self.wants_repeat = False
        """The last sample was over the rating, and has been kept from the loop."""
        self.overdue = False
        """It has run for `max_transfer_s`, but to good effect, so it should just end."""
        self._settings = settings
        self._book = book
        self._watch = CurrentWatch(book, settings.max_current_a, settings.loop_period_s)
        self._created_s = self._sampled_s = now_s
        self._sign = 1.0 if pair.source == pair.upper else -1.0
        self._source_a = self._sink_a = 0.0
        self._reported_as = (0.0, 0.0)
        port1_v, port2_v = self._ports_v(cells_v)
        ratings = settings.port_resistance_ohm, settings.max_current_a
        target_a = rated_setpoint_a(self._sign * settings.current_a, port1_v, port2_v, *ratings)
        self.loop = CurrentLoop(target_a, port1_v, port2_v, *ratings, settings.duty_step)

    @property
    def steady(self) -> bool:
        return self.loop.settled and not self._watch.uneasy

    def step(self, now_s: float, readings: Readings, cells_v: Sequence[float]) -> None:
        book, sample, self.wants_repeat = self._book, readings.current, False
        if self.began_s is None and now_s - self._created_s > _ENABLE_DEADLINE_S:
            book.sample("link_lost", "the gate driver was not enabled in time")
        if sample is None:
            if now_s - self._sampled_s > _SAMPLE_DEADLINE_S:
                book.sample("reading_stale", "the current has not been read")
            return
        dt_s, self._sampled_s = now_s - self._sampled_s, now_s
        if self.duty is None:
            if self._watch.reads_zero(sample):
                self.duty = self.loop.duty
            return
        if self.began_s is None:
            if readings.gate is not Gate.ON:
                return
            self.began_s = now_s
        elif now_s - self.began_s > self._settings.limits.max_transfer_s:
            source, sink = self.pair.source, self.pair.sink
            self.overdue = cells_v[source - 1] - cells_v[sink - 1] < self.gap_v / 2
            if not self.overdue:
                book.sample("transfer_too_long", f"from cell {source} to {sink}")

        port1_v, port2_v = self._ports_v(cells_v)
        self._count(dt_s, sample.current_a, self.duty, port2_v)
        if not self._watch.within_rating(sample, self.duty):
            self.wants_repeat = True
            return
        if sample.early:  # the loop would answer the same error again, and overshoot
            return
        self._watch.check(sample.current_a, self.loop)
        self.duty = self.loop.step(
            dt_s, sample.current_a, port1_v, port2_v, probe=self._watch.probing
        )

    def drive(self, *, stopped: bool = False) -> Drive:
        """The currents now, and the charge since the last call."""
        source_as, sink_as = self._reported_as
        self._reported_as = self.source_as, self.sink_as
        currents_a = (0.0, 0.0) if stopped else (self._source_a, self._sink_a)
        return Drive(self.pair, *currents_a, self.source_as - source_as, self.sink_as - sink_as)

    def done(self, v_imp_v: tuple[float, float] | None, reason: str) -> TransferDone:
        now_s, charges_ah = self._book.now_s, (self.source_as / 3600, self.sink_as / 3600)
        began_s = now_s if self.began_s is None else self.began_s
        return TransferDone(self.pair, began_s, now_s, self.gap_v, *charges_ah, v_imp_v, reason)

    def _ports_v(self, cells_v: Sequence[float]) -> tuple[float, float]:
        # A reading of zero must not divide by zero in the scan that it takes to trip.
        return max(cells_v[self.pair.upper - 1], 0.5), max(cells_v[self.pair.lower - 1], 0.5)

    def _count(self, dt_s: float, port1_a: float, duty: float, port2_v: float) -> None:
        port2_a = port2_current_a(port1_a, duty) - self._settings.fixed_loss_w / port2_v
        out_a, in_a = (port1_a, port2_a) if self._sign > 0 else (-port2_a, -port1_a)
        self.current_a, self._source_a, self._sink_a = port1_a, max(out_a, 0.0), max(in_a, 0.0)
        self.source_as += self._source_a * dt_s
        self.sink_as += self._sink_a * dt_s
