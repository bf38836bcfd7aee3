"""What shifts two neighbours in opposite ways with no fault: a balancer's current, and noise.

Noise is measured from what a bad tap cannot move: its cells' sum, and the other cells.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean, median

from eqd._core.terms.observation import Observation
from eqd._core.terms.readings import Scan
from eqd._core.terms.selection import Pair
from eqd._core.terms.settings import Settings

LOOK_BACK_SCANS = 3
_STEEPEST_V_PER_SOC = 20.0
FEW_CELLS = 4
"""With no more than this, the other cells are too few to show what the load did to all."""
FEW_SCANS = 8
"""So few may show only half of the noise."""
_SUM_NOISE = 2.5
"""A cell's noise is at most this times that of two cells' sum, with dividers to ground too."""


def opposed(shifts_v: Sequence[float], least_v: float) -> list[tuple[int, float]]:
    """Each tap whose cells are shifted by over `least_v` in opposite ways, and the lesser shift."""
    if max(shifts_v) <= least_v or min(shifts_v) >= -least_v:
        return []
    return [
        (tap, size_v)
        for tap in range(1, len(shifts_v))
        if shifts_v[tap - 1] * shifts_v[tap] < 0
        and (size_v := min(abs(shifts_v[tap - 1]), abs(shifts_v[tap]))) > least_v
    ]


def describe(tap: int, verb: str, shifts_v: Sequence[float]) -> str:
    below_mv, above_mv = 1e3 * shifts_v[tap - 1], 1e3 * shifts_v[tap]
    return f"tap {tap}: cells {tap} and {tap + 1} {verb} {below_mv:+.0f} and {above_mv:+.0f} mV"


def others(tap: int, values: Sequence[float]) -> list[float]:
    return [*values[: tap - 1], *values[tap + 1 :]]


def is_lead_drop(tap: int, jumps_v: Sequence[float]) -> bool:
    """Whether another balancer has switched a current through one cell's sense leads.

    That cell then moves by the drop in both leads and in itself, and each neighbour by one lead's.
    """
    index = max(tap - 1, tap, key=lambda index: abs(jumps_v[index]))
    shares = [-jumps_v[i] / jumps_v[index] for i in (index - 1, index + 1) if 0 <= i < len(jumps_v)]
    return 0.15 < min(shares) <= max(shares) < min(0.6, 1.4 * min(shares))


class OwnCurrent:
    def __init__(self) -> None:
        self.current_a = 0.0
        self._pair: Pair | None = None
        self._scans_since_step = 0

    def follow(self, seen: Observation, settings: Settings) -> None:
        current_a = seen.drive.source_a if seen.drive else 0.0
        self._scans_since_step += 1
        if seen.drive:
            self._pair = seen.drive.pair
        if abs(current_a - self.current_a) > 0.1 * settings.current_a:
            self._scans_since_step = 0
        self.current_a = current_a

    def stepped_within(self, scans: int = LOOK_BACK_SCANS) -> bool:
        return self._pair is not None and self._scans_since_step <= scans + 2

    def drop_v(self, tap: int, settings: Settings) -> float:
        """The most that the current, in the leads, can split the cells about a tap."""
        pair = self._pair
        if pair is None:
            return 0.0
        # Each cell's neighbours move the other way, so the two between a pair are split as well.
        between = pair.lower + 1 == tap == pair.upper - 2
        if between or tap in (pair.lower - 1, pair.lower, pair.upper - 1, pair.upper):
            return settings.current_a * settings.port_resistance_ohm
        return 0.0

    def parting_v(self, tap: int, elapsed_s: float, settings: Settings) -> float:
        """The most that the charge can: small cells part quickly when one feeds its neighbour."""
        if not self._pair or (self._pair.lower, self._pair.upper) != (tap, tap + 1):
            return 0.0
        return _STEEPEST_V_PER_SOC * self.current_a * elapsed_s / (3600 * settings.capacity_ah)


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
