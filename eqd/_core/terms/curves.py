"""Each chemistry's generic rested voltage. No real cell is on it, so it comes with its doubt."""

from bisect import bisect_right
from collections.abc import Sequence
from statistics import median_low
from typing import NamedTuple

STEEPEST_PLATEAU_V = 0.5
"""Volts for a whole capacity, at graphite's step."""
_UNLIKE = 0.7
"""One sound cell's resistance may pass another's by this share."""


def _interpolate(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    upper = bisect_right(xs, x, 1, len(xs) - 1)
    return ys[upper - 1] + (x - xs[upper - 1]) * (ys[upper] - ys[upper - 1]) / (
        xs[upper] - xs[upper - 1]
    )


class Curve(NamedTuple):
    socs: tuple[float, ...]
    volts: tuple[float, ...]
    slope_doubt: float
    """The share by which the slope differs between makes, where the curve is steep."""
    plateau_v: tuple[float, float] | None = None
    """Between these, a voltage only bounds the charge."""
    hysteresis_v: float = 0.0

    def soc_at(self, rested_v: float) -> float:
        return _interpolate(rested_v, self.volts, self.socs)

    def volts_at(self, soc: float) -> float:
        return _interpolate(soc, self.socs, self.volts)

    def slope_v(self, a_v: float, b_v: float) -> float:
        """Volts for a whole capacity, between two voltages."""
        low_v, high_v = min(a_v, b_v) - 0.001, max(a_v, b_v) + 0.001
        return (high_v - low_v) / (self.soc_at(high_v) - self.soc_at(low_v))

    def shows_knee(self, cells_v: Sequence[float]) -> bool:
        """Whether the cells are further apart than any charging current could set them.

        Cold LFP on charge reads as high as full LFP does. But its cells are lifted alike, save that
        one which is far behind lies lower on the plateau.
        """
        behind_v = self.volts_at(0.9) - self.volts_at(0.3)
        other_v = min(min(cells_v) + behind_v, median_low(cells_v))
        return max(cells_v) - other_v > _UNLIKE * (other_v - self.volts_at(0.4))

    def steep(self, rested_v: float, margin_v: float) -> bool:
        flat = self.plateau_v
        return not (flat and flat[0] - margin_v <= rested_v <= flat[1] + margin_v)


CURVES = {
    "nmc": Curve(
        (0.0, 0.05, 0.1, 0.15, 0.2, 0.4, 0.5, 0.7, 0.9, 1.0),
        (2.85, 3.2, 3.35, 3.44, 3.5, 3.65, 3.73, 3.93, 4.09, 4.19),
        0.3,
    ),
    # Graphite's step lies somewhere from 60 to 75 %. The gauge finds its true place.
    "lfp": Curve(
        (0.0, 0.01, 0.025, 0.05, 0.09, 0.3, 0.6, 0.75, 0.96, 0.98, 0.99, 1.0),
        (2.3, 2.75, 2.95, 3.1, 3.2, 3.275, 3.3, 3.33, 3.345, 3.365, 3.41, 3.58),
        0.6,
        (3.2, 3.345),
        0.016,
    ),
    "lto": Curve(
        (0.0, 0.05, 0.1, 0.5, 0.8, 0.95, 1.0), (1.7, 2.05, 2.14, 2.27, 2.42, 2.55, 2.7), 0.4
    ),
    "sodium": Curve((0.0, 0.05, 0.2, 0.5, 1.0), (1.5, 2.1, 2.65, 3.1, 3.95), 0.3),
}
