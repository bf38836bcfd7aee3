"""Settling each file's times: their dates, their unit and their order."""

from array import array
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from eqd._durations import DAY_S
from eqd._input.units import quoted
from eqd._logs.options import LogOptions
from eqd._logs.series.channels import Channel, Timeline
from eqd._logs.time.formats import Calendar, day_in_name
from eqd._logs.time.order import join_files, put_in_order
from eqd._logs.values.units import Series
from eqd.errors import InputError

_TICKS_S = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
# A logger's period is anything up to some minutes, and beyond that a round part of a day.
_ANY_PERIOD_S = 490.0
_SLOW_PERIODS_MIN = (10, 12, 15, 20, 30, 45, 60, 90, 120, 180, 240, 360, 480, 720, 1440)
_SPACING_S = (0.0009, 100.0 * DAY_S)
_LONGEST_S = 30 * 365.0 * DAY_S


def settle_times(
    all_series: Sequence[Series], calendar: Calendar, options: LogOptions, notes: list[str]
) -> None:
    timelines: dict[Timeline, list[Channel]] = {}
    for series in all_series:
        for channel in series:
            timelines.setdefault(channel.timeline, []).append(channel)
    first = next(iter(timelines))
    for timeline in timelines:
        if timeline.clock.base != first.clock.base:
            raise InputError(
                f"{first.path} has {first.clock.base} time and {timeline.path} has "
                f"{timeline.clock.base} time, so they cannot be lined up. Export both the same way."
            )
        if timeline.clock.form == "stamp":
            calendar.settle(timeline.times_s)
    by_file: dict[Path, list[Timeline]] = {}
    for timeline in timelines:
        by_file.setdefault(timeline.path, []).append(timeline)
    for own in by_file.values():
        if own[0].clock.form == "number" and not options.time_unit:
            _settle_unit(own, notes)
    for timeline, channels in timelines.items():
        put_in_order(timeline, channels, notes)
        if (span_s := timeline.times_s[-1] - timeline.times_s[0]) > _LONGEST_S:
            raise InputError(
                f"{timeline.path}: {quoted(timeline.name)} spans {span_s / 365 / DAY_S:.3g} years, "
                "which no log does. Give --time-unit or --time-column."
            )
    _date_by_names(list(timelines), notes)
    for series in all_series:
        join_files(series)


def _date_by_names(timelines: list[Timeline], notes: list[str]) -> None:
    """Daily files may hold only the time of day, and have the date in their names."""
    days = [day_in_name(str(timeline.path)) for timeline in timelines]
    of_a_day = all(t.clock.form == "duration" and t.times_s[0] < DAY_S for t in timelines)
    if not of_a_day or len(set(days)) < 2 or None in days:
        return
    for timeline, day in zip(timelines, days, strict=True):
        timeline.times_s = array("d", map(float((day or 0) * DAY_S).__add__, timeline.times_s))
        notes.append(f"{timeline.path}: has only times of day, so the date is that in its name.")


def _is_a_period(step_s: float) -> bool:
    slow = any(abs(step_s / 60 / minutes - 1) < 0.01 for minutes in _SLOW_PERIODS_MIN)
    return slow or step_s < _ANY_PERIOD_S


def _settle_unit(timelines: list[Timeline], notes: list[str]) -> None:
    """Of one file's timer, by how far apart it puts the rows."""
    timeline = max(timelines, key=lambda each: len(each.times_s))
    clock, times_s = timeline.clock, timeline.times_s
    column = f"{timeline.path}: {quoted(timeline.name)}"
    if clock.offset_s:
        notes.append(f"{column} states no unit: taken as a spreadsheet's days (--time-unit).")
    if clock.base != "elapsed":
        return
    picks = range(1, len(times_s), 1 + len(times_s) // 5000)
    step = median(
        [abs(times_s[k] - times_s[k - 1]) for k in picks if times_s[k] != times_s[k - 1]] or [1]
    )
    possible = _SPACING_S[0] < step < _SPACING_S[1]
    if clock.unit_s is None:
        unit = "seconds"
        if all(times_s[k].is_integer() for k in picks):
            unit = next((word for word, s in _TICKS_S.items() if _is_a_period(step * s)), unit)
        if unit != "seconds":
            for each in timelines:
                each.times_s = array("d", (ticks * _TICKS_S[unit] for ticks in each.times_s))
        step_s = step * _TICKS_S[unit]
        # Seconds, counted in minutes or hours, go in steps such as 0.0167 and 0.00278.
        odd = step_s < 0.05 and abs(1000 * step_s - round(1000 * step_s)) > 0.1
        possible = _SPACING_S[0] < step_s < _SPACING_S[1] and not odd
        notes.append(
            f"{column} states no unit: taken as {unit}, with rows {step_s:.4g} s apart "
            "(--time-unit)."
        )
    elif clock.unit_s <= 1 and (step < 0.05 or not _is_a_period(step)):
        notes.append(f"{column} puts the rows {step:g} s apart. If they are not, give --time-unit.")
    if not possible:
        raise InputError(
            f"{column} would put the rows {step:.3g} s apart, which is no logger's period. "
            "Give its unit with --time-unit, or another column with --time-column."
        )
