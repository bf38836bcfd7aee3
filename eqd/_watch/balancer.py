"""How large a leak the BMS's own balancer could hide. It makes up a cell's loss, uncounted."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from eqd._core.gauge import CellReport, Estimate
from eqd._core.terms.settings import Settings
from eqd._replay.phrases import figure
from eqd._watch.kept import Entry, kept_s

_MOST_A, _MOST_C = 2.0, 0.01
_MOSTLY = 0.5


def most_a(capacity_ah: float) -> float:
    """What a common active balancer carries, in a small pack and in a large one."""
    return max(_MOST_A, _MOST_C * capacity_ah)


class Balancer(NamedTuple):
    per_day: float = math.inf
    """The most that it has moved, as a share of the capacity."""
    told: bool = False
    """Whether the source publishes its activity."""
    hides_leaks: bool = True
    """Those large enough for a warning."""

    def __str__(self) -> str:
        if not self.told:
            return (
                "Whether a cell leaks. The BMS does not say when its own balancer runs, and that "
                "can hide a leak. If the pack has none, give --no-own-balancer."
            )
        return (
            f"Whether a cell leaks. The BMS's own balancer has moved up to "
            f"{figure(100 * self.per_day, 2)} % of a cell's charge a day, and can hide a leak of "
            "that size."
        )

    def allowed_for(self, cell: CellReport) -> CellReport:
        """For a cell that is not named for a leak."""
        if not (leak := cell.leak_per_day) or self.hides_leaks:
            return cell._replace(leak_per_day=None)
        return cell._replace(leak_per_day=Estimate(leak.value, leak.sigma + self.per_day / 2))


def balancer_in(entries: Sequence[Entry], untold_a: float, settings: Settings) -> Balancer:
    untold_s = sum(entry.span_s for entry in entries if math.isnan(entry.balancer_a))
    moved_as = untold_a * untold_s
    moved_as += sum(e.balancer_a * e.span_s for e in entries if not math.isnan(e.balancer_a))
    per_day = 24 * moved_as / kept_s(entries) / settings.capacity_ah
    told = untold_s < _MOSTLY * kept_s(entries)
    return Balancer(per_day, told, per_day > settings.limits.leak_warn_per_day / 2)
