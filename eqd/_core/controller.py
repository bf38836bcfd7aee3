"""The core as others use it. They call `step` and do as it says; the rest is for the user."""

from eqd._core.gauge import Learned
from eqd._core.machine import Machine
from eqd._core.oversight.oversight import Guarded
from eqd._core.policy.request import Request
from eqd._core.status import CONTRADICTABLE, Status
from eqd._core.terms.events import Notice
from eqd._core.terms.idle import Idle
from eqd._core.terms.selection import ALL_OPEN, Pair
from eqd._core.terms.settings import Settings


class Controller(Machine):
    def reset(self) -> None:
        """Clear the latched faults."""
        if "cell_leak" in self._book.active:
            self._policy.gauge.doubt_leaks()
            self._policy.oversight.guards.pardon(on_trial=True)
        self._book.reset()

    def forget(self) -> None:
        """Drop all that has been learned of the cells, but for what the guards are owed."""
        self.stop("the gauge was told to forget")
        self._policy.forget()

    def ask(self, request: Request | None) -> None:
        """Take the user's request in place of any before it. None cancels."""
        if request or self._policy.request:
            self.stop("a request was made" if request else "the request was cancelled")
        self._policy.request = request

    def reconfigure(self, settings: Settings) -> None:
        """Take new tuning and limits. A transfer begun under the old ones ends."""
        if settings != self.settings:
            self.stop("the settings changed")
            self.settings = settings
            self._watches.reconfigure(settings)
            self._policy.reconfigure(settings)

    def stop(self, reason: str) -> None:
        """End the transfer under way, if any. The next `step` turns the converter off."""
        if isinstance(self._decision, Pair):
            self._become(Idle("resting"), reason)

    def parting_words(self) -> None:
        """Call as a run ends: what it leaves undone goes into the events."""
        if loan := self._policy.oversight.loan_notice():
            self.events.append(Notice(loan))

    def relays_opened(self) -> None:
        """Count the openings of the safe stop that ends a run."""
        self._ledger.relay_transitions.update(self._sequencer.closed or ALL_OPEN)

    def learned(self) -> Learned:
        return self._policy.gauge.learned()

    def guarded(self) -> Guarded:
        return self._policy.oversight.guarded()

    def status(self) -> Status:
        now_s, seen, transfer = self._book.now_s, self._seen, self._transfer
        decision, oversight, notices = self._decision, self._policy.oversight, self._notices()
        if isinstance(decision, Pair):
            state = "transferring" if self._running else "switching"
        else:
            named = ("starting", "resting", "paused", "fault")
            state = decision.reason if decision.reason in named else "idle"
        return Status(
            time_s=now_s,
            settings=self.settings,
            state=state,
            idle=decision if isinstance(decision, Idle) else None,
            pair=decision if isinstance(decision, Pair) else None,
            faults=tuple(self._book.active.values()),
            paused=self.paused,
            cells_v=seen.steady_v if seen else (),
            pack_current_a=seen.pack_current_a if seen else None,
            temperatures_c=seen.scan.temperatures_c if seen else (),
            reading_age_s=now_s - (seen.time_s if seen else self._started_s),
            relays=self._sequencer.closed or ALL_OPEN,
            current_a=transfer.current_a if transfer else 0.0,
            setpoint_a=transfer.loop.setpoint_a if transfer else 0.0,
            duty=transfer.duty if transfer else None,
            v_imp_v=self._policy.strategy.v_imp_v,
            transfer_s=now_s - transfer.began_s if transfer and transfer.began_s else 0.0,
            transfer_as=transfer.source_as if transfer else 0.0,
            resistance_ohm=tuple(self._health.resistance_ohm),
            daily_net_charge_as=self._health.daily_net_charge_as,
            totals=self._ledger.totals(self._book.trips),
            gauge=self._policy.report(),
            suspects=self._watches.suspects() + self._policy.suspects(),
            purpose=self._policy.purpose if isinstance(decision, Pair) else "",
            charger=self._policy.charger(stopped=self._stopped),
            request=self._policy.request,
            learned=self.learned(),
            counting=self._policy.counts,
            aim=self._policy.aim if isinstance(decision, Pair) else None,
            noise_v=seen.noise_v if seen else 0.0,
            notices=(*notices.values(), *self._watches.notices()),
            guarded=self.guarded(),
            loans_ah=oversight.loans_ah,
            loan_stranded="loan" in notices,
            contradicted=tuple(name for name in CONTRADICTABLE if name in notices),
        )
