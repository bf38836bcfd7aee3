"""Rows that the logger garbled, told from those of a pack that is really in trouble.

A dead cell, an open tap and a cell that collapses under load all stay in the recording.
"""

import re
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, compress
from operator import sub
from statistics import median

from eqd._input.units import quoted
from eqd._logs.columns.names import CELL_RANGE_V
from eqd._logs.values.negative_cells import REVERSED_V
from eqd._logs.values.units import is_open_tap, usual

_LIVE_V = (CELL_RANGE_V[0], 5.0)
_WORKING_V = (1.5, 4.5)
_JUMP_V = 0.5
# Over a longer time, a cell can go to its knee and back.
_JUMP_S = 60.0
_SAGGING_V = 0.3
BRIEF_ROWS = 3
# A load moves a sound cell by at least this share of what it moves a bad joint.
_LEAST_SHARE = 0.02
_JUMP_A = 100.0
# A tenth of the resistance of a 280 Ah cell.
_LEAST_OHM = 2e-5
_BLOCK_ROWS = 256

Column = Sequence[float]


def drop_glitches(
    name: str,
    time_s: "array[float]",
    columns: list["array[float]"],
    cell_names: Sequence[str],
    notes: list[str],
) -> tuple["array[float]", list["array[float]"]]:
    """`columns` are the cells, and then any current."""
    cells_v, kept = columns[: len(cell_names)], bytearray(b"\1") * len(time_s)
    found = _bad_voltages(time_s, cells_v, cell_names)
    counts, firsts = Counter[str](), dict[str, int]()
    for row, why in chain(found, *(_bad_currents(cells_v, a) for a in columns[len(cells_v) :])):
        counts[why] += kept[row]
        firsts.setdefault(why, row)
        kept[row] = 0
    if not counts:
        return time_s, columns
    reasons = [
        f"{count} in which {why}, first at {time_s[firsts[why]] - time_s[0]:.0f} s"
        for why, count in (+counts).most_common()
    ]
    more = "; and others" if len(reasons) > 4 else ""
    notes.append(f"{name}: rows left out: {'; '.join(reasons[:4])}{more}.")
    return array("d", compress(time_s, kept)), [array("f", compress(c, kept)) for c in columns]


def _bad_voltages(
    time_s: Column, cells_v: Sequence[Column], names: Sequence[str]
) -> Iterator[tuple[int, str]]:
    odd, live = bytearray(len(time_s)), []
    for cell, cell_v in enumerate(cells_v):
        is_live = _LIVE_V[0] <= usual(cell_v) <= _LIVE_V[1]
        live += [cell] * is_live
        for row in _odd_rows(
            time_s, cell_v, *(_LIVE_V if is_live else (REVERSED_V, CELL_RANGE_V[1]))
        ):
            odd[row] = 1
    for run in re.finditer(b"\1+", odd):
        start, stop = run.span()
        beside = [cell_v[start - 1 if start else stop % len(odd)] for cell_v in cells_v]
        for row in range(start, stop):
            now = [cell_v[row] for cell_v in cells_v]
            impossible = not REVERSED_V <= min(now) <= max(now) <= CELL_RANGE_V[1]
            if live and all(abs(now[cell]) < _LIVE_V[0] for cell in live):
                yield row, "every cell reads zero"
            elif is_open_tap(now):
                continue
            elif 2 * sum(not _LIVE_V[0] <= now[cell] <= _LIVE_V[1] for cell in live) > len(live):
                yield row, "the voltages are garbled"
            elif impossible or (stop - start <= BRIEF_ROWS and not _is_real(now, beside)):
                worst = max(range(len(now)), key=lambda cell: abs(now[cell] - beside[cell]))
                yield row, f"{quoted(names[worst])} is garbled"


def _odd_rows(time_s: Column, cell_v: Column, low_v: float, high_v: float) -> Iterator[int]:
    count = len(cell_v)
    for start in range(0, count, _BLOCK_ROWS):
        block = cell_v[max(start - 1, 0) : start + _BLOCK_ROWS + 1]
        least_v, most_v = min(block), max(block)
        if low_v <= least_v and most_v <= min(high_v, least_v + _JUMP_V):
            continue
        for row in range(start, min(start + _BLOCK_ROWS, count)):
            if not low_v <= cell_v[row] <= high_v or (
                _lone_jump(cell_v, row) > _JUMP_V
                and abs(time_s[row] - time_s[abs(row - 1)]) <= _JUMP_S
            ):
                yield row


def _lone_jump(values: Column, row: int) -> float:
    """How far a value stands out from two rows next to it that agree."""
    if len(values) < 3:
        return 0.0
    first = min(max(row - 1, 0), len(values) - 3)
    one, other = (values[each] for each in range(first, first + 3) if each != row)
    return min(abs(values[row] - one), abs(values[row] - other)) - abs(one - other)


def seems_garbled(now: list[float], before: Sequence[float]) -> bool:
    """For readings as they come. Only lasting for more than `BRIEF_ROWS` can clear such a scan."""
    jump_v = max(map(abs, map(sub, now, before)))
    return jump_v > _JUMP_V and not _is_real(now, before)


def _is_real(now: list[float], beside: Sequence[float]) -> bool:
    """A load moves every cell the same way, and a cell sags before it collapses."""
    moves_v = [a - b for a, b in zip(now, beside, strict=True)]
    most_v = max(moves_v, key=abs)
    worst = moves_v.index(most_v)
    if not most_v or not now[worst]:
        return not most_v
    if most_v < 0 and median(beside) - beside[worst] > _SAGGING_V:
        return True
    strays = sum(not _WORKING_V[0] <= cell_v <= _WORKING_V[1] for cell_v in now)
    return strays <= (len(now) > 1) and all(move_v / most_v > _LEAST_SHARE for move_v in moves_v)


def _bad_currents(cells_v: Sequence[Column], current_a: Column) -> Iterator[tuple[int, str]]:
    """Lone currents far beyond the rest of the log, which no cell felt."""
    sizes_a = sorted(map(abs, current_a[:: 1 + len(current_a) // 5000]))
    most_a = max(_JUMP_A, 2 * sizes_a[int(0.95 * (len(sizes_a) - 1))])
    for row in compress(range(len(current_a)), map(most_a.__lt__, map(abs, current_a))):
        near = [cell_v[max(row - 1, 0) : row + 2] for cell_v in cells_v]
        jump_a = _lone_jump(current_a, row)
        if jump_a > _JUMP_A and median(max(v) - min(v) for v in near) < _LEAST_OHM * jump_a:
            yield row, "the current is garbled"
