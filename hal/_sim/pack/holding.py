"""The current of a charger that holds a voltage through a long step.

A current worked out at the step's start would swing ever wider, once the step is long enough for
the cell to answer by more than its ohmic drop. So the step gets the current that is right at its
end: backward Euler, solved by the secant method.
"""

from collections.abc import Sequence

from hal._sim.pack.cells import CircuitCell
from hal._sim.pack.loads import Load

_ROUNDS = 12
_TOLERANCE = 1e-4
"""Of the charger's full current."""


def held_current_a(
    charger: Load,
    cells: Sequence[CircuitCell],
    equalizer_a: Sequence[float],
    leak_a: Sequence[float],
    dt_s: float,
    guess_a: float,
) -> float:
    def shortfall_a(pack_a: float) -> float:
        ends_v = [
            cell.emf_after_v(dt_s, pack_a + own_a - lost_a) + cell.r0_ohm * own_a
            for cell, own_a, lost_a in zip(cells, equalizer_a, leak_a, strict=True)
        ]
        return charger.holding_a(ends_v, cells) - pack_a

    current_a, short_a, slope = guess_a, shortfall_a(guess_a), 1.0
    for _ in range(_ROUNDS):
        next_a = min(max(current_a + short_a / slope, 0.0), charger.current_a)
        if abs(next_a - current_a) <= _TOLERANCE * charger.current_a and slope > 1:
            return next_a
        if next_a == current_a:
            break
        next_short_a = shortfall_a(next_a)
        slope = max((short_a - next_short_a) / (next_a - current_a), 1.0)
        current_a, short_a = next_a, next_short_a
    return current_a
