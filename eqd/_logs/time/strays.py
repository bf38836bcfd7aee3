"""Rows whose time cannot be right: a cycler's marker, a garbled stamp, a clock not yet set."""

from array import array
from bisect import bisect_left
from collections.abc import Sequence

from eqd._durations import DAY_S
from eqd._input.units import quoted
from eqd._logs.series.channels import Channel, Timeline

_YEAR_S = 365 * DAY_S
# A clock that has lost its time starts in 1970, 1980 or 2000.
_CLOCK_SET_S = 31 * _YEAR_S
_FEW_ROWS = 3
_ENOUGH_ROWS = 5
_LEAST_KEPT_SHARE = 0.6


def keep_rows(timeline: Timeline, channels: Sequence[Channel], rows: Sequence[int]) -> None:
    timeline.times_s = array("d", map(timeline.times_s.__getitem__, rows))
    timeline.lines = array("I", map(timeline.lines.__getitem__, rows))
    for channel in channels:
        channel.values = array("f", map(channel.values.__getitem__, rows))


def is_midnight(timeline: Timeline, before_s: float, after_s: float) -> bool:
    """A time of day, with no date, goes back by nearly a day."""
    by_a_day = DAY_S - 3600 < before_s - after_s <= before_s < DAY_S
    return by_a_day and timeline.clock.form == "duration"


def drop_lone_rows(
    timeline: Timeline, channels: Sequence[Channel], jitter_s: float, notes: list[str]
) -> None:
    """Where a timer leaves its course for one value, and then goes on as before."""
    times_s, kept, index = timeline.times_s, array("I", [0]), 1
    count = len(times_s)
    while index < count:
        time_s, before_s, after = times_s[index], times_s[kept[-1]], index + 1
        if before_s - time_s <= jitter_s or is_midnight(timeline, before_s, time_s):
            kept.append(index)
        else:
            while after < count and times_s[after] == time_s:
                after += 1
            earlier_s = times_s[kept[-2]] if len(kept) > 1 else -1.0
            if after < count and times_s[after] >= before_s:
                pass  # it fell, and is back
            elif earlier_s < time_s and count >= _ENOUGH_ROWS:  # the row before had leapt ahead
                kept[-1:] = array("I", range(index, after))
            elif after < count or time_s or index < _ENOUGH_ROWS:  # it starts again
                kept.extend(range(index, after))
        index = after
    # Any more, and it is the timer of each step.
    if len(kept) >= _LEAST_KEPT_SHARE * count:
        _drop_the_rest(timeline, channels, kept, "is out of step with the rows around it", notes)


def drop_far_rows(timeline: Timeline, channels: Sequence[Channel], notes: list[str]) -> None:
    """From the ends of a timeline that is in order."""
    times_s = timeline.times_s
    start, stop = bisect_left(times_s, _CLOCK_SET_S), len(times_s)
    if not 0 < start < stop - _FEW_ROWS or times_s[start] - times_s[start - 1] < _YEAR_S:
        start = 0
    if stop - start >= _ENOUGH_ROWS + _FEW_ROWS:
        span_s = times_s[stop - 1 - _FEW_ROWS] - times_s[start + _FEW_ROWS]
        # A lone series may be logged only when it changes, and so be silent for long.
        far_s = max(DAY_S if len(channels) > 1 else _YEAR_S, 100 * span_s)
        far_s = min(far_s, max(_YEAR_S, 10 * span_s))

        def leaps(rows: range) -> list[int]:
            return [row for row in rows if times_s[row] - times_s[row - 1] > far_s]

        start, stop = (
            max(leaps(range(start + 1, start + 1 + _FEW_ROWS)), default=start),
            min(leaps(range(stop - _FEW_ROWS, stop)), default=stop),
        )
    _drop_the_rest(timeline, channels, range(start, stop), "is far from the rest of the log", notes)


def _drop_the_rest(
    timeline: Timeline, channels: Sequence[Channel], kept: Sequence[int], why: str, notes: list[str]
) -> None:
    if dropped := len(timeline.times_s) - len(kept):
        first = next((place for place, row in enumerate(kept) if place != row), len(kept))
        notes.append(
            f"{timeline.path}:{timeline.lines[first]}: {quoted(timeline.name)} {why}. "
            f"Rows left out for that: {dropped}."
        )
        keep_rows(timeline, channels, kept)
