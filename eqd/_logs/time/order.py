"""Putting series in time order, and on one time line."""

import heapq
import math
from array import array
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice, pairwise, repeat
from operator import gt, lt

from eqd._durations import DAY_S
from eqd._input.units import quoted
from eqd._logs.series.channels import Channel, Timeline
from eqd._logs.tables.numbers import EMPTY
from eqd._logs.time.strays import drop_far_rows, drop_lone_rows, is_midnight, keep_rows
from eqd._logs.values.units import Series
from eqd.errors import InputError

# A logger writes the cells of one scan within a moment of each other.
_SCAN_S = 0.5
_JITTER_S = 1.0
_HOUR_S = 3600
_SILENT_S = 3600


def put_in_order(timeline: Timeline, channels: Sequence[Channel], notes: list[str]) -> None:
    """`channels` are those on `timeline`."""
    times_s = timeline.times_s
    backward = sum(map(gt, times_s, islice(times_s, 1, None)))
    if backward > sum(map(lt, times_s, islice(times_s, 1, None))):  # newest first
        times_s.reverse()
        timeline.lines.reverse()
        for channel in channels:
            channel.values.reverse()
    if backward and timeline.clock.base == "elapsed":
        drop_lone_rows(timeline, channels, _JITTER_S, notes)
    if backward and not _unwind(timeline, notes):
        times_s = timeline.times_s
        keep_rows(timeline, channels, sorted(range(len(times_s)), key=times_s.__getitem__))
    drop_far_rows(timeline, channels, notes)


def _unwind(timeline: Timeline, notes: list[str]) -> bool:
    """Carry on through midnight and the end of summer time. False if a sort is still needed."""
    times_s, clock, ordered = timeline.times_s, timeline.clock, True
    before_s, added_s = times_s[0], 0.0
    for index, time_s in enumerate(times_s):
        if (back_s := before_s - time_s) > 0:
            where = f"{timeline.path}:{timeline.lines[index]}"
            if is_midnight(timeline, before_s, time_s):
                added_s += DAY_S
            elif clock.base == "local" and _summer_time_ends(before_s, time_s):
                added_s += _HOUR_S
                notes.append(
                    f"{where}: the clock goes back an hour: taken as the end of summer time."
                )
            elif clock.base == "elapsed" and back_s > _JITTER_S:
                raise InputError(
                    f"{where}: {quoted(timeline.name)} goes back from {before_s:g} s to "
                    f"{time_s:g} s. Give --time-column with a time that runs through the whole "
                    "file, or split the file there."
                )
            else:
                ordered = False
        before_s = time_s
        times_s[index] = time_s + added_s
    return ordered


def _summer_time_ends(before_s: float, after_s: float) -> bool:
    """Back to the start of the same hour, early on a Sunday."""
    day, hour = divmod(after_s // _HOUR_S, 24)
    same_hour = before_s // _HOUR_S == after_s // _HOUR_S
    return day % 7 == 3 and 1 <= hour <= 3 and same_hour and before_s - after_s >= _HOUR_S / 2


def join_files(series: Series) -> None:
    """Sorts a quantity's parts, which must follow one another."""
    series.sort(key=lambda channel: channel.timeline.times_s[0])
    for first, second in pairwise(series):
        if first.timeline.path == second.timeline.path and first is not second:
            raise InputError(
                f"{first.timeline.path}: {quoted(first.name)} and {quoted(second.name)} name the "
                "same series. Rename one, or give the file only once."
            )
        if second.timeline.times_s[0] < first.timeline.times_s[-1] - _JITTER_S:
            raise InputError(
                f"{first.timeline.path} and {second.timeline.path} both hold {quoted(first.name)} "
                "for the same time. Give files that follow one another, or one at a time."
            )


def align(
    all_series: Sequence[Series], notes: list[str]
) -> tuple["array[float]", list["array[float]"]]:
    """Rows in which every series has a reading. Each holds its last one until the next."""
    channels = [channel for series in all_series for channel in series]
    timeline = channels[0].timeline
    if all(c.timeline is timeline and math.isfinite(sum(c.values)) for c in channels):
        return timeline.times_s, [channel.values for channel in channels]
    times_s, columns = array("d"), [array("f") for _ in all_series]
    dropped = 0
    for time_s, held in _scans(all_series):
        if math.isfinite(sum(held)):
            times_s.append(time_s)
            for column, value in zip(columns, held, strict=True):
                column.append(value)
        elif times_s:
            dropped += 1
    if dropped:
        notes.append(f"{timeline.path}: samples left out because a reading is missing: {dropped}.")
    if times_s:
        notes += _silences(all_series, times_s[0], times_s[-1])
    return times_s, columns


def _silences(all_series: Sequence[Series], start_s: float, end_s: float) -> Iterator[str]:
    firsts_s = [_first_reading_s(series[0], iter) for series in all_series]
    if (lost_s := start_s - min(firsts_s)) > min(_SILENT_S, max(60, end_s - start_s)):
        late = all_series[firsts_s.index(max(firsts_s))][0]
        yield (
            f"{late.timeline.path}: {quoted(late.name)} is not logged in the first "
            f"{lost_s / _HOUR_S:.1f} h, which are left out."
            + " --current-column none keeps them."
            * (late.meaning.kind == "current")
        )
    for *_, last in all_series:
        if (silent_s := end_s - _first_reading_s(last, reversed)) > _SILENT_S:
            yield (
                f"{last.timeline.path}: {quoted(last.name)} is not logged in the last "
                f"{silent_s / _HOUR_S:.1f} h. Its last reading stands."
            )


def _first_reading_s(
    channel: Channel, order: Callable[[Sequence[float]], Iterator[float]]
) -> float:
    readings = zip(order(channel.timeline.times_s), order(channel.values), strict=True)
    return next((time_s for time_s, value in readings if value != EMPTY), math.inf)


def _scans(all_series: Sequence[Series]) -> Iterator[tuple[float, list[float]]]:
    def readings(index: int, series: Series) -> Iterator[tuple[float, int, int, float]]:
        return chain.from_iterable(
            zip(c.timeline.times_s, c.timeline.lines, repeat(index), c.values) for c in series
        )

    held, seen = [math.nan] * len(all_series), set[int]()
    start_s = end_s = math.inf
    for time_s, _, index, value in heapq.merge(*map(readings, range(len(held)), all_series)):
        if value == EMPTY:
            continue
        if time_s > end_s and (index in seen or time_s - start_s > _SCAN_S):
            yield end_s, held
            seen.clear()
        if not seen:
            start_s = time_s
        seen.add(index)
        held[index], end_s = value, time_s
    if seen:
        yield end_s, held
