"""A minus before a cell's voltage. Some loggers mark a cell that is being balanced with one."""

from array import array
from collections.abc import Sequence
from itertools import pairwise

from eqd._input.units import quoted
from eqd._logs.options import LogOptions
from eqd._logs.tables.header import listed
from eqd._logs.values.units import Series, usual
from eqd.errors import InputError

REVERSED_V = -1.5
"""A spent cell that the others drive backwards gets no lower than this."""


def drop_minus(
    cells: Sequence[Series], cells_v: list["array[float]"], options: LogOptions, notes: list[str]
) -> None:
    """In place. `cells_v` starts with a column for each of `cells`."""
    marked = [cell for cell in range(len(cells)) if min(cells_v[cell]) < REVERSED_V]
    if not marked:
        return
    first = cells[marked[0]][0]
    path, maker = first.timeline.path, first.timeline.maker
    shares = [_share_below(cells_v[cell]) for cell in marked]
    if maker.minus_is_a_mark:
        reason = f"{maker.name}'s mark of an active shunt"
    elif options.cell_sign or any(_flips(cells_v[cell]) for cell in marked):
        reason = "taken as a mark, as of an active shunt"
    elif len(marked) == len(cells) and min(shares) > 0.5:
        reason = "taken as leads that are the other way round"
    elif max(shares) > 0.5:
        name = quoted(cells[marked[shares.index(max(shares))]][0].name)
        raise InputError(
            f"{path}: {name} is negative, with a whole cell's voltage. Check that the cell and its "
            "leads are the right way round. If the minus is only a mark, give --cell-sign ignore."
        )
    else:  # garbled
        return
    for cell in marked:
        cells_v[cell] = array("f", map(abs, cells_v[cell]))
    names = listed((cells[cell][0].name for cell in marked), 4)
    notes.append(f"{path}: the minus in {names} is {reason}, and is dropped.")


def _share_below(cell_v: Sequence[float]) -> float:
    return sum(map(REVERSED_V.__gt__, cell_v)) / len(cell_v)


def _flips(cell_v: Sequence[float]) -> bool:
    """No cell turns round between two samples and keeps its voltage."""
    near_v = usual(cell_v) / 10
    return any(
        min(before, after) < REVERSED_V and abs(before + after) < near_v
        for before, after in pairwise(cell_v)
    )
