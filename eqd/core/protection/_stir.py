"""The noise about one tap, from what its faults cannot move: its cells' sum, and the rest."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean, median

from eqd.core.protection._shifts import others
from eqd.core.readings import Scan

FEW_CELLS = 4
"""With no more than this, the other cells are too few to show what the load did to all."""
FEW_SCANS = 8
"""So few may show only half of the noise."""
_SUM_NOISE = 2.5
"""A cell's noise is at most this times that of two cells' sum, with dividers to ground too."""


def noise_about_v(scans: Sequence[Scan], tap: int, noise_v: float) -> float:
    """As much of `noise_v` as the sum bears out. A loose tap looks like noise, but not there."""
    sums_v = [scan.cells_v[tap - 1] + scan.cells_v[tap] for scan in scans]
    if len(sums_v) < 2:
        return noise_v
    sum_noise_v = math.dist(sums_v[1:], sums_v[:-1]) / math.sqrt(2 * len(sums_v) - 2)
    if len(sums_v) <= FEW_SCANS:
        sum_noise_v = 2 * max(sum_noise_v, fmean(stirs_v(scans, tap, FEW_SCANS)))
    return min(noise_v, _SUM_NOISE * sum_noise_v)


def stirs_v(scans: Sequence[Scan], tap: int, steps: int) -> list[float]:
    """The change from scan to scan, for each of the last `steps`. After one scan, it may be any."""
    stirs = []
    for old, new in pairwise(list(scans)[-steps - 1 :]):
        changes_v = [b - a for a, b in zip(old.cells_v, new.cells_v, strict=True)]
        others_v = others(tap, changes_v)
        shared_v = median(others_v) if len(changes_v) > FEW_CELLS else 0.0
        middle_v = (changes_v[tap - 1] + changes_v[tap]) / 2
        spread_v = median([abs(v - shared_v) for v in others_v] or [0.0])
        stirs.append(max(abs(middle_v - shared_v), spread_v))
    return stirs or [math.inf]
