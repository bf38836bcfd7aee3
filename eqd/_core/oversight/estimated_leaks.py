"""Whether to pass on a leak that only the gauge has found. The guards name the rest."""

from statistics import median

from eqd._core.gauge.report import Report
from eqd._core.guards import Evidence
from eqd._core.guards.leaks.other_balancer import is_ahead
from eqd._core.guards.looks import Look
from eqd._core.terms.curves import CURVES
from eqd._core.terms.settings import Settings
from eqd._durations import DAY_S

_PLAIN_LEAK, _FED = 0.025, 0.02
_HIGHEST_S = 3 * 3600.0
"""A second balancer passes for a smaller leak, in a cell that is not fed or that reads highest."""
_CROWD_V = 0.01
_LATELY_S = 3 * DAY_S
"""Nor is the gauge believed of a cell that was ahead, or had to be drained, as lately as this."""


def is_believed(index: int, report: Report, known: Evidence, settings: Settings) -> bool:
    # On LFP's plateau a cell that is only far behind passes for one that leaks. So does a sound one
    # beside a short, which drags the gauge's typical cell along.
    if CURVES[settings.chemistry].plateau_v or not settings.has_pack_current or known.leaks.named:
        return False
    much_ah = _FED * settings.capacity_ah
    lately = [look for look in known.leaks.looks if known.clock_s - look.clock_s < _LATELY_S]
    for look in lately:
        drained = known.out_ah[index] - look.out_ah[index] > much_ah
        if drained or is_ahead(look, index) or _is_scattered(look, index):
            return False
    highest = any(known.highest_s[index] - look.highest_s[index] > _HIGHEST_S for look in lately)
    net_ah = list(map(float.__sub__, known.in_ah, known.out_ah))
    fed = net_ah[index] - median(net_ah) > much_ah
    # A cell whose own rate is not known may be where a small loss has gone.
    small = fed and not highest and all(cell.leak_per_day for cell in report.cells)
    return _gone(index, report) > (settings.limits.leak_warn_per_day if small else _PLAIN_LEAK)


def _is_scattered(look: Look, index: int) -> bool:
    """With no crowd to be the typical cell, each bend of the curve passes for a leak."""
    others_v = [v for other, v in enumerate(look.low_v) if other != index]
    return 2 * sum(abs(v - median(others_v)) > _CROWD_V for v in others_v) > len(others_v)


def _gone(index: int, report: Report) -> float:
    """A day's loss, less its doubt and what a second balancer has given to other cells."""
    leaks = [cell.leak_per_day for cell in report.cells]
    gained = sum(-leak.value for leak in leaks if leak and leak.value < -leak.sigma / 2)
    return leak.value - leak.sigma - gained if (leak := leaks[index]) else 0.0
