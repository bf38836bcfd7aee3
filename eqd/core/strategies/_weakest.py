"""Evening out must not be paid for by the cell that is first to empty.

A charger that holds the pack's voltage gives no more for a level top. And where the guards cannot
prove that a weak cell has room, it must give its share of whatever another cell is fed.
"""

from eqd.core.gates import Gates
from eqd.core.gauge import Gauge
from eqd.core.idle import Idle
from eqd.core.selection import Pair

_TO_START, _TO_STOP = 0.01, 0.015
"""Of the capacity: how much more a sink may have left than a cell that pays for its feed."""


def cost(pair: Pair, gauge: Gauge, gates: Gates, *, running: bool = False) -> Idle | None:
    """None in LFP, whose charge ends at the knee, or while a cell is at `cell_max_v`."""
    if gauge.state.curve.plateau_v or gates.too_high or not (payers := gates.payers(pair)):
        return None
    levels, doubts = gauge.levels_now(top=False), gauge.levels(top=False).doubts
    least, cell = min((levels[cell - 1] - doubts[cell - 1], cell) for cell in payers)
    ahead = levels[pair.sink - 1] - least > (_TO_STOP if running else _TO_START)
    return Idle("weakest", f"cell {cell}") if ahead and least <= min(levels) else None
