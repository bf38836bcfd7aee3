"""The series resistance and the RC branches, from how the voltage recovers at rest.

No charge moves in a rest, so the open-circuit curve and the hysteresis drop out of the fit.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, nnls

from eqd._fit.steps import Rest
from eqd._fit.trace import Floats

BRANCHES = 3

_BINS_PER_DECADE = 8
_LONG_STEPS_SHARE = 0.9
_MOST_RESTS = 100
_FORGOTTEN_TAUS = 12
_LEAST_SHARE = 0.002


@dataclass(frozen=True)
class Dynamics:
    r0_ohm: float
    rc: tuple[tuple[float, float], ...]


class _Recovery:
    """One rest, averaged in bins of equal width on a logarithmic time axis."""

    def __init__(self, rest: Rest, weight: float) -> None:
        self.rest = rest
        after_s = rest.after_s[1:]
        _, bins = np.unique(
            np.floor(_BINS_PER_DECADE * np.log10(np.maximum(after_s, 0.01))), return_inverse=True
        )
        counts = np.bincount(bins)
        self.after_s = np.r_[0, np.bincount(bins, after_s) / counts]
        cell_v = np.r_[rest.cell_v[0], np.bincount(bins, rest.cell_v[1:]) / counts]
        # The equalizer waits seconds to hours. What is over within a second counts as r0.
        share = np.where(self.after_s < 1, 0.02, 1.0)
        # Recovery is measured from the last sample under load, so that one must be met.
        share[0] = _BINS_PER_DECADE
        self._share = share / share.sum()
        self._scale = np.sqrt(weight * self._share) / rest.step_a
        self.target = self._centred(cell_v)

    def _centred(self, values: Floats) -> Floats:
        """Takes out the voltage that the rest tends to, which is not known."""
        return np.asarray((values - self._share @ values) * self._scale)

    def columns(self, taus_s: Floats) -> Floats:
        """The voltage across 1 Ω, in series and then in each branch."""
        trace, end = self.rest.trace, self.rest.samples.start
        columns = [np.r_[self.rest.last_a, np.zeros(len(self.after_s) - 1)]]
        for tau_s in taus_s:
            first = np.searchsorted(trace.time_s, trace.time_s[end] - _FORGOTTEN_TAUS * tau_s)
            past = slice(first, end + 1)
            gained_a = -trace.current_a[past] * np.expm1(-trace.step_s[past] / tau_s)
            held_a = gained_a @ np.exp((trace.time_s[past] - trace.time_s[end]) / tau_s)
            columns.append(held_a * np.exp(-self.after_s / tau_s))
        return np.column_stack([self._centred(column) for column in columns])


def _weighted(rests: Sequence[Rest], capacity_ah: float) -> list[_Recovery]:
    """A cell is not linear, so the steps most like a transfer count most: long and gentle ones."""
    recoveries = []
    for is_long, share in ((True, _LONG_STEPS_SHARE), (False, 1 - _LONG_STEPS_SHARE)):
        group = [rest for rest in rests if rest.is_long == is_long]
        group = group[:: 1 + len(group) // _MOST_RESTS]
        weights = [1 / max(1, rest.step_a / capacity_ah) ** 2 for rest in group]
        total = max(1, sum(weights))
        recoveries += [_Recovery(r, share * w / total) for r, w in zip(group, weights, strict=True)]
    return recoveries


def fit_dynamics(rests: Sequence[Rest], capacity_ah: float) -> Dynamics:
    """Searches the time constants. For any set of them, the resistances are a linear fit."""
    recoveries = _weighted(rests, capacity_ah)
    target = np.concatenate([recovery.target for recovery in recoveries])

    def solve(log_taus: Floats) -> tuple[Floats, Floats]:
        design = np.vstack([recovery.columns(np.exp(log_taus)) for recovery in recoveries])
        resistances_ohm = nnls(design, target, maxiter=1000)[0]
        return resistances_ohm, 1000 * (design @ resistances_ohm - target)

    # A branch faster than the sampling is r0. One slower than every step was hardly charged, and
    # its resistance would be an extrapolation.
    fastest_s = max(1.0, min(float(recovery.after_s[1]) for recovery in recoveries) / 2)
    longest_step_s = max(max(rest.step_s for rest in rests), 100.0)
    longest_rest_s = max(float(rest.after_s[-1]) for rest in rests)
    slowest_s = max(min(longest_step_s, longest_rest_s), 4 * fastest_s)
    low, high = np.log(fastest_s), np.log(slowest_s)

    def search(branches: int) -> tuple[Floats, float]:
        start = np.linspace(low, high, 2 * branches + 1)[1::2]
        found = least_squares(lambda x: solve(x)[1], start, bounds=(low, high))
        return found.x, float(np.linalg.norm(found.fun)) / 1000

    log_taus, error_ohm = search(BRANCHES)
    least_ohm = _LEAST_SHARE * float(solve(log_taus)[0].sum())
    # A branch that hardly lessens the error is fitted to the noise.
    for count in range(BRANCHES - 1, 0, -1):
        fewer, fewer_error_ohm = search(count)
        if fewer_error_ohm > error_ohm + least_ohm / 10:
            break
        log_taus = fewer
    r0_ohm, *branches_ohm = solve(log_taus)[0].tolist()
    branches = sorted(zip(np.exp(log_taus).tolist(), branches_ohm, strict=True))
    return Dynamics(
        _rounded(max(r0_ohm, least_ohm)),
        tuple((_rounded(r), _rounded(tau_s)) for tau_s, r in branches if r > least_ohm),
    )


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
