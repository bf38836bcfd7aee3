"""Replay's account of the kept log. It takes seconds, and touches nothing that changes."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from eqd._core.gauge import Report
from eqd._core.terms.settings import Settings
from eqd._core.terms.watching import Gain
from eqd._logs import Recording
from eqd._logs.values.sign import Evidence, weigh
from eqd._replay import Replay
from eqd._replay.readings.checked import Survey
from eqd._replay.readings.rows import Row
from eqd._replay.report.doubts import SLOW_LEAK, doubts
from eqd._replay.report.prospects import prospects
from eqd._watch.balancer import Balancer, balancer_in
from eqd._watch.kept import Entry, kept_s

_LATELY = 4
"""The last of this many parts of the log must not contradict the sign of the whole."""
_UNSIGNED = "The current seems to come without its sign, so eqd goes on without it"
_TURNED = (
    "The current's sign seems to have been turned, so eqd goes on without it. If you changed "
    "that, run `eqd forget`"
)


@dataclass(frozen=True)
class Log:
    """The kept log at one moment."""

    entries: Sequence[Entry]
    step_v: float
    sign: int
    sign_given: bool = False


@dataclass(frozen=True)
class Account:
    report: Report = field(default_factory=Report)
    unsound: bool = False
    """A cell must be measured before anything else is believed."""
    sign: int = 0
    sign_doubt: str = ""
    gain: Gain | None = None
    prospects: tuple[str, ...] = ()
    cannot_tell: tuple[str, ...] = ()
    balancer: Balancer = field(default_factory=Balancer)
    began_s: float | None = None
    kept_s: float = 0.0


def surveyed(name: str, log: Log) -> tuple[Survey, int, str]:
    """With the current's sign, and why that cannot be used if it cannot."""
    entries, began_s = log.entries, log.entries[0].time_s
    sign, doubt = (log.sign, "") if log.sign_given else _sign(log)
    used = 0 if doubt else sign
    rows = [
        Row(
            entry.time_s - began_s,
            entry.span_s,
            entry.cells_v,
            used * entry.current_a if (sensed := bool(used) and _is_sensed(entry)) else 0.0,
            entry.after_gap and k > 0,
            sensed,
        )
        for k, entry in enumerate(entries)
    ]
    amperes = ((used or 1) * entry.current_a if _is_sensed(entry) else 0.0 for entry in entries)
    recording = Recording(
        name,
        array("d", (row.time_s for row in rows)),
        _columns(entries),
        tuple(f"cell {number}" for number in range(1, len(entries[0].cells_v) + 1)),
        array("f", amperes) if any(map(_is_sensed, entries)) else None,
        bool(used),
        (doubt,) * bool(doubt),
        log.step_v,
        tuple(k for k, row in enumerate(rows) if row.after_gap),
    )
    return Survey(recording, rows), sign, doubt


def account_of(log: Log, settings: Settings, balancer_a: float) -> Account:
    """`balancer_a` is what the BMS's own balancer may carry where the source does not tell."""
    survey, sign, sign_doubt = surveyed("the kept log", log)
    replay = Replay(survey.log, replace(settings, cell_step_v=survey.step_v))
    replay.survey = survey
    found, balancer = replay.diagnosis, balancer_in(log.entries, balancer_a, settings)
    cannot_tell = list(doubts(replay))
    if balancer.hides_leaks and not found.unsound and not found.has("leak"):
        cannot_tell = [*(text for text in cannot_tell if text != SLOW_LEAK), str(balancer)]
    gain = found.gain and Gain(tuple(found.gain.total_ah), tuple(found.gain.net_wh))
    return Account(
        found.report,
        bool(found.unsound),
        sign,
        sign_doubt,
        gain,
        tuple(prospects(replay)),
        tuple(cannot_tell),
        balancer,
        log.entries[0].time_s,
        kept_s(log.entries),
    )


def _is_sensed(entry: Entry) -> bool:
    return not math.isnan(entry.current_a)


def _columns(entries: Sequence[Entry]) -> tuple["array[float]", ...]:
    flat, cells = array("f"), len(entries[0].cells_v)
    for entry in entries:
        flat.extend(entry.cells_v)
    return tuple(flat[index::cells] for index in range(cells))


def _sign(log: Log) -> tuple[int, str]:
    def evidence(entries: Sequence[Entry]) -> Evidence:
        if not any(entry.current_a for entry in entries):
            return Evidence(0)
        times_s, amperes = [e.time_s for e in entries], [e.current_a for e in entries]
        return weigh(times_s, _columns(entries), amperes)

    sensed = [entry for entry in log.entries if _is_sensed(entry)]
    whole, lately = evidence(sensed), evidence(sensed[-len(sensed) // _LATELY :])
    sign = whole.sign or log.sign
    turned = sign * lately.sign < 0 and not lately.disputed
    return sign, _UNSIGNED if whole.unsigned else _TURNED * turned
