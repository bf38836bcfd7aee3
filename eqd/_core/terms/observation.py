"""The pack as gates and strategies see it: scans with single spikes taken out."""

from typing import NamedTuple

from eqd._core.terms.readings import Scan
from eqd._core.terms.selection import Pair


class Drive(NamedTuple):
    """What the converter has done to the cells since the scan before. All four are magnitudes."""

    pair: Pair
    source_a: float
    """At the latest sample. Zero once the converter has stopped."""
    sink_a: float
    source_as: float
    sink_as: float


class Observation(NamedTuple):
    time_s: float
    cells_v: tuple[float, ...]
    """Without single spikes. See `lag_scans`."""
    pack_current_a: float | None
    """Likewise. Positive when charging."""
    scan: Scan
    """The latest scan as it came."""
    drive: Drive | None = None
    noise_v: float = 0.0
    """The rms noise of one scan's cell readings, where it has been measured."""
    averaged_v: tuple[float, ...] = ()
    """`cells_v` with their differences averaged. Empty while the readings are quiet."""
    doubt_v: float = 0.0
    """The standard error of those."""
    lag_scans: int = 0
    """By how many scans `cells_v` and `pack_current_a` trail `scan` and `drive`."""

    @property
    def steady_v(self) -> tuple[float, ...]:
        """The voltages to compare with V_tol."""
        return self.averaged_v or self.cells_v

    @property
    def mean_v(self) -> float:
        return sum(self.cells_v) / len(self.cells_v)


def _median(a: float, b: float, c: float) -> float:
    if a > b:
        a, b = b, a
    return a if c < a else b if c > b else c


class SpikeFilter:
    def __init__(self) -> None:
        self._older: Scan | None = None
        self._old: Scan | None = None

    def push(self, scan: Scan, drive: Drive | None = None) -> Observation | None:
        """The median of the last three scans, and so None until there are three."""
        older, old = self._older, self._old
        self._older, self._old = old, scan
        if older is None or old is None:
            return None
        a, b, pack_a = older.pack_current_a, old.pack_current_a, scan.pack_current_a
        if a is not None and b is not None and pack_a is not None:
            pack_a = _median(a, b, pack_a)
        cells_v = tuple(map(_median, older.cells_v, old.cells_v, scan.cells_v))
        return Observation(scan.time_s, cells_v, pack_a, scan, drive, lag_scans=1)
