"""Which voltage the charger holds as its current tapers: the highest cell's, or the pack's."""

import math
from collections.abc import Sequence
from statistics import fmean

from eqd._replay.course import Course
from eqd._replay.readings.rows import Row

HIGHEST_CELL, PACK_VOLTAGE = "highest cell", "pack voltage"

_HELD_V, _MOVED_V = 0.003, 0.001
_TAPERED = 0.6
_FEWEST_ROWS = 3
_OVERSHOOT_V = 0.06
"""A BMS that steers the charger may let the highest cell pass eqd's own limit by this."""
_CHARGES = 10


def charger_of(course: Course, cell_max_v: float) -> str | None:
    """By the last charge that shows it. Cells that are alike at the top do not."""
    rows = course.rows
    for swing in [swing for swing in course.swings if swing.rising and swing.full][::-1][:_CHARGES]:
        stop = next((k for k in range(swing.end, len(rows)) if rows[k].current_a <= 0), len(rows))
        charge = rows[swing.start : stop + 1]
        if sum(max(row.cells_v) > cell_max_v + _OVERSHOOT_V for row in charge) > 1:
            return PACK_VOLTAGE
        if kind := _held([row for row in charge if row.current_a > 0]):
            return kind
    return None


def _held(rows: Sequence[Row]) -> str | None:
    volts = {
        HIGHEST_CELL: [max(row.cells_v) for row in rows],
        PACK_VOLTAGE: [fmean(row.cells_v) for row in rows],
    }
    taper: set[int] = set()
    for levels_v in volts.values():
        top_v = max(levels_v, default=0.0)
        held = [k for k, level_v in enumerate(levels_v) if level_v > top_v - _HELD_V]
        currents_a = [rows[k].current_a for k in held]
        if len(held) >= _FEWEST_ROWS and min(currents_a) < _TAPERED * max(currents_a):
            taper.update(held)
    if not taper:
        return None
    ordered, third = sorted(taper), max(len(taper) // 3, 1)
    (least_v, kind), (most_v, _) = sorted(
        (abs(fmean(v[k] for k in ordered[:third]) - fmean(v[k] for k in ordered[-third:])), kind)
        for kind, v in volts.items()
    )
    moved = most_v > 2 * least_v + _MOVED_V + _HELD_V / math.sqrt(third)
    return kind if moved and least_v < _HELD_V else None
