"""Where the pack supplies the board, a transfer must be worth what the relays' coils draw."""

from eqd.core.gates import Gates
from eqd.core.gauge import Gauge
from eqd.core.idle import Idle
from eqd.core.selection import Pair
from eqd.core.strategies._lines import hours_to

_SPARE_H = 1.0
"""A charger that is this near to filling the pack is taken to have power to spare."""
_AS_EMPTY = 0.01
_TO_START, _TO_STOP = 1.7, 1.3
"""The emptiest cells must gain this many times what the coils take from every cell."""


def cost(
    pair: Pair, gauge: Gauge, gates: Gates, pack_a: float, *, running: bool = False
) -> Idle | None:
    settings = gauge.settings
    if not (settings.pack_supplies_board and gates.has_worked) or gates.too_high:
        return None
    if hours_to(gauge, pack_a, top=True) < _SPARE_H * (1 + running):
        return None
    levels = gauge.levels_now(top=False)
    highest = min(levels) + _AS_EMPTY * (1 + running)
    emptiest = [cell for cell, level in enumerate(levels, start=1) if level < highest]
    sharing = sum(level < min(levels) + _AS_EMPTY for level in levels)
    coils_a = settings.coils_w / settings.nominal_pack_v
    pays = settings.current_a / sharing > coils_a * (_TO_STOP if running else _TO_START)
    # A loan that the guards call in would be taken back on the pack's own power.
    helps = pair.sink in emptiest and (running or not gates.borrows(pair))
    # Any loan is lost again at the top, unless the charger has had the power to take it back.
    tops = gauge.levels(top=True).values
    kept = gauge.state.habits.filled_lately or tops[pair.sink - 1] < max(tops) - _AS_EMPTY
    return None if pays and helps and kept else Idle("costly")
