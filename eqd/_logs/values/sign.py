"""The sign and the unit of a logged current, from what the voltage does.

Each piece of evidence casts a vote, positive if a positive current charges. One step counts 1.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, count, islice
from operator import sub
from statistics import median

_STEP_SHARE = 0.15
"""Of the largest current."""
_CLEAR_STEP_V = 0.002
_CLEAR_DRIFT_V = 0.03
_CLEAR_DRIFT_S = 600.0
_AGREEMENT = 0.8
_MAJORITY = 0.65
_STATE_VOTES = 4.0
_MOST_VOTES = 10.0


@dataclass(frozen=True)
class Evidence:
    sign: int
    """+1 if a positive current charges, -1 if it discharges, and 0 if the data does not say."""
    unsigned: bool = False
    """The voltage moves both ways under a current of one sign."""
    resistance_ohm: float | None = None
    disputed: bool = False
    """The steps, the drift and the state column do not all agree."""


def least_step_a(current_a: Sequence[float]) -> float:
    return _STEP_SHARE * max(-min(current_a), max(current_a))


def rows_after_steps(current_a: Sequence[float], least_a: float, back: int) -> Iterator[int]:
    """Those in which the current is more than `least_a` from what it was `back` rows before."""
    sizes_a = map(abs, map(sub, islice(current_a, back, None), current_a))
    return compress(count(back), map(least_a.__lt__, sizes_a))


def weigh(
    time_s: Sequence[float],
    cells_v: Sequence[Sequence[float]],
    current_a: Sequence[float],
    stated: int = 0,
) -> Evidence:
    """A cell's voltage steps up with its charging current, and rises while it is charged.

    `stated` is the sign by a state column.
    """

    def cell_v(index: int) -> float:
        return median([cell[index] for cell in cells_v])

    if not (least_a := least_step_a(current_a)):
        return Evidence(1)
    slopes_ohm = _slopes_ohm(cell_v, current_a, least_a)
    drifts = _drifts(time_s, cell_v, current_a, least_a)
    # Each step is seen twice.
    by_steps = _agreed([0.5 if slope > 0 else -0.5 for slope in slopes_ohm], _AGREEMENT)
    by_drift = _agreed(drifts, _MAJORITY)
    if slopes_ohm and not by_steps and min(-min(current_a), max(current_a)) < least_a / 10:
        large_v = median(map(abs, slopes_ohm)) * least_a / _STEP_SHARE
        always_one_way = drifts and all(drift * by_drift > 0 for drift in drifts)
        if large_v > _CLEAR_DRIFT_V / 3 and not always_one_way and not stated:
            return Evidence(0, unsigned=True)
    votes = [by_steps, by_drift, _STATE_VOTES * stated]
    total = _agreed(votes, _MAJORITY)
    resistance_ohm = abs(median(slopes_ohm)) if by_steps * total > 0 else None
    return Evidence((total > 0) - (total < 0), False, resistance_ohm, min(votes) < 0 < max(votes))


def _agreed(votes: Sequence[float], share: float) -> float:
    """The lead of the side that has `share` of the votes, or else 0."""
    lead, cast = sum(votes), sum(map(abs, votes))
    return max(-_MOST_VOTES, min(lead, _MOST_VOTES)) if abs(lead) + cast >= 2 * share * cast else 0


def _slopes_ohm(
    cell_v: Callable[[int], float], current_a: Sequence[float], least_a: float
) -> list[float]:
    """Across two samples, because a BMS does not read its cells and its shunt at one instant."""
    slopes_ohm, steps = [], 0
    for index in rows_after_steps(current_a, least_a, 2):
        steps += 1
        step_v = cell_v(index) - cell_v(index - 2)
        if abs(step_v) >= _CLEAR_STEP_V:
            slopes_ohm.append(step_v / (current_a[index] - current_a[index - 2]))
    # A resting shunt's noise is all steps, and a few of them meet a voltage step by chance.
    return slopes_ohm if len(slopes_ohm) > steps / 20 else []


def _drifts(
    time_s: Sequence[float],
    cell_v: Callable[[int], float],
    current_a: Sequence[float],
    least_a: float,
) -> list[float]:
    """For each run of current one way, a vote for every 30 mV that took 10 min or more."""
    ways = bytes([1 if a > least_a else 2 if a < -least_a else 0 for a in current_a])
    votes = []
    for run in re.finditer(b"\1+|\2+", ways):
        # A step may show in the voltage a sample early or late.
        first, last = run.start() + (run.start() > 0), run.end() - 1 - (run.end() < len(ways))
        # The voltage also falls with a charging current that tapers.
        while last > first and current_a[last] / current_a[first] < _AGREEMENT:
            last -= 1
        vote = 0.0
        if last > first and (span_s := time_s[last] - time_s[first]) > _CLEAR_DRIFT_S:
            drift_v = cell_v(last) - cell_v(first)
            if abs(drift_v) > _CLEAR_DRIFT_V:
                vote = min(abs(drift_v) / _CLEAR_DRIFT_V, span_s / _CLEAR_DRIFT_S)
                vote *= 1 if drift_v * current_a[first] > 0 else -1
        votes.append(vote)
    return votes
