"""The chemistry, from where the median cell's voltage spends its time or its charge."""

from statistics import median

from eqd._replay.readings.checked import Survey
from eqd.errors import InputError

_ROWS = 5000
_LFP_FULL_V = 3.68
_LFP_PLATEAU_V = (3.2, 3.4)
_LFP_SAGGED_V = 3.0
_LFP_FLAT_V = 0.06
"""Half of a discharge fits in this."""
_LFP_LOADED_V = 3.45
"""LFP falls below this within a hundredth of its capacity."""
_LTO_FULL_V = 2.85
_LTO_TYPICAL_V = (1.8, 2.5)
_SODIUM_FULL_V = 4.13
_SODIUM_LOW_V = 3.25
"""A sodium cell holds more than half of its charge below this, and NMC under a tenth."""
_LEAST_SWING_V = 0.3


class _Levels:
    """The median cell's voltages, each with a weight."""

    def __init__(self, weighted: list[tuple[float, float]]) -> None:
        self._weighted = sorted(weighted)
        self._total = sum(weight for _, weight in weighted)

    def share(self, low_v: float, high_v: float) -> float:
        inside = sum(weight for v, weight in self._weighted if low_v <= v <= high_v)
        return inside / self._total if self._total else 0.0

    def quantile_v(self, share: float) -> float:
        left = share * self._total
        return next(
            (v for v, w in self._weighted if (left := left - w) <= 0), self._weighted[-1][0]
        )


def chemistry_of(survey: Survey) -> tuple[str, str]:
    """The chemistry, and the reason for it."""
    rows, ohm = survey.rows[:: 1 + len(survey.rows) // _ROWS], survey.ohm or 0.0
    levels = [(median(row.cells_v), row) for row in rows]
    timed = _Levels([(v, row.span_s) for v, row in levels])
    # Rests weigh nothing here, so a pack that lay empty for days is not taken for another kind.
    worked = _Levels(
        [(v - ohm * row.current_a, abs(row.current_a) * row.span_s) for v, row in levels]
    )
    drained = _Levels([(v, max(-row.current_a, 0.0) * row.span_s) for v, row in levels])
    used = worked if any(row.current_a for row in rows) else timed
    high_v, middle_v, (low_v, top_v) = timed.quantile_v(0.98), timed.quantile_v(0.5), _LFP_PLATEAU_V
    on_plateau = timed.share(low_v, top_v) > 0.5
    flat = used.quantile_v(0.75) - used.quantile_v(0.25) < 2 * _LFP_FLAT_V
    sloping = high_v > _LTO_FULL_V and used.quantile_v(0.8) - used.quantile_v(0.2) > _LEAST_SWING_V
    flat_middle = max(used.share(v, v + 0.2) for v in (3.0, 3.1, 3.2)) > 0.45
    drains_high = drained.share(_LFP_LOADED_V, 5.0) > 0.5 and _drains(survey)

    if high_v <= _LFP_FULL_V and on_plateau and not drains_high:
        return "lfp", f"the cells sit at {low_v} to {top_v} V, where NMC is nearly empty"
    if (
        high_v <= _LFP_FULL_V
        and survey.has_current
        and flat
        and used.share(_LFP_SAGGED_V, top_v) > 0.5
    ):
        return "lfp", f"the voltage stays flat at {used.quantile_v(0.5):.2f} V as charge passes"
    if sloping and not flat_middle and high_v < _SODIUM_FULL_V and _is_low(used):
        return "sodium", f"the voltage slopes on far below {_SODIUM_LOW_V} V, where NMC is empty"
    if high_v > _LFP_FULL_V and not on_plateau:
        return "nmc", f"the cells pass {_LFP_FULL_V} V, which LFP never does"
    if drains_high:
        return "nmc", f"the cells give their charge above {_LFP_LOADED_V} V, which LFP never does"
    if timed.quantile_v(0.02) > _LFP_LOADED_V and _takes_charge(survey):
        return "nmc", f"the cells take a steady charge above {_LFP_LOADED_V} V, where LFP is full"
    if high_v < _LTO_FULL_V and _LTO_TYPICAL_V[0] < middle_v < _LTO_TYPICAL_V[1]:
        return "lto", f"the cells sit at {middle_v:.2f} V, where NMC and LFP are empty"
    raise InputError(
        f"{survey.log.name}: cells at {min(v for v, _ in levels):.2f} to {high_v:.2f} V do "
        "not show "
        "their chemistry. Give --chemistry nmc, lfp, lto or sodium, or --config."
    )


def _is_low(levels: _Levels) -> bool:
    """Whether much lies below NMC's range, and not all of it in one place."""
    return levels.share(1.5, _SODIUM_LOW_V) > 0.3 and levels.share(3.0, _SODIUM_LOW_V) > 0.08


def _takes_charge(survey: Survey) -> bool:
    """Whether a real current holds for minutes. That into a full pack soon tapers."""
    peak_a, rows = max(row.current_a for row in survey.rows), survey.rows
    steady_s = sum(row.span_s for row in rows if row.current_a > 0.8 * peak_a)
    return peak_a * (survey.ohm or 0.0) > 0.01 and steady_s > 300


def _drains(survey: Survey) -> bool:
    """Whether the discharge is more than a floating pack's ripple, or a sensor's zero."""
    loaded_s = sum(r.span_s for r in survey.rows if -r.current_a * (survey.ohm or 0.0) > 0.01)
    return loaded_s > 900
