"""How each cell stands against the median one: a row of the report's table."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from eqd._core.gauge import CellReport, Estimate
from eqd._replay.account.fit import Fit
from eqd._replay.account.sights import LIKENESS

_NEAR = 0.2
_LEAST_SWEEP = 0.5
_UNLIKE, _BEND, _UNEXPLAINED, _MOST_UNEXPLAINED = 0.002, 0.2, 0.7, 0.007
"""Real cells leave a straight line by this, by a share of a gap that is there at both ends, and by
a share of what the line does not explain. These were set on the Leaf's log."""


class Figure(NamedTuple):
    value: float
    sigma: float
    bound: bool = False
    """The cell is at least this far from the median, and maybe much further."""
    apart: bool = False
    """For a charge: it is plainly not the median's, however doubtful by how much."""
    extrapolated: bool = False
    """For a capacity: the cell was not seen both near full and near empty."""

    @property
    def estimate(self) -> Estimate:
        return Estimate(self.value, self.sigma)


class Standing(NamedTuple):
    """None is unknown. Charge is the state of charge less the median's."""

    charge: Figure | None = None
    """As the log ends."""
    when_full: Figure | None = None
    when_empty: Figure | None = None
    capacity: Figure | None = None
    resistance: Figure | None = None
    leak_per_day: Figure | None = None
    leaks: bool = False
    """Whether it plainly loses charge, however doubtful the rate."""

    def report(self) -> CellReport:
        capacity, resistance, leak = (
            figure.estimate if figure and not figure.bound else None
            for figure in (self.capacity, self.resistance, self.leak_per_day)
        )
        charge = self.charge
        return CellReport(
            charge and charge.estimate, bool(charge and charge.bound), capacity, resistance, leak
        )


class Window(NamedTuple):
    """The median cell's state of charge: as the log ends, and with the pack full and empty."""

    end: float
    top: float
    bottom: float


def standing(fit: Fit, window: Window, ratio: Estimate | None) -> Standing:
    apart = min(abs(fit.ahead(soc).value) for soc in (window.top, window.bottom))
    unlike = math.hypot(_UNLIKE, min(_UNEXPLAINED * fit.unexplained, _MOST_UNEXPLAINED))
    bend, capacity = math.hypot(_BEND * apart, unlike), None
    charge = _wider(_at(fit, window.end) or _as_last_seen(fit, window.end), unlike)
    full, empty = _wider(_at(fit, window.top), bend), _at(fit, window.bottom)
    if fit.shows_quick or (full and empty and not (full.bound or empty.bound)):
        quick, sigma = fit.quick
        size = 1 / (1 + max(quick, -0.5))
        partly = not (_is_seen(fit, window.top) and _is_seen(fit, window.bottom))
        capacity = Figure(size, math.hypot(sigma * size**2, bend), extrapolated=partly)
    elif full and empty and full.bound != empty.bound:
        capacity = _capacity_bound(full, empty, window.top - window.bottom)
    return Standing(
        charge,
        full,
        empty,
        capacity,
        Figure(*ratio) if ratio else None,
        Figure(*fit.leak) if fit.shows_leak else None,
        fit.leaks,
    )


def _wider(figure: Figure | None, sigma: float) -> Figure | None:
    if not figure or figure.bound:
        return figure
    return figure._replace(sigma=math.hypot(figure.sigma, sigma))


def _estimate(fit: Fit, soc: float) -> Figure:
    ahead, sigma = fit.ahead(soc)
    bound = _last_bound(fit, [soc])
    apart = fit.is_apart(soc) or bool(bound and bound.value * ahead > 0)
    return Figure(min(max(ahead, -1.0), 1.0), sigma, apart=apart)


def _is_seen(fit: Fit, soc: float) -> bool:
    return any(abs(sight.soc - soc) < _NEAR for sight in fit.sights)


def _at(fit: Fit, soc: float) -> Figure | None:
    """What was seen near here, or follows from a capacity that is known."""
    if fit.shows(soc) and (_is_seen(fit, soc) or fit.shows_quick):
        return _estimate(fit, soc)
    return _last_bound(fit, [soc])


def _as_last_seen(fit: Fit, soc: float) -> Figure | None:
    """Carried from another place, with the doubt that an unknown capacity adds."""
    if any(fit.shows(sight.soc) for sight in fit.sights):
        return _estimate(fit, soc)
    return _last_bound(fit, [bound.soc for bound in fit.bounds[-1:]])


def _last_bound(fit: Fit, socs: Sequence[float]) -> Figure | None:
    near = [b for b in fit.bounds if any(abs(b.soc - soc) < _NEAR for soc in socs)]
    lately = [bound.ahead for bound in near if bound.time_s > near[-1].time_s - 3600]
    ahead = min(max(max(lately, key=abs, default=0.0), -1.0), 1.0)
    return Figure(ahead, LIKENESS, bound=True, apart=True) if abs(ahead) > LIKENESS else None


def _capacity_bound(full: Figure, empty: Figure, sweep: float) -> Figure | None:
    """A cell that is known at one end, and at least so far out at the other."""
    side = full.value if full.bound else -empty.value
    quick = math.copysign(1.0, side) * (full.value - empty.value)
    quick -= abs(full.sigma - empty.sigma)  # the known end's doubt, less what a bound allows for
    if sweep < _LEAST_SWEEP or quick < LIKENESS:
        return None
    return Figure(1 / (1 + math.copysign(min(quick / sweep, 0.5), side)), LIKENESS, bound=True)
