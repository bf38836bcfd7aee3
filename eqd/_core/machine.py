"""The state machine: readings in, commands out.

    idle or resting --a pair--> switching --ports agree--> transferring --stop--> resting

A fault, a pause or a gate leaves any state by way of the converter off and the relays open.
"""

from eqd._core.converter.sequencer import Sequencer
from eqd._core.converter.transfer import Transfer
from eqd._core.policy.next_transfer import Policy
from eqd._core.protection.book import FaultBook
from eqd._core.protection.watches import Watches
from eqd._core.records.health import Health
from eqd._core.records.ledger import Ledger
from eqd._core.status import Memory
from eqd._core.terms.events import Event, Notice
from eqd._core.terms.idle import Idle
from eqd._core.terms.observation import Drive, Observation, SpikeFilter
from eqd._core.terms.readings import Commands, Gate, Readings, Scan
from eqd._core.terms.selection import Pair, Relays
from eqd._core.terms.settings import Settings

_STALE_SCANS = 3.5
_FIRST_SCAN_GRACE_S = 2.0
_LONGEST_HOLD_S = 600.0
"""Relays stay closed, with the converter off, for at most this long past the rest."""


class Machine:
    def __init__(self, settings: Settings, now_s: float, memory: Memory | None = None) -> None:
        memory = memory or Memory()
        self.settings = settings
        self.paused = memory.paused
        self.events: list[Event] = []
        """For the caller to log and then clear."""
        self._book = FaultBook(self.events)
        self._book.active.update((fault.name, fault) for fault in memory.latched)
        self._book.trips.update(memory.totals.fault_trips)
        self._book.now_s = now_s
        self._ledger = Ledger(settings.cells, memory.totals)
        self._health = Health(settings.cells)
        self._filter = SpikeFilter()
        self._policy = Policy(settings, memory.learned, memory.guarded)
        self._sequencer = Sequencer(settings, self._book, self._relays_moved)
        self._watches = Watches(settings, self._book, self._sequencer)
        self._decision: Pair | Idle = Idle("starting")
        self._transfer: Transfer | None = None
        self._last_drive: Drive | None = None
        self._seen: Observation | None = None
        self._noticed_for: object = None
        self._told: set[str] = set()
        self._started_s = self._ended_s = now_s
        self._scanned_s = now_s + _FIRST_SCAN_GRACE_S

    def step(self, now_s: float, readings: Readings) -> Commands:
        book, sequencer, settings = self._book, self._sequencer, self.settings
        board_w = settings.board_transferring_w if sequencer.closed else settings.board_idle_w
        self._ledger.board_energy_j += board_w * max(now_s - book.now_s, 0.0)
        book.now_s = now_s
        for finding in readings.findings:
            book.sample(*finding)
        if self._transfer and self._seen:
            self._run_converter(self._transfer, readings, self._seen)
        if readings.scan:
            self._observe(readings.scan)
        if now_s - self._scanned_s > _STALE_SCANS * settings.scan_period_s:
            book.sample("reading_stale", "the cells have not been read")
        if readings.scan and self._seen and not self._stopped:
            self._decide(self._seen)
        self._stop_if_told()

        requests = sequencer.step(now_s, readings, self._seen.cells_v if self._seen else ())
        self._stop_if_told()
        pair = self._decision if isinstance(self._decision, Pair) else None
        if pair and self._seen and not self._transfer and not sequencer.busy:
            self._transfer = self._new_transfer(pair, self._seen)

        transfer = self._transfer
        return Commands(
            transfer.duty if transfer else None,
            not book.active,
            requests.write_relays,
            requests.read_relays,
            requests.read_ports,
            read_current=transfer is not None,
            at_once=transfer is not None and transfer.wants_repeat,
            steady=not sequencer.busy
            and (transfer.steady if transfer else readings.gate is Gate.OFF),
        )

    def _new_transfer(self, pair: Pair, seen: Observation) -> Transfer:
        return Transfer(self._book.now_s, pair, seen.cells_v, self.settings, self._book)

    def _run_converter(self, transfer: Transfer, readings: Readings, seen: Observation) -> None:
        waiting = transfer.began_s is None
        transfer.step(self._book.now_s, readings, seen.cells_v)
        if waiting and transfer.began_s is not None:
            self._ledger.transfers += 1
            self._policy.begin(transfer.began_s, transfer.pair)

    def _observe(self, scan: Scan) -> None:
        if scan.time_s - self._scanned_s > _STALE_SCANS * self.settings.scan_period_s:
            self._filter = SpikeFilter()  # scans from before a gap say nothing of now
        self._scanned_s = scan.time_s
        self._book.scanned()
        drive, self._last_drive = self._last_drive, None
        if running := self._running:
            drive = running.drive()
            self._ledger.add(drive, scan.cells_v)
        if seen := self._filter.push(scan, drive):
            self._seen = seen = self._watches.observe(seen)
            self._health.observe(seen)
            self._policy.observe(seen, trusted=self._watches.trusted)
            self._watches.progress.settings = self._policy.believed
            for finding in self._policy.findings:
                self._book.sample(*finding)
            self.events += self._policy.news
            self._tell_notices()

    @property
    def _running(self) -> Transfer | None:
        """The transfer, once the gate driver is on. Only then does the policy know of it."""
        return self._transfer if self._transfer and self._transfer.began_s is not None else None

    @property
    def _stopped(self) -> bool:
        return bool(self._book.active) or self.paused

    def _notices(self) -> dict[str, str]:
        policy = self._policy
        return policy.oversight.notices(policy.gauge.state.capacity_ah, stopped=self._stopped)

    def _tell_notices(self) -> None:
        """Each is logged when it comes up, and not as its figures change."""
        occasion = self._policy.gauge.updates, bool(self._book.active), self.paused
        if occasion != self._noticed_for:
            self._noticed_for, notices = occasion, self._notices()
            self.events += [Notice(text) for key, text in notices.items() if key not in self._told]
            self._told = set(notices)

    def _decide(self, seen: Observation) -> None:
        policy, decision = self._policy, self._decision
        if hold := self._watches.hold():
            self._become(hold, hold.detail)
            self._watches.port_check.begin(seen, self.settings)
        elif self._transfer and self._transfer.overdue:
            self._become(policy.resting(), "the transfer reached its time limit")
        elif isinstance(decision, Pair):
            if veto := policy.veto(decision):
                self._become(veto, veto.detail)
            elif self._running and (reason := policy.stop_reason()):
                self._become(policy.resting(), reason)
        elif not self._sequencer.busy:
            self._become(policy.decide(), "")

    def _stop_if_told(self) -> None:
        if self._book.active:
            self._watches.port_check.probe = None
            self._sequencer.abort()
            self._become(Idle("fault"), f"fault {next(iter(self._book.active))}")
        elif self.paused:
            self._watches.port_check.probe = None
            self._become(Idle("paused"), "paused")
        elif isinstance(self._decision, Pair) and self._sequencer.pair is None:
            self._become(Idle("resting"), "the relays were opened")

    def _become(self, decision: Pair | Idle, reason: str) -> None:
        now_s, self._decision = self._book.now_s, decision
        if isinstance(decision, Pair):
            self._sequencer.connect(decision)
            return
        transfer, self._transfer = self._transfer, None
        if transfer and transfer.began_s is not None:
            self._last_drive = transfer.drive(stopped=True)
            if self._seen:
                self._ledger.add(self._last_drive, self._seen.cells_v)
            self.events.append(transfer.done(self._policy.strategy.v_imp_v, reason))
            self._policy.end(now_s)
            self._ended_s = now_s
        held_too_long = now_s - self._ended_s > self.settings.rest_s + _LONGEST_HOLD_S
        if not self._watches.port_check.probe and (held_too_long or not decision.hold_relays):
            self._sequencer.disconnect()

    def _relays_moved(self, names: Relays) -> None:
        self._ledger.relay_transitions.update(names)
        self._watches.progress.relays_moved(names)
        self._policy.gates.relays_moved(names)
