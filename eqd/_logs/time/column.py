"""Which column gives a table's time."""

import math
from dataclasses import replace
from itertools import pairwise

from eqd._durations import DAY_S
from eqd._input.units import quoted
from eqd._logs.columns.names import SECONDS, meaning_of, unit_in
from eqd._logs.options import LogOptions
from eqd._logs.tables.header import Table, listed
from eqd._logs.tables.numbers import Numbers
from eqd._logs.time.formats import is_stamp
from eqd._logs.time.units import UNIX_UNITS_S, Clock, clock_of, mostly, sample_s
from eqd.errors import InputError


def choose_clock(table: Table, numbers: Numbers, options: LogOptions, shared: bool) -> Clock:
    """A test's own timer is finer than its dates. But only dates are `shared` between files."""
    ranks = {
        index: meaning.rank if meaning.kind == "time" else 2
        for index, meaning in enumerate(map(meaning_of, table.names))
        if meaning.kind == "time" or mostly(table.column(index), is_stamp)
    }
    clocks = {i: clock for i in ranks if (clock := clock_of(table, i, numbers, options))}
    clocks = _with_dates(table, clocks)
    if options.time_column:
        index = table.find(options.time_column, "--time-column")
        chosen = clocks.get(index) or clock_of(table, index, numbers, options)
    else:
        chosen = _likeliest(table, clocks, ranks, numbers, shared)
    if chosen is None:
        raise InputError(
            f"{table.path}:{table.header_line}: no column holds times. "
            f"Give --time-column with one of {listed(table.names)}."
        )
    if chosen.form == "number" and chosen.base == "elapsed" and not options.time_unit:
        for other in clocks.values():
            if other.base != "elapsed" or (other.unit_s and not chosen.unit_s):
                chosen = _timed_by(table, chosen, other, numbers)
    name = table.names[chosen.columns[-1]]
    stated_s = unit_in(name, SECONDS)
    if chosen.form == "number" and stated_s not in (None, chosen.unit_s) and not options.time_unit:
        unit = next(word for word, size_s in SECONDS.items() if size_s == chosen.unit_s)
        note = (
            f"{quoted(name)} is no time in the unit that it states: taken as {unit} (--time-unit)."
        )
        return replace(chosen, note=note)
    return chosen


def _likeliest(
    table: Table, clocks: dict[int, Clock], ranks: dict[int, int], numbers: Numbers, shared: bool
) -> Clock | None:
    samples_s = {clock: sample_s(table, clock, numbers) for clock in clocks.values()}
    ticks = {c: len(set(filter(math.isfinite, times_s))) for c, times_s in samples_s.items()}
    most = max(ticks.values(), default=0)
    stuck = [clock for clock in ticks if ticks[clock] < min(2, most)]

    def doubts(clock: Clock) -> tuple[float, ...]:
        rank, elapsed = ranks[clock.columns[-1]], clock.base == "elapsed"
        return (
            clock in stuck,
            elapsed and (rank > 2 or _resets(samples_s[clock])),
            elapsed and shared,
            ticks[clock] < most / 2,
            not elapsed,
            rank,
            clock.base == "local",
            abs(math.log(clock.unit_s or 1)),
        )

    chosen = min(ticks, key=doubts, default=None)
    if chosen and stuck:
        name, others = (listed(table.names[c.columns[-1]] for c in cs) for cs in ([chosen], stuck))
        return replace(
            chosen, note=f"{name} is the time that advances, not {others} (--time-column)."
        )
    return chosen


def _with_dates(table: Table, clocks: dict[int, Clock]) -> dict[int, Clock]:
    """A column of bare dates belongs with the time of day beside it."""
    for index, clock in list(clocks.items()):
        if clock.form == "stamp" and ":" not in table.column(index)[0]:
            for beside in (index + 1, index - 1):
                if beside in clocks and clocks[beside].form == "duration":
                    clocks[index] = clocks[beside] = replace(clock, columns=(index, beside))
                    break
    return clocks


def _resets(times_s: list[float]) -> bool:
    """A step's timer runs forward, then starts again."""
    steps_s = [after - before for before, after in pairwise(times_s) if before >= 0 <= after]
    return any(step_s > 0 for step_s in steps_s) and any(step_s < -1 for step_s in steps_s)


def _timed_by(table: Table, clock: Clock, other: Clock, numbers: Numbers) -> Clock:
    """A timer gets the unit that makes it keep pace with another column."""
    ticks = sample_s(table, replace(clock, unit_s=1), numbers)
    steps = [
        (abs(b - a), abs(d - c))
        for (a, b), (c, d) in zip(
            pairwise(ticks), pairwise(sample_s(table, other, numbers)), strict=True
        )
        if abs(d - c) < DAY_S / 2 and math.isfinite(b - a)
    ]
    counted, passed_s = sum(step[0] for step in steps), sum(step[1] for step in steps)
    # A timer may pause, so only a close match overrules the unit that it states.
    sizes_s, slack = (UNIX_UNITS_S, 1.1) if clock.unit_s else (SECONDS.values(), 3)
    for size_s in sizes_s:
        if passed_s / slack < counted * size_s < passed_s * slack:
            return replace(clock, unit_s=size_s)
    return clock
