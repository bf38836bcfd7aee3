"""What to transfer and when to stop: the guards' repayment, a request or a strategy, in that order.

Each is held to the gates and the guards.
"""

import math

from eqd._core.gauge import Gauge, Learned, Report, Suspect
from eqd._core.oversight.oversight import Guarded, Oversight
from eqd._core.policy.charger import ChargerSignal, _Charger
from eqd._core.policy.gates import Gates
from eqd._core.policy.repayment import Repayment, next_repayment
from eqd._core.policy.request import Request
from eqd._core.strategies import STRATEGIES
from eqd._core.strategies.interface import Strategy, longest_transfer_s
from eqd._core.terms.idle import Idle
from eqd._core.terms.observation import Observation
from eqd._core.terms.readings import Finding
from eqd._core.terms.selection import Pair
from eqd._core.terms.settings import Settings
from eqd._durations import DAY_S

_RECOVERY_S = 900.0
"""Cells can still creep out of the band for this long after a transfer."""
_LIST_S = 1800.0
_REPEAT_S = DAY_S
"""How often new suspects are looked for, and how often one is announced again."""


class Policy:
    def __init__(
        self, settings: Settings, learned: Learned | None = None, guarded: Guarded | None = None
    ) -> None:
        self.settings = settings
        self.oversight = Oversight(settings, guarded)
        self.believed = self.oversight.believed
        """The settings, without what the readings contradict."""
        self.gauge = Gauge(self.believed, learned)
        if learned and learned.fits(settings) and not guarded:
            self.oversight.inherit(learned.old_leaks())
        self.gates = Gates(self.believed, self.gauge, self.oversight.guards)
        self.strategy = self._new_strategy()
        self.request: Request | None = None
        self.findings: list[Finding] = []
        """Evidence of faults from the last observation."""
        self.news: list[Suspect] = []
        """The suspects that the last observation brought up."""
        self._charger = _Charger()
        self._seen_s: float | None = None
        self._began_s = self._ended_s = self._listed_s = -math.inf
        self._updates = self.gauge.updates
        self._named_s: dict[tuple[int, str], float] = {}
        self._started = False
        """Whether the pack has passed `start_v` since it was last balanced."""
        self._repaying: Repayment | None = None
        """The last decision, if the guards made it."""
        self._moving: Pair | None = None
        """The pair of the last transfer, if that was not the strategy's."""
        self._chosen_by: Strategy | None = self.strategy
        """The strategy that chose the last pair, if one did."""

    def reconfigure(self, settings: Settings) -> None:
        self.settings = settings
        self.oversight.reconfigure(settings)
        self._believe()

    def forget(self) -> None:
        """Drop what has been learned of the cells, but not a loan. Call it between transfers."""
        self.oversight.forget()
        self._believe()
        self._start_afresh()

    def observe(self, seen: Observation, *, trusted: bool = True) -> None:
        """Without `trusted`, nothing is learned from the voltages."""
        self._follow_request(seen)
        seen, self.findings = self.oversight.observe(seen, trusted=trusted)
        if self.believed is not self.oversight.believed:
            self._believe()
        self._seen_s, self.news = seen.time_s, []
        self.gauge.observe(seen, trusted=trusted and not self.oversight.wrong_chemistry)
        self.gates.load_unknown = self.settings.has_pack_current and seen.pack_current_a is None
        self.gates.observe(seen)
        self.strategy.observe(seen)
        if self.findings or self._updates != self.gauge.updates:
            self._updates = self.gauge.updates
            self._review(seen.time_s)
        self._charger.observe(seen, self.believed, in_knee=self.gates.in_knee)
        if not self._started and self.settings.start_v:
            mean_v = seen.mean_v
            off_v = max(max(seen.steady_v) - mean_v, mean_v - min(seen.steady_v))
            self._started = off_v > self.settings.start_v

    def decide(self) -> Pair | Idle:
        self._repaying, guards = None, self.oversight.guards
        if self._seen_s is None:
            return Idle("starting")
        if self._seen_s - self._ended_s < self.settings.rest_s:
            return self.resting()
        if held := self._held():
            return held
        if guards.repaying:
            repayment = self._closed() or next_repayment(guards, self.gates)
            if isinstance(repayment, Idle):
                return repayment
            self._repaying, self._chosen_by = repayment, None
            return repayment.pair
        if self.request and self.request.pair:
            self._chosen_by = None
            return self._refusal(self.request.pair) or self.request.pair
        if closed := self._closed():
            return closed
        unseen = self.counts and self.gauge.state.curve.plateau_v and not self.request
        if unseen and self.oversight.unchecked:
            return Idle("learning", "the cells have yet to bear out the pack's sensor")
        decision, self._chosen_by = self.strategy.decide(self.gates), self.strategy
        if isinstance(decision, Idle):
            settled = self._seen_s - self._ended_s > _RECOVERY_S
            self._started &= not (settled and decision.reason in ("balanced", "matched"))
            return decision
        if self.settings.start_v and not (self._started or self.request):
            return Idle("below_start", f"it is {1e3 * self.settings.start_v:g} mV")
        return self.gates.refusal(decision) or decision

    def resting(self) -> Idle:
        return Idle("resting", hold_relays=self.strategy.holds_relays or self._moving is not None)

    def veto(self, pair: Pair) -> Idle | None:
        """Why the gates end a transfer that has been decided on."""
        return self._held() or self._closed(running=True) or self._refusal(pair, running=True)

    def begin(self, now_s: float, pair: Pair) -> None:
        self._began_s, self._moving = now_s, None if self._chosen_by else pair
        if self._chosen_by:
            self._chosen_by.begin(now_s, pair)

    def stop_reason(self) -> str | None:
        if not self._moving:
            same = self.strategy is self._chosen_by
            return self.strategy.stop_reason() if same else "the readings contradict the config"
        if self._repaying:
            if self._repaying.is_done(self.oversight.guards):
                return "the loan has been taken back"
        elif not self._is_asked(self._moving):
            return "the request is over"
        if (self._seen_s or 0.0) - self._began_s > longest_transfer_s(self.settings):
            return "the transfer reached its time limit"
        return None

    def end(self, now_s: float) -> None:
        self._ended_s = now_s
        if self._chosen_by:
            self._chosen_by.end(now_s)

    @property
    def purpose(self) -> str:
        """Why the present pair was chosen, in plain words."""
        if self._repaying:
            source = self._repaying.pair.source
            return f"Taking a loan back from cell {source} before the pack is full"
        return str(self.request) if self.request and self.request.pair else self.strategy.purpose

    @property
    def aim(self) -> str:
        """The same in one word."""
        if self._repaying:
            return "repaying"
        return "request" if self.request and self.request.pair else self.strategy.aim

    def charger(self, *, stopped: bool) -> ChargerSignal:
        return self._charger.signal(self.gauge, self.believed, stopped=stopped)

    @property
    def counts(self) -> bool:
        """Whether the strategy goes by counted charge."""
        return self.strategy.counts

    def report(self) -> Report:
        """The gauge's, unless the curve that it rests on is the wrong one."""
        return Report() if self.oversight.wrong_chemistry else self.gauge.report()

    def suspects(self) -> tuple[Suspect, ...]:
        return self.oversight.suspects(self.report())

    def _believe(self) -> None:
        old, new = self.believed, self.oversight.believed
        self.believed = self.gates.settings = self.gauge.settings = self.strategy.settings = new
        if (new.capacity_ah, new.has_pack_current) != (old.capacity_ah, old.has_pack_current):
            self._start_afresh()
        elif new.strategy != old.strategy:
            self.strategy, self._seen_s = self._new_strategy(), None

    def _start_afresh(self) -> None:
        self.gauge.forget()
        self.strategy, self._seen_s = self._new_strategy(), None
        self._named_s.clear()

    def _new_strategy(self) -> Strategy:
        return STRATEGIES[self.settings.strategy](self.believed, self.gauge)

    def _is_asked(self, pair: Pair) -> bool:
        return self.request is not None and self.request.pair == pair

    def _is_ordered(self, pair: Pair) -> bool:
        return bool(self._repaying and self._repaying.pair == pair) or self._is_asked(pair)

    def _refusal(self, pair: Pair, *, running: bool = False) -> Idle | None:
        forced = self.request is not None and self.request.forced and self._is_asked(pair)
        asked = self._is_ordered(pair)
        return self.gates.refusal(pair, running=running, asked=asked, forced=forced)

    def _held(self) -> Idle | None:
        if self.oversight.wrong_chemistry:
            return Idle("contradicted", "pack.chemistry")
        if self.oversight.guards.wants_look:
            return Idle("resting", "a pause to read the cells", hold_relays=True)
        return None

    def _closed(self, *, running: bool = False) -> Idle | None:
        closed = None if self.request else self.gates.closed(running=running)
        counted = self.counts or self.oversight.guards.repaying
        return None if closed and closed.reason == "plateau" and counted else closed

    def _follow_request(self, seen: Observation) -> None:
        if not (request := self.request):
            return
        left_s = request.left_s - (seen.time_s - (self._seen_s or seen.time_s))
        moved_as = seen.drive.source_as if seen.drive and seen.drive.pair == request.pair else 0.0
        over = left_s <= 0 or (request.pair and request.left_as <= moved_as)
        self.request = (
            None if over else request._replace(left_s=left_s, left_as=request.left_as - moved_as)
        )

    def _review(self, now_s: float) -> None:
        """Act on what the gauge has just learned."""
        self._charger.look(self.gauge)
        if not self.findings and now_s - self._listed_s < min(self.gauge.state.watched_s, _LIST_S):
            return
        self._listed_s = now_s
        for suspect in self.suspects():
            if now_s - self._named_s.get(suspect[:2], -math.inf) > _REPEAT_S:
                self._named_s[suspect[:2]] = now_s
                self.news.append(suspect)
