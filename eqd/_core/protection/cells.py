"""Watches each scan for limits passed and for readings that cannot be true."""

from collections.abc import Sequence

from eqd._core.protection.book import FaultBook
from eqd._core.protection.frozen import FrozenWatch
from eqd._core.protection.noise import NoiseMeter
from eqd._core.protection.taps.verdict import TapWatch
from eqd._core.terms.observation import Observation
from eqd._core.terms.settings import Limits, Settings

_HYSTERESIS_C = 3.0


class CellWatch:
    def __init__(self, settings: Settings, book: FaultBook) -> None:
        self.settings = settings
        self.noise = NoiseMeter(settings.cells)
        self.taps = TapWatch()
        self._book = book
        self._frozen = FrozenWatch(settings.cells, settings.cell_step_v)

    def check(self, seen: Observation) -> Observation:
        """Returns the observation with its noise."""
        seen = self.noise.hear(seen, self.settings)
        book, scan, limits = self._book, seen.scan, self.settings.limits
        # A heavy load may pass the pack sensor's range. That is no reason to stop.
        railed = [name for name in scan.saturated if name != "pack_current"]
        book.sample("reading_saturated", f"{', '.join(railed)} at a rail" if railed else None)
        book.sample("bad_tap", self.taps.check(seen, self.settings, self.noise.worst_v))
        book.sample("reading_frozen", self._frozen.check(scan.cells_v, seen.drive is not None))
        if self._frozen.thawed:
            book.pardon("reading_frozen", "but they moved when the converter stopped")
        check_voltages(book, scan.cells_v, limits)
        if scan.temperatures_c:
            ends_c = limits.temperature_min_c, limits.temperature_max_c
            check_temperatures(book, scan.temperatures_c, *ends_c)
        return seen


def check_voltages(book: FaultBook, cells_v: Sequence[float], limits: Limits) -> None:
    ends_v = limits.trip_low_v, limits.trip_high_v
    _range(book, "voltage", "cell {} is at {:.3f} V", cells_v, ends_v, limits.hysteresis_v)


def check_temperatures(
    book: FaultBook, temperatures_c: Sequence[float], min_c: float, max_c: float
) -> None:
    detail = "sensor {} is at {:.1f} °C"
    _range(book, "temperature", detail, temperatures_c, (min_c, max_c), _HYSTERESIS_C)


def _range(
    book: FaultBook,
    quantity: str,
    detail: str,
    values: Sequence[float],
    limits: tuple[float, float],
    hysteresis: float,
) -> None:
    under, over = f"under_{quantity}", f"over_{quantity}"
    low, high = min(values), max(values)
    for name, value, inside in (
        (under, low, low >= limits[0] + hysteresis * (under in book.active)),
        (over, high, high <= limits[1] - hysteresis * (over in book.active)),
    ):
        book.sample(name, None if inside else detail.format(values.index(value) + 1, value))
