"""Balancing for usable capacity: by the gauge's count, once the pack has been seen to work."""

import math

from eqd._core.gauge import Gauge
from eqd._core.policy.gates import Gates
from eqd._core.strategies.adaptive import AdaptiveStrategy
from eqd._core.strategies.capacity import costs, doses
from eqd._core.strategies.capacity.doses import Dose
from eqd._core.strategies.interface import Strategy, longest_transfer_s
from eqd._core.terms.idle import Idle
from eqd._core.terms.observation import Observation
from eqd._core.terms.selection import Pair
from eqd._core.terms.settings import Settings

_LOOK_S = 1800.0
"""The converter pauses this often, with the relays closed, so that the gauge sees bare cells."""
_LAG_S = 300.0
"""Plans go by the pack's current over about this long, so that a kettle changes none."""
_TO_BORROW = 0.75
"""Of the relays' allowance. The rest is for the guards, when they call the loan in."""
_UNPROVEN = Idle("plateau", "with no pack sensor, only a cell that stands out shows the knee")


class CapacityStrategy(Strategy):
    holds_relays = True

    def __init__(self, settings: Settings, gauge: Gauge) -> None:
        self.settings = settings
        self.v_imp_v: tuple[float, float] | None = None
        self._gauge = gauge
        self._adaptive: AdaptiveStrategy | None = None
        self._by_voltage = self._running = self._may_be_lifted = False
        self._now_s = self._began_s = self._ended_s = self._pack_a = 0.0
        self._dose: Dose | None = None
        """The last one begun, until it is done."""
        self._next: Dose | Idle = Idle("starting")
        self._chosen_for: object = None
        self._decided: tuple[Pair, Gates] | None = None

    @property
    def counts(self) -> bool:
        return not self._by_voltage

    @property
    def aim(self) -> str:
        dose = self._present
        return super().aim if dose is None else "lending" if dose.lending else "matching"

    @property
    def purpose(self) -> str:
        return self._present.purpose(self._gauge) if self._present else super().purpose

    @property
    def _present(self) -> Dose | None:
        """The dose under way, or about to begin."""
        dose = self._dose if self._running else self._next
        return dose if self.counts and isinstance(dose, Dose) else None

    def observe(self, seen: Observation) -> None:
        settings, pack_a = self.settings, seen.pack_current_a
        now_a = 0.0 if pack_a is None else pack_a - self._gauge.zero_a
        self._pack_a -= math.expm1((self._now_s - seen.time_s) / _LAG_S) * (now_a - self._pack_a)
        self._now_s = seen.time_s
        curve = self._gauge.state.curve
        self._may_be_lifted = (
            pack_a is None and bool(curve.plateau_v) and not curve.shows_knee(seen.cells_v)
        )
        if not self._running:
            learned = settings.has_pack_current and self._gauge.state.habits.working
            self._by_voltage = not learned and abs(now_a) <= settings.rest_current_a
            self._adaptive = None if learned else self._adaptive or AdaptiveStrategy(settings)
        if self._adaptive:
            self._adaptive.settings = settings
            self._adaptive.observe(seen)

    def decide(self, gates: Gates) -> Pair | Idle:
        if isinstance(decision := self._decide(gates), Idle):
            return decision
        self._decided = decision, gates
        return self._cost(decision, gates) or decision

    def _cost(self, pair: Pair, gates: Gates, *, running: bool = False) -> Idle | None:
        weakest = costs.to_the_weakest(pair, self._gauge, gates, running=running)
        return weakest or costs.of_the_coils(
            pair, self._gauge, gates, self._pack_a, running=running
        )

    def _decide(self, gates: Gates) -> Pair | Idle:
        if self._by_voltage and self._adaptive:
            decision = _UNPROVEN if self._may_be_lifted else self._adaptive.decide(gates)
            spent = isinstance(decision, Pair) and gates.has_worked and _is_spent(decision, gates)
            return Idle("sparing") if spent else decision
        situation = self._gauge.updates, self.settings, gates.too_high, gates.too_low, self._ended_s
        if situation != self._chosen_for:
            self._chosen_for, self._next = situation, self._choose(gates)
        return self._next.pair if isinstance(self._next, Dose) else self._next

    def begin(self, now_s: float, pair: Pair) -> None:
        self._running, self._began_s = True, now_s
        if self._by_voltage and self._adaptive:
            self._adaptive.begin(now_s, pair)
            return
        self._dose = (
            self._next if isinstance(self._next, Dose) and self._next.pair == pair else None
        )

    def stop_reason(self) -> str | None:
        if self._decided and self._cost(*self._decided, running=True):
            self._dose = None
            return "more would cost more than it gains"
        if self._by_voltage and self._adaptive:
            reason = self._adaptive.stop_reason()
            self.v_imp_v = self._adaptive.v_imp_v
            return reason
        if self._dose is None:
            return "the estimates changed"
        if reason := self._dose.done(self._gauge, self._pack_a):
            self._dose = None
        elif self._now_s - self._began_s > min(_LOOK_S, longest_transfer_s(self.settings)):
            reason = "a pause to read the cells"
        return reason

    def end(self, now_s: float) -> None:
        self._running, self._ended_s, self.v_imp_v = False, now_s, None
        if self._by_voltage and self._adaptive:
            self._adaptive.end(now_s)

    def _choose(self, gates: Gates) -> Dose | Idle:
        dose = self._dose
        if dose and not dose.done(self._gauge, self._pack_a) and not gates.refusal(dose.pair):
            return dose
        self._dose = None
        chosen = doses.choose(self._gauge, gates, self._pack_a)
        spent = isinstance(chosen, Dose) and _is_spent(chosen.pair, gates)
        return Idle("sparing") if spent else chosen


def _is_spent(pair: Pair, gates: Gates) -> bool:
    return gates.worn >= (_TO_BORROW if gates.borrows(pair) else 1)
