"""The guards together: what they refuse, and what they demand."""

import math

from eqd._core.guards.evidence import UNDO_S, Evidence
from eqd._core.guards.leaks.other_balancer import may_work
from eqd._core.guards.leaks.verdict import MOST_UNSEEN, NEARLY, Leaks
from eqd._core.guards.loans.room import slack
from eqd._core.guards.loans.worse import Worse
from eqd._core.guards.looks import Look, Looker, at_top
from eqd._core.terms.curves import CURVES
from eqd._core.terms.idle import Idle
from eqd._core.terms.observation import Drive, Observation
from eqd._core.terms.readings import Finding
from eqd._core.terms.selection import Pair
from eqd._core.terms.settings import Settings
from eqd._durations import DAY_S

_BREAK_S = 120.0
"""In a longer break in the readings, a cell may have been replaced."""
_START, _STOP, _REPAID = 0.5, 0.85, 0.6
"""Shares of the loan that is allowed: borrowing starts under the first, and so on."""
_UNEVEN, _EVEN = 0.3, 0.4
"""Shares of the slack: how far a source may be drained past the rest, and where repaying ends."""
_STORED_S = 2 * DAY_S
_TRIAL_S = 1.5 * DAY_S


class Guards:
    def __init__(self, settings: Settings, known: Evidence | None = None, age_s: float = 0) -> None:
        self.settings = settings
        self.least_ah = settings.capacity_ah
        """The capacity that limits are shares of: the smaller one, where two are in dispute."""
        self.known = known.copied() if known else Evidence.blank(settings.cells)
        self.repaying = False
        """`surplus_ah` must be evened out now, before anything else."""
        self._curve = CURVES[settings.chemistry]
        self._slack = slack(self._curve)
        self._looker = Looker(self._curve, settings.cells, self.known.unread)
        self._seen: Observation | None = None
        self._on_trust = not self._curve.plateau_v and self._only_rests
        """Whether cells have been given room by their voltages alone."""
        self._weighed: tuple[float, list[float]] | None = None
        if age_s > _BREAK_S:
            self.lose_track()
        else:
            self.known.clock_s += age_s

    def observe(self, seen: Observation, *, trusted: bool = True) -> list[Finding]:
        known, settings = self.known, self.settings
        if seen.drive:
            self._count(seen.drive)
        if not trusted or min(seen.cells_v) < settings.limits.unconnected_v:
            return []
        dt_s = seen.time_s - self._seen.time_s if self._seen else 0.0
        if dt_s > max(_BREAK_S, 2 * settings.scan_period_s):
            self.lose_track()
            dt_s = 0.0
        self._seen, known.clock_s = seen, known.clock_s + dt_s
        if at_top(self._curve, highest_v := max(seen.cells_v)):
            known.full_s = known.clock_s
        if may_work(self._curve, seen.cells_v):
            highest_s = list(known.highest_s)
            highest_s[seen.cells_v.index(highest_v)] += dt_s
            known.highest_s = tuple(highest_s)
        volts = self._looker.observe(seen, dt_s, settings.capacity_ah)
        known.unread = self._looker.calm.unread
        known.leaks.excuse(dt_s, settings)
        settled_a = self._looker.calm.pack_c * settings.capacity_ah
        known.credit.observe(seen, dt_s, settled_a, settings)
        known.reserve.observe(seen, dt_s, self._curve, settings)
        if self._on_trust and not self._only_rests:
            known.loans.forget_room()
            self._on_trust, self._weighed = False, None
        known.worse.observe(seen.cells_v, dt_s, self._curve, known.leaks.named)
        if volts:
            looker, at = self._looker, (known.clock_s, *volts, known.in_ah, known.out_ah)
            self._look(Look(*at, looker.calm_s, known.highest_s, looker.calm.sure))
        self._follow_loans()
        return self._latches()

    def lose_track(self) -> None:
        """What was read until now cannot be compared with what is read next."""
        self.known.leaks.looks, self.known.credit.depth_ah = (), 0.0
        self._looker = Looker(self._curve, self.settings.cells, self.known.unread)

    def doubt_looks(self) -> None:
        """The current by which they were taken for calm may have been wrong."""
        looks = self.known.leaks.looks
        self.lose_track()
        if self._curve.plateau_v:
            self.known.leaks.looks = tuple(look._replace(sure=False) for look in looks)

    def pardon(self, *, on_trial: bool) -> None:
        """Ask for fresh evidence of every leak. `on_trial` leaves those cells alone meanwhile."""
        old, new = self.known.leaks, Leaks.blank(self.settings.cells)
        new.on_trial, new.trial_ends_s = tuple(old.named) * on_trial, self.known.clock_s + _TRIAL_S
        self.known.leaks = new
        self.known.pending.pop("cell_leak", None)

    @property
    def wants_look(self) -> bool:
        return self._looker.wanted

    def refusal(self, pair: Pair, *, running: bool = False, forced: bool = False) -> Idle | None:
        """`forced` passes the suspicion of a leak, and nothing else."""
        known, seen, source, sink = self.known, self._seen, pair.source - 1, pair.sink - 1
        if self.is_overfed(sink, 1.0 if running else NEARLY):
            return Idle("unconfirmed", f"cell {pair.sink}")
        if known.leaks.is_watched(sink, known.clock_s) and not forced:
            return Idle("watching", f"cell {pair.sink}")
        stored = known.full_s is None or known.clock_s - known.full_s > _STORED_S
        if sink in known.leaks.named and stored and not forced:
            return Idle("leaking", f"cell {pair.sink}")
        if seen and known.reserve.bars(source, seen, self._curve, self.settings, running=running):
            return Idle("emptied", f"cell {pair.source}")
        if self.repaying:
            helps = self.surplus_ah[source] > self.surplus_ah[sink]
            return None if helps else Idle("loan", "one is being taken back")
        limit_ah = self.allowed_ah * (_STOP if running else _START)
        if self.borrows(pair, running=running) and self.loan_ah >= limit_ah:
            return Idle("loan", f"cell {pair.sink}")
        return None

    def is_overfed(self, index: int, share: float = NEARLY) -> bool:
        return self.known.leaks.unseen_ah[index] > share * MOST_UNSEEN * self.least_ah

    def borrows(self, pair: Pair, *, running: bool = False) -> bool:
        """Whether a transfer would add to a loan, under a charger for which that matters."""
        if self.settings.charger_heeds_cells:
            return False
        loans, common_ah = self.known.loans, self._weigh()[0]
        # To start needs more than to go on. Level cells give by turns, so a source gets slack.
        slack_ah = _UNEVEN * self._slack * self.least_ah
        margin_ah = 0.0 if running else 0.8 * slack_ah
        return (
            loans.back_ah[pair.source - 1] > common_ah + slack_ah - margin_ah
            or loans.level_ah[pair.sink - 1] < common_ah + margin_ah
        )

    def payers(self, pair: Pair) -> list[int]:
        """The source, and the cells that have so little room that they must follow it down."""
        if self.settings.charger_heeds_cells:
            return []
        back_ah, levels_ah = self.known.loans.back_ah[pair.source - 1], self.known.loans.level_ah
        tight = (cell for cell, ah in enumerate(levels_ah, start=1) if ah <= back_ah)
        return [pair.source, *(cell for cell in tight if cell != pair.sink)]

    @property
    def surplus_ah(self) -> list[float]:
        """What each cell must give up before the pack is full."""
        return self._weigh()[1]

    @property
    def loan_ah(self) -> float:
        return sum(ah for ah in self.surplus_ah if ah > 0)

    @property
    def allowed_ah(self) -> float:
        known, blind = self.known, not self.settings.charger_heeds_cells
        called_in = "worse_balance" in known.pending or (known.pending and blind)
        return 0.0 if called_in else known.credit.allowed_ah(self.settings, self.least_ah)

    @property
    def _only_rests(self) -> bool:
        known = self.known
        stirred = 2 * sum(known.out_ah) / (self.settings.cells * self.least_ah)
        return known.reserve.only_rests(known.clock_s, stirred)

    def _count(self, drive: Drive) -> None:
        known, cells = self.known, range(1, self.settings.cells + 1)
        in_ah = tuple([drive.sink_as / 3600 * (cell == drive.pair.sink) for cell in cells])
        out_ah = tuple([drive.source_as / 3600 * (cell == drive.pair.source) for cell in cells])
        known.in_ah = tuple(map(float.__add__, known.in_ah, in_ah))
        known.out_ah = tuple(map(float.__add__, known.out_ah, out_ah))
        known.leaks.count(in_ah, out_ah)
        known.loans.count(tuple(map(float.__sub__, in_ah, out_ah)))
        self._weighed = None

    def _weigh(self) -> tuple[float, list[float]]:
        if self._weighed is None:
            common_ah = self.known.loans.common_ah()
            self._weighed = common_ah, self.known.loans.surplus_ah(common_ah)
        return self._weighed

    def _look(self, look: Look) -> None:
        known, curve, worse = self.known, self._curve, ""
        if look.sure:
            self._look_at_loans(look)
            worse = known.worse.look(look, known.loans, curve, self.settings.capacity_ah)
        leak = known.leaks.look(look, self.settings)
        for fault, text in (("worse_balance", worse), ("cell_leak", leak)):
            if text:
                known.pending.setdefault(fault, (known.clock_s, text))

    def _look_at_loans(self, look: Look) -> None:
        known, settings, curve, highest_v = self.known, self.settings, self._curve, max(look.low_v)
        forgive = settings.charger_heeds_cells and at_top(curve, highest_v)
        self._on_trust = not curve.plateau_v and self._only_rests
        climbs = not (curve.plateau_v or forgive or self._on_trust)
        climb_v = climbs * max(settings.limits.cell_max_v - highest_v, 0.0)
        known.loans.look(look, curve, self.least_ah, climb_v, forgive=forgive)
        self._weighed = None

    def _follow_loans(self) -> None:
        known, allowed_ah = self.known, self.allowed_ah
        passed = -known.loans.overlap_ah / self.least_ah if allowed_ah < math.inf else 0.0
        if self.repaying:
            self.repaying = passed > _EVEN * self._slack and self.loan_ah > _REPAID * allowed_ah
        else:
            self.repaying = passed > self._slack and self.loan_ah > allowed_ah

    def _latches(self) -> list[Finding]:
        """A latch stops the converter, so each waits until the loans have been taken back."""
        known = self.known
        for fault, (proved_s, text) in sorted(known.pending.items()):
            if self.repaying and known.clock_s - proved_s <= UNDO_S[fault]:
                continue
            del known.pending[fault]
            if fault == "worse_balance":
                text += f". That {'could not all be' if self.repaying else 'has been'} undone"
                known.worse, self.repaying = Worse(known.worse.emptied), False
            return [Finding(fault, text)]
        return []
