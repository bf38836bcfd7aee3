"""The units of the cells' voltages and of the current."""

import math
from array import array
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from statistics import median, mode

from eqd._input.units import quoted
from eqd._logs.columns.names import AMPERES, CELL_RANGE_V, VOLTS, unit_that_fits
from eqd._logs.options import LogOptions
from eqd._logs.series.channels import Channel
from eqd.errors import InputError

Series = list[Channel]
"""One quantity, with a channel from each file that holds it."""

# A shunt reads up to this share of its highest current at rest.
_OFFSET_SHARE = 0.02


def usual(values: Sequence[float]) -> float:
    sample = values[:: 1 + len(values) // 5000]
    return median([abs(value) for value in sample if value and math.isfinite(value)] or [0.0])


def typical(channel: Channel) -> float:
    """The median size of the readings that are not zero."""
    return usual(channel.values)


def is_mostly_zero(channel: Channel) -> bool:
    """Then its `typical` reading may be a garbled one."""
    sample = channel.values[:: 1 + len(channel.values) // 5000]
    return 2 * sample.count(0) > len(sample)


def is_open_tap(cells_v: Sequence[float]) -> bool:
    """The tap between two cells floats, so one reads what the other lacks."""
    if len(cells_v) < 3:
        return False
    level_v = median(cells_v)
    odd = [cell for cell, cell_v in enumerate(cells_v) if abs(cell_v - level_v) > level_v / 10]
    return (
        len(odd) == 2
        and odd[1] - odd[0] == 1
        and abs(cells_v[odd[0]] + cells_v[odd[1]] - 2 * level_v) < level_v / 10
        and min(cells_v) > -level_v / 2
    )


def to_volts(cells: Sequence[Series], options: LogOptions) -> None:
    """The values settle a unit that is not stated."""
    for series in cells:
        if not any(any(map(math.isfinite, channel.values)) for channel in series):
            _refuse(series[0], 0, None, None)
    files: dict[Path, dict[Channel, float]] = {}
    for channel in chain.from_iterable(cells):
        files.setdefault(channel.timeline.path, {})[channel] = typical(channel)
    everywhere = _commonest_unit(value for values in files.values() for value in values.values())
    for values in files.values():
        # The others show a dead cell's unit.
        common = _commonest_unit(values.values()) or everywhere
        open_tap = is_open_tap([*values.values()])
        for channel, value in values.items():
            stated = VOLTS[options.voltage_unit] if options.voltage_unit else channel.meaning.unit
            unit = stated if stated and stated == unit_that_fits(value) else common
            too_high = unit is not None and value * unit > CELL_RANGE_V[1]
            if unit is None or (too_high and not open_tap and not is_mostly_zero(channel)):
                _refuse(channel, value, stated, None)
            if stated not in (None, unit):
                _refuse(channel, value, stated, unit)
            scale(channel, unit or 1)


def _commonest_unit(values: Iterable[float]) -> float | None:
    units = sorted(filter(None, map(unit_that_fits, values)))
    return mode(units) if units else None


def _refuse(channel: Channel, value: float, stated: float | None, fitting: float | None) -> None:
    timeline, shown = channel.timeline, {1: " V", 1e-3: " mV", 1e-6: " uV", None: ""}
    if not value:
        raise InputError(f"{timeline.path}: {quoted(channel.name)} holds no voltages.")
    line = next(n for n, v in zip(timeline.lines, channel.values, strict=True) if abs(v) >= value)
    advice = (
        f"Give --voltage-unit{shown[fitting]} if the unit is wrong, or else --decimal"
        if fitting
        else "Name the voltages of single cells with --cell-columns"
    )
    raise InputError(
        f"{timeline.path}:{line}: {quoted(channel.name)} is about {value:.5g}{shown[stated]}, but "
        f"one cell lies between {CELL_RANGE_V[0]} and {CELL_RANGE_V[1]} V. {advice}."
    )


def to_amperes(current: Series, options: LogOptions) -> bool:
    """Whether the unit was stated. Also signs a current whose direction has its own column."""
    for channel in current:
        unit = AMPERES[options.current_unit] if options.current_unit else channel.meaning.unit
        scale(channel, unit or 1)
        discharging = channel.timeline.discharging
        if any(discharging) and _is_unsigned(channel.values):
            signed = zip(channel.values, discharging, strict=True)
            channel.values = array(
                "f", (-a if minus and 0 < a < math.inf else a for a, minus in signed)
            )
    return bool(options.current_unit) or all(channel.meaning.unit for channel in current)


def _is_unsigned(values: Sequence[float]) -> bool:
    low, high = (pick(filter(math.isfinite, values), default=0) for pick in (min, max))
    return low >= -_OFFSET_SHARE * high


def scale(channel: Channel, factor: float) -> None:
    if factor != 1:
        channel.values = array("f", map(float(factor).__mul__, channel.values))
