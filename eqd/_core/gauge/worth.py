"""The most that lending could win in a day, beside what the board would use for it."""

from statistics import fmean
from typing import NamedTuple

from eqd._core.gauge import Report
from eqd._core.terms.settings import Settings

_LENDING_H = 12.0
"""The other half of the day takes the loan back."""
_WEAKEST = 0.2
"""Until the capacities are known: a cell that has lost this much is at the end of its life."""


class Worth(NamedTuple):
    """For a pack that is filled and emptied once a day, which is the best case."""

    won_wh: float
    used_wh: float

    @property
    def warning(self) -> str | None:
        if self.used_wh <= self.won_wh:
            return None
        return (
            f"The board costs more than lending can win: {self.used_wh:.0f} Wh a day, against at "
            f"most {self.won_wh:.0f} Wh if the pack is emptied daily"
        )


def worth(settings: Settings, report: Report | None = None) -> Worth:
    cells = report.cells if report else ()
    capacities = [cell.capacity.value for cell in cells if cell.capacity]
    known = len(capacities) == settings.cells
    lacking_ah = settings.capacity_ah * (fmean(capacities) - min(capacities) if known else _WEAKEST)
    hours = min(lacking_ah / settings.delivered_a, _LENDING_H)
    return Worth(
        settings.delivered_a * hours * settings.nominal_pack_v,
        24 * settings.board_idle_w + 2 * hours * settings.board_added_w,
    )
