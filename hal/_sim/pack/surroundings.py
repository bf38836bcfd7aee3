"""What happens to a pack besides its loads: the weather, a new cell, and another balancer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

_HOUR_S = 3600.0
_EFFICIENCY = 0.9


class Replacement(NamedTuple):
    """A cell is exchanged for a sound one of the model's own capacity and resistance."""

    at_s: float
    cell: int
    soc: float


@dataclass(frozen=True)
class OtherBalancer:
    """A BMS's own, which goes by voltage and which eqd cannot count."""

    current_a: float
    start_v: float = 0.0
    """It leaves a cell below this alone."""
    band_v: float = 0.01
    active: bool = False
    """It moves charge from the highest cell to the lowest, and does not bleed every high one."""

    def drains_a(self, cells_v: Sequence[float]) -> list[float]:
        low_v = min(cells_v)
        least_v = max(self.start_v, low_v + self.band_v, max(cells_v) * self.active)
        drains_a = [self.current_a * (v >= least_v) for v in cells_v]
        if self.active:
            drains_a[cells_v.index(low_v)] -= _EFFICIENCY * sum(drains_a)
        return drains_a


def temperature_at(hourly_c: Sequence[float], time_s: float) -> float:
    """Linear between the hours. The list repeats."""
    share, hour = math.modf(time_s / _HOUR_S)
    now_c, next_c = (hourly_c[(int(hour) + k) % len(hourly_c)] for k in (0, 1))
    return now_c + share * (next_c - now_c)
