"""Whether to pass on a leak that only the gauge has found. The guards name the rest."""

from statistics import median

from eqd.core._curves import CURVES
from eqd.core._guards import Evidence
from eqd.core._guards.other_balancer import is_ahead
from eqd.core.gauge.report import Report
from eqd.core.settings import Settings

_PLAIN_LEAK, _FED = 0.025, 0.02
"""A second balancer that bleeds a high cell passes for a smaller leak, but that cell is not fed."""
_BLED_S = 3 * 86400.0
"""Nor is the gauge believed of a cell that was ahead, or had to be drained, as lately as this."""


def is_believed(index: int, report: Report, known: Evidence, settings: Settings) -> bool:
    # On LFP's plateau a cell that is only far behind passes for one that leaks. So does a sound one
    # beside a short, which drags the gauge's typical cell along.
    if CURVES[settings.chemistry].plateau_v or not settings.has_pack_current or known.leaks.named:
        return False
    much_ah = _FED * settings.capacity_ah
    for look in known.leaks.looks:
        spare = is_ahead(look, index) or known.out_ah[index] - look.out_ah[index] > much_ah
        if spare and known.clock_s - look.clock_s < _BLED_S:
            return False
    net_ah = list(map(float.__sub__, known.in_ah, known.out_ah))
    fed = net_ah[index] - median(net_ah) > much_ah
    # A cell whose own rate is not known may be where a small loss has gone.
    small = fed and all(cell.leak_per_day for cell in report.cells)
    return _gone(index, report) > (settings.limits.leak_warn_per_day if small else _PLAIN_LEAK)


def _gone(index: int, report: Report) -> float:
    """A day's loss, less its doubt and what a second balancer has given to other cells."""
    leaks = [cell.leak_per_day for cell in report.cells]
    gained = sum(-leak.value for leak in leaks if leak and leak.value < -leak.sigma / 2)
    return leak.value - leak.sigma - gained if (leak := leaks[index]) else 0.0
