"""A log's samples, as the scans that the daemon's protection and policy are given."""

from collections.abc import Iterator
from itertools import chain, compress, islice

from tqdm import tqdm

from eqd._core.terms.readings import Scan
from eqd._core.terms.settings import Settings
from eqd._logs import Recording

_LONG_HOLD_S = 600.0
_REPEATS = 6
"""A sample that stands for long is scanned this often, or to confirm it would take hours."""


def scans(log: Recording, settings: Settings, stride: int) -> Iterator[Scan | float]:
    """A float is the time at which a gap begins."""
    currents_a, gaps = log.current_a if settings.has_pack_current else None, set(log.gaps)
    picked, before_s = _picked(log, settings, stride), None
    nexts_s = chain(islice(log.time_s, 1, None), log.time_s[-1:])
    samples = compress(enumerate(zip(log.time_s, nexts_s, *log.cells_v, strict=True)), picked)
    for index, sample in tqdm(
        samples, "Replaying", picked.count(1), leave=False, unit_scale=True, delay=1, disable=None
    ):
        time_s, next_s = sample[:2]
        if index in gaps:
            yield min(log.time_s[index - 1] + settings.scan_period_s, time_s)
        scan = Scan(time_s, sample[2:], currents_a[index] if currents_a else None)
        if time_s != before_s:
            yield scan
        before_s = time_s
        if next_s - time_s > _LONG_HOLD_S and index + 1 not in gaps:
            yield from (scan._replace(time_s=time_s + late_s) for late_s in range(1, _REPEATS))


def _picked(log: Recording, settings: Settings, stride: int) -> bytearray:
    """A 1 for each sample to scan. None that is past a trip limit is skipped."""
    count, low_v, high_v = len(log.time_s), settings.limits.trip_low_v, settings.limits.trip_high_v
    picked = bytearray(b"\1".ljust(stride, b"\0") * (1 + count // stride))[:count]
    for row in log.gaps:
        picked[row] = 1
    for cell_v in log.cells_v:
        if stride > 1 and not low_v <= min(cell_v) <= max(cell_v) <= high_v:
            for row, v in enumerate(cell_v):
                picked[row] |= not low_v <= v <= high_v
    return picked
