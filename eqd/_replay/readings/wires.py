"""Readings that sound cells on sound wires cannot give.

A bad sense wire between two cells makes one read high, and the other low by as much.
"""

from collections.abc import Iterator, Sequence
from statistics import median, median_high
from typing import NamedTuple

from eqd._replay.phrases import clock
from eqd._replay.readings.rows import Row
from eqd._replay.readings.steps import Step

_JUMP_V = 0.04
_SPLIT_V = 0.1
_ALIKE = 0.7
"""The lesser shift over the greater. A bleed resistor's drop in the leads gives a half."""
_DEAD_V = 0.8
_FULLEST_V = 4.6
_LEAST_ROWS = 2
_ON_ITS_WAY_V = 0.3
_AGAINST, _SUM_ERROR = -0.2, 0.3
"""Of the median cell's step: that of a cell which goes the wrong way, and of it and a neighbour."""


class Wire(NamedTuple):
    """A tap that misleads: one between two cells, or whatever gives one cell an unsound reading."""

    tap: int
    """Above the first cell that it serves. It serves one if no neighbour makes up for that one."""
    time_s: float
    errors_v: tuple[float, ...]
    """The worst of each cell that it serves."""
    sure: bool
    """Otherwise real cells could have given the same readings."""
    reading_v: float = 0.0
    """The first unsound one, where it serves one cell."""

    def cells(self) -> list[int]:
        return list(range(self.tap, self.tap + len(self.errors_v)))


def is_unsound(cell_v: float, others_v: float) -> bool:
    """In any chemistry."""
    return not max(_DEAD_V, others_v / 2) <= cell_v <= _FULLEST_V


def unsound_text(who: str, cell_v: float, time_s: float) -> str:
    return (
        f"{who} reads {cell_v:.2f} V at {clock(time_s)}, which no sound cell does. Its sense wire "
        "is open, or the cell is dead or damaged. Measure it at its own terminals, and do not "
        "charge or cycle the pack until you have."
    )


def open_wires(rows: Sequence[Row], steps: Sequence[Step] = ()) -> list[Wire]:
    count = len(rows[0].cells_v)
    wide = [k for k, row in enumerate(rows) if max(row.cells_v) - min(row.cells_v) > 2 * _JUMP_V]
    taps = (_between(rows, wide, tap) or _against_the_load(steps, tap) for tap in range(1, count))
    found = list(filter(None, taps))
    served = {cell for wire in found for cell in wire.cells()}
    unsound: dict[int, list[tuple[int, float]]] = {}
    for k in wide:
        row = rows[k]
        usual_v = median_high(row.cells_v)
        if is_unsound(min(row.cells_v), usual_v) or is_unsound(max(row.cells_v), usual_v):
            for cell, cell_v in enumerate(row.cells_v, start=1):
                if cell not in served and is_unsound(cell_v, min(usual_v, _FULLEST_V)):
                    unsound.setdefault(cell, []).append((k, cell_v))
    for cell, readings in unsound.items():
        k, cell_v = readings[0]
        if len(readings) >= _LEAST_ROWS and not _came_by_degrees(rows, k, cell):
            row = rows[k]
            error_v = cell_v - median_high(row.cells_v)
            found.append(Wire(cell, row.time_s, (error_v,), False, cell_v))
    return sorted(found, key=lambda wire: -max(map(abs, wire.errors_v)))


def mended(rows: list[Row], wires: Sequence[Wire]) -> list[Row]:
    """An open wire's cells get their mean, which it cannot change, or else the others' median."""

    def mend(row: Row) -> Row:
        cells_v = list(row.cells_v)
        for tap, _, errors_v, *_ in wires:
            if len(errors_v) == 2:
                cells_v[tap - 1] = cells_v[tap] = (cells_v[tap - 1] + cells_v[tap]) / 2
            else:
                cells_v[tap - 1] = median(cells_v[: tap - 1] + cells_v[tap:])
        return row._replace(cells_v=tuple(cells_v))

    return [mend(row) for row in rows] if wires else rows


def _came_by_degrees(rows: Sequence[Row], k: int, cell: int) -> bool:
    """As a cell that is overcharged or run flat does. A wire that opens is there at once."""
    before = rows[max(k - _LEAST_ROWS, 0) : k]
    gone_v = [abs(row.cells_v[cell - 1] - median(row.cells_v)) for row in before]
    return len(before) == _LEAST_ROWS and min(gone_v) > _ON_ITS_WAY_V


def _between(rows: Sequence[Row], wide: list[int], tap: int) -> Wire | None:
    apart = [k for k in wide if abs(rows[k].cells_v[tap - 1] - rows[k].cells_v[tap]) > 2 * _JUMP_V]
    splits = list(_splits(rows, apart, tap))
    jumps = [k for k, _ in splits if k and _jumped(rows[k - 1], rows[k], tap)]
    # Real cells are split evenly only in passing, as the slope of their curve changes.
    lasting = [k for k, errors_v in splits if min(map(abs, errors_v)) > _SPLIT_V]
    steady = 2 * len(splits) > len(apart) and any(_stand_alone(rows[k], tap) for k in lasting)
    beyond = any(max(rows[k].cells_v[tap - 1 : tap + 1]) > _FULLEST_V for k in lasting)
    if len(splits) < _LEAST_ROWS or not (jumps or steady or beyond):
        return None
    worst_v = max((errors_v for _, errors_v in splits), key=lambda errors_v: abs(errors_v[0]))
    return Wire(tap, rows[(jumps or lasting)[0]].time_s, worst_v, bool(jumps) or beyond)


def _against_the_load(steps: Sequence[Step], tap: int) -> Wire | None:
    """No resistance is negative. So if one cell's seems so, its neighbour has been given it."""
    splits = []
    for step in steps:
        ohms = step.ohms()
        if len(ohms) > 2 and (usual := median(ohms[: tap - 1] + ohms[tap + 1 :])) > 0:
            pair = [ohm / usual for ohm in ohms[tap - 1 : tap + 1]]
            if min(pair) < _AGAINST and abs(sum(pair) / 2 - 1) < _SUM_ERROR:
                splits.append((step, tuple((ratio - 1) * usual * step.size for ratio in pair)))
    if len(splits) < _LEAST_ROWS or 2 * len(splits) <= len(steps):
        return None
    worst_v = max((errors_v for _, errors_v in splits), key=lambda errors_v: abs(errors_v[0]))
    return Wire(tap, min(step.after.time_s for step, _ in splits), worst_v, False)


def _splits(
    rows: Sequence[Row], apart: list[int], tap: int
) -> Iterator[tuple[int, tuple[float, float]]]:
    for k in apart:
        cells_v = rows[k].cells_v
        pair_v = cells_v[tap - 1 : tap + 1]
        usual_v = median([*cells_v[: tap - 1], *cells_v[tap + 1 :]] or pair_v)
        if _opposed(pair_v[0] - usual_v, pair_v[1] - usual_v):
            yield k, (pair_v[0] - usual_v, pair_v[1] - usual_v)


def _stand_alone(row: Row, tap: int) -> bool:
    """In a knee all the cells fan out, and two neighbours may lie either way by chance."""
    others_v = [*row.cells_v[: tap - 1], *row.cells_v[tap + 1 :]]
    return bool(others_v) and max(others_v) - min(others_v) < _SPLIT_V / 2


def _jumped(before: Row, now: Row, tap: int) -> bool:
    """One current runs through both cells, so they cannot really move in opposite ways.

    They can between two rows of a slow log, as a charge tapers. But then the others scatter too.
    """
    moves_v = [now_v - then_v for then_v, now_v in zip(before.cells_v, now.cells_v, strict=True)]
    pair_v, others_v = moves_v[tap - 1 : tap + 1], moves_v[: tap - 1] + moves_v[tap + 1 :]
    scatter_v = median(abs(v - median(others_v)) for v in others_v) if others_v else 0.0
    return not now.after_gap and _opposed(*pair_v) and 4 * scatter_v < min(map(abs, pair_v))


def _opposed(a_v: float, b_v: float) -> bool:
    return a_v * b_v < 0 and min(abs(a_v), abs(b_v)) > max(
        _JUMP_V, _ALIKE * max(a_v, b_v, -a_v, -b_v)
    )
