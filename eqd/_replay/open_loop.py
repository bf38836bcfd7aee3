"""The core's decisions on a recorded log.

It is open loop. The log cannot answer a transfer, so none is begun: each sample is put to the
daemon's own filter, protection and policy, with the question of what would start now.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, compress, islice
from typing import NamedTuple

from tqdm import tqdm

from eqd._core.policy.next_transfer import Policy
from eqd._core.protection.book import FaultBook
from eqd._core.protection.cells import CellWatch
from eqd._core.terms.events import ActiveFault, Event
from eqd._core.terms.idle import Idle
from eqd._core.terms.observation import SpikeFilter
from eqd._core.terms.readings import Scan
from eqd._core.terms.selection import Pair
from eqd._core.terms.settings import Settings
from eqd._logs import Recording
from eqd._replay.account import Diagnosis, diagnose
from eqd._replay.readings.checked import Survey
from eqd._replay.readings.spread import Sag, deepest_sag

JUMPS_SHOW_S = 5.0
"""Between samples further apart, cells can drift as far as a bad tap makes them jump."""

_ENOUGH_SAMPLES = 50_000
_LONG_HOLD_S = 600.0
_REPEATS = 6
"""A sample that stands for long is scanned this often, or to confirm it would take hours."""


class Change(NamedTuple):
    time_s: float
    decision: Pair | Idle | None
    """None in a gap of the log."""
    highest: int = 0
    lowest: int = 0
    above_mean_v: float = 0.0
    below_mean_v: float = 0.0
    pair_v: tuple[float, ...] = ()
    """How far a transfer's source and sink are from the mean."""
    refused: str = ""
    """Why the highest and the lowest cell are not the pair, if they may not be."""


@dataclass
class Replay:
    log: Recording
    settings: Settings
    changes: list[Change] = field(default_factory=list)
    faults: list[tuple[float, ActiveFault]] = field(default_factory=list)
    weakest: Sag | None = None
    """The deepest sag out of the band, where the voltages can be trusted to show charge."""
    rated: bool = True
    """False if `settings.capacity_ah` is only a stand-in."""
    noisy: str | None = None
    """The daemon's notice, if the readings were noisy at the end."""

    @cached_property
    def survey(self) -> Survey:
        return Survey(self.log)

    @cached_property
    def diagnosis(self) -> Diagnosis:
        return diagnose(self.survey, self.settings, rated=self.rated)

    @property
    def coarse(self) -> bool:
        """Whether one step of the log's readings is more than V_tol."""
        return self.log.resolution_v > self.settings.v_tol_v

    @property
    def stride(self) -> int:
        """A long, quick log is decided on at every so many samples."""
        most = int(JUMPS_SHOW_S / self.settings.scan_period_s)
        return max(min(len(self.log.time_s) // _ENOUGH_SAMPLES, most), 1)

    def spans(self) -> list[tuple[Change, float]]:
        """Each change, and how long it stands."""
        ends_s = [*(change.time_s for change in self.changes[1:]), self.log.time_s[-1]]
        return [(c, end_s - c.time_s) for c, end_s in zip(self.changes, ends_s, strict=False)]


class _LogBook(FaultBook):
    def sample(self, name: str, detail: str | None) -> None:
        # Loggers round their readings and repeat them, which is no sign of a frozen ADC.
        if name != "reading_frozen":
            super().sample(name, detail)


def replay(
    log: Recording,
    settings: Settings,
    *,
    rated: bool = True,
    survey: Survey | None = None,
    decisions: bool = True,
) -> Replay:
    """Without `decisions` only the protection runs, and `changes` has only the gaps."""
    result = Replay(log, settings, rated=rated)
    if survey:
        result.survey = survey
    result.weakest = deepest_sag(result.survey, settings)
    settings = replace(
        settings,
        v_tol_v=max(settings.v_tol_v, log.resolution_v),
        scan_period_s=settings.scan_period_s * result.stride,
        has_port_voltages=False,
        charger_heeds_cells=True,  # no transfer begins, so there is no loan to limit
    )
    if settings.scan_period_s > JUMPS_SHOW_S:
        settings = replace(settings, limits=replace(settings.limits, tap_jump_v=math.inf))
    _decide(result, settings, Policy(settings) if decisions else None)
    return result


def _decide(result: Replay, settings: Settings, policy: Policy | None) -> None:
    events: list[Event] = []
    book = _LogBook(events)
    spikes, watch = SpikeFilter(), CellWatch(settings, book)
    for scan in scans(result.log, result.settings, result.stride):
        if not isinstance(scan, Scan):
            result.changes.append(Change(scan, None))
            spikes, watch = SpikeFilter(), CellWatch(settings, book)
            continue
        time_s, seen = scan.time_s, spikes.push(scan)
        if seen is None:
            if policy:
                _record(result, time_s, Idle("starting"), scan.cells_v, policy)
            continue
        book.now_s = time_s
        book.scanned()
        seen = watch.check(seen)
        if events:
            result.faults += [(time_s, event) for event in events if isinstance(event, ActiveFault)]
            events.clear()
        if not policy:
            continue
        policy.observe(seen, trusted=not ("bad_tap" in book.active or watch.taps.misreading))
        if book.active:
            decision: Pair | Idle = Idle("fault", next(iter(book.active)))
        else:
            decision = Idle("unsure", doubt) if (doubt := watch.taps.doubt) else policy.decide()
        _record(result, time_s, decision, seen.cells_v, policy)
    result.noisy = watch.noise.notice(settings)


def _record(
    result: Replay, time_s: float, decision: Pair | Idle, cells_v: Sequence[float], policy: Policy
) -> None:
    if isinstance(decision, Idle):
        decision = Idle(decision.reason, decision.detail)
    if result.changes and result.changes[-1].decision == decision:
        return
    high_v, low_v, mean_v = max(cells_v), min(cells_v), sum(cells_v) / len(cells_v)
    highest, lowest = cells_v.index(high_v) + 1, cells_v.index(low_v) + 1
    change = Change(time_s, decision, highest, lowest, high_v - mean_v, mean_v - low_v)
    if isinstance(decision, Pair):
        refusal = policy.gates.refusal(Pair(highest, lowest)) if highest != lowest else None
        change = change._replace(
            pair_v=(cells_v[decision.source - 1] - mean_v, cells_v[decision.sink - 1] - mean_v),
            refused=refusal.reason if refusal else "",
        )
    result.changes.append(change)


def scans(log: Recording, settings: Settings, stride: int) -> Iterator[Scan | float]:
    """The log's samples as the daemon's scans. A float is the time at which a gap begins."""
    currents_a, gaps = log.current_a if settings.has_pack_current else None, set(log.gaps)
    picked, before_s = _picked(log, settings, stride), None
    nexts_s = chain(islice(log.time_s, 1, None), log.time_s[-1:])
    samples = compress(enumerate(zip(log.time_s, nexts_s, *log.cells_v, strict=True)), picked)
    for index, sample in tqdm(
        samples, "Replaying", picked.count(1), leave=False, unit_scale=True, delay=1, disable=None
    ):
        time_s, next_s = sample[:2]
        if index in gaps:
            yield min(log.time_s[index - 1] + settings.scan_period_s, time_s)
        scan = Scan(time_s, sample[2:], currents_a[index] if currents_a else None)
        if time_s != before_s:
            yield scan
        before_s = time_s
        if next_s - time_s > _LONG_HOLD_S and index + 1 not in gaps:
            yield from (scan._replace(time_s=time_s + late_s) for late_s in range(1, _REPEATS))


def _picked(log: Recording, settings: Settings, stride: int) -> bytearray:
    """A 1 for each sample to scan. None that is past a trip limit is skipped."""
    count, low_v, high_v = len(log.time_s), settings.limits.trip_low_v, settings.limits.trip_high_v
    picked = bytearray(b"\1".ljust(stride, b"\0") * (1 + count // stride))[:count]
    for row in log.gaps:
        picked[row] = 1
    for cell_v in log.cells_v:
        if stride > 1 and not low_v <= min(cell_v) <= max(cell_v) <= high_v:
            for row, v in enumerate(cell_v):
                picked[row] |= not low_v <= v <= high_v
    return picked
