"""The charge that must move to match the cells at the top."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from eqd._replay.account.standing import Figure, Standing

WORTH_MOVING = 0.005
"""Of the capacity."""


class Work(NamedTuple):
    share: float
    """Of the median cell's capacity."""
    doubt: float
    """The share's own, as a share."""
    bound: bool
    """There is at least that much."""
    seen_full: bool
    """Otherwise a cell that is out may only be of another capacity."""

    @property
    def limits(self) -> tuple[float, float]:
        """Two deviations each way. The doubt is mostly in a slope, so it is a factor."""
        return self.share / math.exp(2 * self.doubt), self.share * math.exp(2 * self.doubt)


def work_of(cells: Sequence[Standing]) -> Work | None:
    """Only what is more than doubt counts."""
    known = [figure for cell in cells if (figure := _level(cell))]
    if not known:
        return None
    out = [figure for figure in known if abs(figure.value) > figure.sigma]
    levels = [figure.value for figure in out] + [0.0] * (len(cells) - len(out))
    mean, size = fmean(levels), sum(map(abs, levels))
    return Work(
        sum(max(level - mean, 0.0) for level in levels),
        size and sum(figure.sigma for figure in out) / size,
        len(known) < len(cells) or any(figure.bound for figure in known),
        all(_level(cell) is cell.when_full for cell in cells),
    )


def _level(cell: Standing) -> Figure | None:
    """At the top, unless that is only a bound and it is known better elsewhere."""
    full, charge = cell.when_full, cell.charge
    if full and full.bound and charge and charge.value / full.value > 1:
        return charge
    return full or charge
