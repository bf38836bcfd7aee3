"""Moves a plant on in the longest steps that miss nothing."""

import math
from typing import NamedTuple

from hal._sim.plant import Plant

LONGEST_S = 60.0

_GROWTH = 3.0
"""Of one step over the last. Faster growth changes the core's short pauses and transfers."""
_MOST_V = 0.004
"""That any cell moves in a step: well under a band, and under graphite's step."""
_MOST_PACK_SOC = 0.005
_MOST_TAPER = 0.03
"""The change in a holding charger's current in a step, as a share of its full current."""
_APPROACH = 0.8
"""Of the time in which the load is expected to meet a limit."""


class Pace(NamedTuple):
    longest_s: float
    most_own_soc: float
    """That the converter moves in a step. A transfer can only end between steps."""


_FOR_DAYS = Pace(LONGEST_S, 0.0003)
_FOR_SEASONS = Pace(300.0, 0.0006)


def pace_of(plant: Plant) -> Pace:
    """A logged or a solar load is itself a mean over minutes, and lasts for weeks."""
    return _FOR_SEASONS if plant.loads.keep_clock else _FOR_DAYS


class Stride:
    """A change of load or transfer has a short step on each side, so samples of it add up right."""

    def __init__(self, plant: Plant, shortest_s: float, *, follows_transfers: bool = True) -> None:
        plant.long_steps = True
        self._plant = plant
        self._follows_transfers = follows_transfers
        self._pace = pace_of(plant)
        self._shortest_s = self._next_s = shortest_s
        self._doing = self._state()

    def step(self, latest_s: float = math.inf) -> None:
        plant, loads = self._plant, self._plant.loads
        if self._state() != self._doing:
            self._doing, self._next_s = self._state(), self._shortest_s
        began_s, pack_a, margins = plant.time_s, plant.pack_current_a, loads.margins
        emfs_v = [cell.emf_v for cell in plant.cells]
        end_s = min(began_s + self._next_s, loads.next_change_s - self._shortest_s / 2)
        plant.advance_to(min(max(end_s, began_s + self._shortest_s), latest_s))

        dt_s, (longest_s, most_own_soc) = plant.time_s - began_s, self._pace
        capacity_as = 3600 * plant.cells[0].capacity_ah
        moved_v = max([abs(cell.emf_v - v) for cell, v in zip(plant.cells, emfs_v, strict=True)])
        full_a = abs(loads.load.current_a) if loads.load else 0.0
        # Each is what a step may use up, and how much of it the last step did.
        budgets = [
            (_MOST_V, moved_v),
            (_MOST_PACK_SOC * capacity_as, abs(plant.pack_current_a) * dt_s),
            (most_own_soc * capacity_as, abs(plant.flow.port1_a) * dt_s),
            (_MOST_TAPER * full_a, abs(plant.pack_current_a - pack_a)),
            *(
                (_APPROACH * left, before - left)
                for before, left in zip(margins, loads.margins, strict=False)
                if left > 0
            ),
        ]
        limits_s = [dt_s * budget / used for budget, used in budgets if used > 0]
        self._next_s = max(min(longest_s, _GROWTH * self._next_s, *limits_s), self._shortest_s)

    def _state(self) -> object:
        loads = self._plant.loads
        return len(loads.ended_s), loads.cut_side, self._follows_transfers and self._plant.gate_on
