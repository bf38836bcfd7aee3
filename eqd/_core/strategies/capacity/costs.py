"""Why a transfer that would even the cells out may still lose the owner charge."""

from eqd._core.gauge import Gauge
from eqd._core.policy.gates import Gates
from eqd._core.strategies.capacity.lines import hours_to
from eqd._core.terms.idle import Idle
from eqd._core.terms.selection import Pair

_LEAD_TO_START, _LEAD_TO_STOP = 0.01, 0.015
"""Of the capacity: how much more a sink may have left than a cell that pays for its feed."""
_SPARE_H = 1.0
"""A charger that is this near to filling the pack is taken to have power to spare."""
_AS_EMPTY = 0.01
_TO_START, _TO_STOP = 1.7, 1.3
"""The emptiest cells must gain this many times what the coils take from every cell."""


def to_the_weakest(pair: Pair, gauge: Gauge, gates: Gates, *, running: bool) -> Idle | None:
    """Evening out must not be paid for by the cell that is first to empty.

    A charger that holds the pack's voltage gives no more for a level top. And where the guards
    cannot prove that a weak cell has room, it must give its share of whatever another is fed.
    None in LFP, whose charge ends at the knee, or while a cell is at `cell_max_v`.
    """
    if gauge.state.curve.plateau_v or gates.too_high or not (payers := gates.payers(pair)):
        return None
    levels, doubts = gauge.levels_now(top=False), gauge.levels(top=False).doubts
    least, cell = min((levels[cell - 1] - doubts[cell - 1], cell) for cell in payers)
    ahead = levels[pair.sink - 1] - least > (_LEAD_TO_STOP if running else _LEAD_TO_START)
    return Idle("weakest", f"cell {cell}") if ahead and least <= min(levels) else None


def of_the_coils(
    pair: Pair, gauge: Gauge, gates: Gates, pack_a: float, *, running: bool
) -> Idle | None:
    """Where the pack supplies the board, a transfer must be worth what it adds to the draw."""
    settings = gauge.settings
    if not (settings.pack_supplies_board and gates.has_worked) or gates.too_high:
        return None
    if hours_to(gauge, pack_a, top=True) < _SPARE_H * (1 + running):
        return None
    levels = gauge.levels_now(top=False)
    highest = min(levels) + _AS_EMPTY * (1 + running)
    emptiest = [cell for cell, level in enumerate(levels, start=1) if level < highest]
    sharing = sum(level < min(levels) + _AS_EMPTY for level in levels)
    added_a = settings.board_added_w / settings.nominal_pack_v
    pays = settings.current_a / sharing > added_a * (_TO_STOP if running else _TO_START)
    # A loan that the guards call in would be taken back on the pack's own power.
    helps = pair.sink in emptiest and (running or not gates.borrows(pair))
    # Any loan is lost again at the top, unless the charger has had the power to take it back.
    tops = gauge.levels(top=True).values
    kept = gauge.state.habits.filled_lately or tops[pair.sink - 1] < max(tops) - _AS_EMPTY
    return None if pays and helps and kept else Idle("costly")
