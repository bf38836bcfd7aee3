"""Frames in, and the daemon's status out."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from eqd._bms.terms import Frame, Health
from eqd._config.watch.derive import watch_settings
from eqd._config.watch.schema import SIGNS, WatchConfig
from eqd._core.gauge import Report
from eqd._core.policy.next_transfer import Policy
from eqd._core.protection.book import FaultBook
from eqd._core.protection.cells import check_temperatures, check_voltages
from eqd._core.protection.noise import NoiseMeter
from eqd._core.records.ledger import Totals
from eqd._core.status import CONTRADICTABLE, Memory, Status
from eqd._core.terms.events import Event, Notice
from eqd._core.terms.idle import Idle
from eqd._core.terms.observation import SpikeFilter
from eqd._core.terms.readings import Scan
from eqd._core.terms.selection import ALL_OPEN
from eqd._core.terms.watching import Watching
from eqd._durations import DAY_S
from eqd._watch import words
from eqd._watch.account import Account, Log, account_of
from eqd._watch.balancer import most_a
from eqd._watch.kept import KeptLog, Thinner
from eqd._watch.verdict import verdict

_CLOCK_STEP_S = 5.0
_PARTED_V = 0.08
"""Cells that part by this much more are judged at once."""


def new_log(config: WatchConfig) -> KeptLog:
    return KeptLog(config.pack.cells, most_a(config.pack.capacity_ah))


def _leaks(report: Report) -> bool:
    return any(suspect.cause == "leak" for suspect in report.suspects)


class Watcher:
    def __init__(
        self,
        config: WatchConfig,
        source: str,
        now_s: float,
        memory: Memory | None = None,
        log: KeptLog | None = None,
    ) -> None:
        memory = memory or Memory()
        self.events: list[Event] = []
        """For the caller to log and then clear."""
        self.log = log or new_log(config)
        self.urgent = False
        """Something has happened that should be judged soon."""
        self._config, self._source, self._began_s = config, source, now_s
        self._given_sign = SIGNS[config.watch.positive]
        self.log.sign = self._given_sign or self.log.sign
        self._account = Account(sign=self.log.sign)
        self.settings = replace(watch_settings(config), has_pack_current=bool(self.log.sign))
        self._policy = Policy(self.settings, memory.learned, memory.guarded)
        self._book = FaultBook(self.events)
        self._book.active.update((fault.name, fault) for fault in memory.latched)
        self._book.trips.update(memory.totals.fault_trips)
        self._thinner, self._spikes = Thinner(now_s), SpikeFilter()
        self._noise, self._noise_v = NoiseMeter(self.settings.cells), 0.0
        self._scan: Scan | None = None
        self._ahead_s = math.inf
        """Unix time, less that of the scans."""
        self._judged_v = 0.0
        self._report, self._report_of = Report(), object()
        self._told: set[object] = set()

    def observe(self, frame: Frame, unix_s: float) -> bool:
        """Whether the frame was one to learn from."""
        self._scan = scan = frame.scan
        self._check_limits(scan)
        if not self._thinner.picks(frame):
            return False
        ahead_s, self._ahead_s = self._ahead_s, unix_s - scan.time_s
        after_gap = frame.after_gap or abs(ahead_s - self._ahead_s) > _CLOCK_STEP_S
        self.log.add(frame, unix_s, after_gap=after_gap)
        self.urgent |= max(scan.cells_v) - min(scan.cells_v) > 2 * self._judged_v + _PARTED_V
        if after_gap:
            self._spikes = SpikeFilter()
        pack_a = self.signed_a(scan) if self.settings.has_pack_current else None
        known_c = tuple([c for c in scan.temperatures_c if not math.isnan(c)])
        if seen := self._spikes.push(Scan(scan.time_s, scan.cells_v, pack_a, known_c)):
            seen = self._noise.hear(seen, self.settings)
            self._noise_v = seen.noise_v
            lacking = self.settings.has_pack_current and seen.pack_current_a is None
            self._policy.observe(seen, trusted=not (lacking or self._account.unsound))
        return True

    def signed_a(self, scan: Scan) -> float | None:
        amperes = scan.pack_current_a
        return None if amperes is None else 0.0 + amperes * (self.log.sign or 1)

    def study(self) -> Callable[[], Account] | None:
        """The slow work, which may be done on any thread. Give its result to `accept`."""
        log = self.log
        if len(log.entries) < 2:
            return None
        last_v = log.entries[-1].cells_v
        self.urgent, self._judged_v = False, max(last_v) - min(last_v)
        untold_a = most_a(self.settings.capacity_ah) * self._config.watch.own_balancer
        kept = Log(list(log.entries), log.step_v, log.sign, bool(self._given_sign))
        return partial(account_of, kept, self.settings, untold_a)

    def accept(self, account: Account) -> None:
        if account.sign * self.log.sign < 0:  # the gauge has counted backwards
            self._policy.forget()
        self._account, self.log.sign = account, account.sign
        sensed = bool(account.sign) and not account.sign_doubt
        if sensed != self.settings.has_pack_current:
            self.settings = replace(self.settings, has_pack_current=sensed)
            self._policy.reconfigure(self.settings)

    def forget(self, unix_s: float) -> None:
        self.log = new_log(self._config)
        self.log.sign, self.log.since_s = self._given_sign, unix_s
        self._thinner = Thinner(self._book.now_s)
        self._policy.forget()
        self.accept(Account(sign=self._given_sign))

    def reset(self) -> None:
        self._book.reset()

    def report(self) -> Report:
        policy, account = self._policy, self._account
        if (occasion := (account, policy.gauge.updates)) != self._report_of:
            older = policy.gauge.state.watched_s > account.kept_s + DAY_S
            found = verdict(account, policy.report(), policy.suspects(), older=older)
            self._report_of = occasion
            self._report = Report() if policy.oversight.wrong_chemistry else found
        return self._report

    def status(self, now_s: float, health: Health) -> Status:
        """It also puts what is new in `events`."""
        scan, account, report, cells = self._scan, self._account, self.report(), self.settings.cells
        guarded = self._policy.oversight.guarded()
        notices = words.contradictions(guarded.verdicts, report, self.settings)
        notices |= {text: text for text in (account.sign_doubt, *health.notices) if text}
        notices |= words.unused_inputs(scan)
        self._tell(report, notices)
        age_s = now_s - max(health.good_s, self._began_s)
        silent = health.trouble if age_s > health.stands_s or not scan else ""
        # The account's sentences know nothing of a leak that only the guards have shown.
        believed = bool(report.cells) and _leaks(report) == _leaks(account.report)
        faults = tuple(self._book.active.values())
        return Status(
            time_s=now_s - self._began_s,
            settings=self.settings,
            state="fault" if faults else "idle" if scan else "starting",
            idle=Idle("no_board" if scan else "starting", words.headline(report, silent)),
            pair=None,
            faults=faults,
            paused=False,
            cells_v=scan.cells_v if scan else (),
            pack_current_a=self.signed_a(scan) if scan else None,
            temperatures_c=scan.temperatures_c if scan else (),
            reading_age_s=age_s,
            relays=ALL_OPEN,
            current_a=0.0,
            setpoint_a=0.0,
            duty=None,
            v_imp_v=None,
            transfer_s=0.0,
            transfer_as=0.0,
            resistance_ohm=(None,) * cells,
            daily_net_charge_as=(0.0,) * cells,
            totals=Totals(fault_trips=dict(self._book.trips)),
            gauge=report,
            suspects=report.suspects,
            learned=self._policy.gauge.learned(),
            noise_v=self._noise_v,
            notices=tuple(notices.values()),
            guarded=guarded,
            loans_ah=(0.0,) * cells,
            contradicted=tuple(name for name in CONTRADICTABLE if name in notices),
            watching=Watching(
                self._source,
                health.connected,
                health.stands_s,
                health.refused,
                self.settings.has_pack_current,
                account.began_s,
                account.kept_s,
                account.balancer.hides_leaks,
                account.gain if believed else None,
                account.prospects * believed,
                account.cannot_tell * believed,
            ),
        )

    def _check_limits(self, scan: Scan) -> None:
        book, limits, before = self._book, self.settings.limits, len(self._book.active)
        book.now_s = scan.time_s
        book.scanned()
        check_voltages(book, scan.cells_v, limits)
        if scan.temperatures_c:  # the cold stops only a balancer
            each_c = [-math.inf if math.isnan(c) else c for c in scan.temperatures_c]
            check_temperatures(book, each_c, -math.inf, limits.temperature_max_c)
        self.urgent |= len(book.active) > before

    def _tell(self, report: Report, notices: dict[str, str]) -> None:
        """Each is logged when it comes up, and not as its figures change."""
        news: dict[object, Event] = {suspect[:2]: suspect for suspect in report.suspects}
        news |= {key: Notice(text) for key, text in notices.items()}
        self.events += [event for key, event in news.items() if key not in self._told]
        self._told = set(news)
