"""What the capacity strategy moves next, and how much.

It evens out the cells as they will stand when the pack is full. While the pack is on its way to
being emptied, it evens them out as they will stand then, which lends charge to the weak ones.
"""

from statistics import fmean
from typing import NamedTuple

from eqd._core.gauge import Gauge
from eqd._core.gauge.state import filled
from eqd._core.policy.gates import Gates
from eqd._core.strategies.capacity.lines import Aim, aim_of, spare
from eqd._core.terms.idle import Idle
from eqd._core.terms.selection import Pair

_MATCHED = 0.004
"""Cells this close in charge cost less than moving the difference every day would."""
_SURE_SIGMAS = 1.5
_OVERSHOOT = 0.06
"""Of the spread. A partner may pass the mean by this, which halves the number of pairs."""
_USUAL_C = 0.08
"""The time left in a charge or a discharge is reckoned at no less than this current."""


class Dose(NamedTuple):
    pair: Pair
    aim: Aim
    floor: float
    ceiling: float
    """The source stops at the one, and the sink at the other. Both are from the cells' mean."""

    @property
    def lending(self) -> bool:
        return self.aim is Aim.BOTTOM

    def done(self, gauge: Gauge, pack_a: float) -> str | None:
        aim = aim_of(gauge, pack_a, self.aim)
        if self.lending != (aim is Aim.BOTTOM):
            return "the pack changed direction"
        levels = _levels(gauge, lending=self.lending)
        source, sink = levels[self.pair.source - 1], levels[self.pair.sink - 1]
        if source <= 0 <= sink or source <= sink:
            return "the cells met"
        if source <= self.floor:
            return "the source has given its share"
        if sink >= self.ceiling:
            return "the sink has had its share"
        if spare(gauge, self.pair.source, aim) <= 0:
            return "the source would be the first to empty"
        return None

    def purpose(self, gauge: Gauge) -> str:
        source, sink = self.pair.source, self.pair.sink
        weak = sink if self.lending else source
        capacity = gauge.report().cells[weak - 1].capacity
        if capacity and capacity.value < 0.98:
            what = "Lending to" if self.lending else "Making room in"
            return f"{what} cell {weak}, which holds {100 * (1 - capacity.value):.0f} % less"
        levels = _levels(gauge, lending=self.lending)
        gap = f"{100 * max(levels[source - 1] - levels[sink - 1], 0.001):.1f} %"
        if self.lending:
            return f"Cell {sink} would be empty with {gap} left in cell {source}"
        return f"Cell {source} would be full with cell {sink} still {gap} short"


def choose(gauge: Gauge, gates: Gates, pack_a: float) -> Dose | Idle:
    aim = aim_of(gauge, pack_a)
    lending = aim is Aim.BOTTOM
    levels, (values, doubts, distance) = (
        _levels(gauge, lending=lending),
        gauge.levels(top=not lending),
    )
    # This leaves a large value as it is, and takes one that may be all doubt for zero.
    sure = [
        v - (_SURE_SIGMAS * d) ** 2 / v if abs(v) > _SURE_SIGMAS * d else 0.0
        for v, d in zip(values, doubts, strict=True)
    ]
    least = _MATCHED * (1 + 2 * gates.worn**2)
    known = max(doubts) < 3 * _MATCHED and not any(cell.bound for cell in gauge.state.cells)
    idle = Idle("matched" if known else "learning")
    spread = max(levels) - min(levels)
    overshoot = max(_OVERSHOOT * spread, least / 4)
    # The pack ends with its worst cell. So a dose takes its cells no further than all the needy
    # ones can be taken in half the time that is left.
    settings = gauge.settings
    towards_a = max(-pack_a if lending else pack_a, _USUAL_C * settings.capacity_ah)
    reach = max(settings.current_a * distance / towards_a / 2, least)
    floor = max(-filled([-level for level in levels], reach), -overshoot)
    ceiling = min(filled(levels, reach), overshoot)

    cells = sorted(range(1, len(levels) + 1), key=lambda cell: levels[cell - 1])
    ends = [(cells[-1], sink) for sink in cells[:-1]] + [
        (source, cells[0]) for source in cells[1:-1]
    ]
    ends.sort(key=lambda pair: levels[pair[1] - 1] - levels[pair[0] - 1])
    if not lending and floor > least:
        # Time is short, and the lower cell of a pair is drained a tenth faster: it pays the losses.
        ends.sort(key=lambda pair: not cells[-1] == pair[0] < pair[1])
    for source, sink in ends:
        high, low = levels[source - 1], levels[sink - 1]
        if min(high - low, sure[source - 1] - sure[sink - 1]) <= least:
            continue
        dose = Dose(
            Pair(source, sink),
            aim,
            *_shares(high, low, floor, ceiling, overshoot, lending=lending),
        )
        unseen = not lending and gates.borrows(dose.pair)  # it would only be moved back
        if refusal := gates.refusal(dose.pair) or (unseen and Idle("loan", f"cell {sink}")):
            idle = refusal if idle.reason in ("matched", "learning") else idle
        elif min(high - dose.floor, dose.ceiling - low) > least / 4 and (
            spare(gauge, source, aim) > least / 2
        ):
            return dose
    return idle


def _shares(
    high: float, low: float, floor: float, ceiling: float, overshoot: float, *, lending: bool
) -> tuple[float, float]:
    """The end that the pack is making for has the first claim. The partner may go further."""
    needed = (ceiling - low) if lending else (high - floor)
    if lending:
        return max(min(floor, high - needed), -overshoot), max(ceiling, min(low + overshoot, 0.0))
    return min(floor, max(high - overshoot, 0.0)), min(max(ceiling, low + needed), overshoot)


def _levels(gauge: Gauge, *, lending: bool) -> list[float]:
    """From their mean, which is where they will meet."""
    levels = gauge.levels_now(top=not lending)
    mean = fmean(levels)
    return [level - mean for level in levels]
