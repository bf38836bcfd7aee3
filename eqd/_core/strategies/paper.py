"""Dam and John's rule, with and without recovery compensation."""

import math

from eqd._core.policy.gates import Gates
from eqd._core.strategies.interface import Strategy
from eqd._core.terms.curves import CURVES
from eqd._core.terms.idle import Idle
from eqd._core.terms.observation import Observation
from eqd._core.terms.selection import Pair
from eqd._core.terms.settings import Settings

_CONFIRMING_SCANS = 3
"""A load step in mid-scan looks like an imbalance for one scan."""
_SURE_SIGMAS = 5.5
"""Noise alone passes this less than once a month."""


def _deviations_v(cells_v: tuple[float, ...]) -> list[float]:
    mean_v = sum(cells_v) / len(cells_v)
    return [v - mean_v for v in cells_v]


class PaperStrategy(Strategy):
    """Voltages are taken from the pack's mean, so that a change of load is not taken for V_imp."""

    holds_relays = False

    def __init__(self, settings: Settings, *, compensate: bool) -> None:
        self.settings = settings
        self.v_imp_v: tuple[float, float] | None = None
        self._compensate = compensate
        self._now_s = -math.inf
        self._smooth_v = [0.0] * settings.cells
        self._scans_outside = 0
        self._pair: Pair | None = None
        self._began_s = self._mean_v = 0.0
        self._enough_s = math.inf
        self._resting_v = (0.0, 0.0)

    def observe(self, seen: Observation) -> None:
        settings, latest_v = self.settings, _deviations_v(seen.steady_v)
        smoothing_s = min(1.0, settings.rest_s / 10, settings.delta_t_s / 10)
        kept = math.exp((self._now_s - seen.time_s) / smoothing_s)
        self._now_s, self._mean_v = seen.time_s, seen.mean_v
        self._smooth_v = [
            new + kept * (old - new) for old, new in zip(self._smooth_v, latest_v, strict=True)
        ]
        least_v = max(settings.v_tol_v, _SURE_SIGMAS * seen.doubt_v)
        outside = self._pair is None and all(
            max(map(abs, cells_v)) > least_v for cells_v in (self._smooth_v, latest_v)
        )
        self._scans_outside = self._scans_outside + 1 if outside else 0

    def decide(self, gates: Gates) -> Pair | Idle:
        if max(map(abs, self._smooth_v)) <= self.settings.v_tol_v:
            return Idle("balanced")
        if self._scans_outside < _CONFIRMING_SCANS:
            return Idle("unsure")
        return gates.widest_pair(self._smooth_v, self.settings.v_tol_v)

    def begin(self, now_s: float, pair: Pair) -> None:
        self._pair, self._began_s = pair, now_s
        self._resting_v = self._smooth_v[pair.source - 1], self._smooth_v[pair.sink - 1]
        self._enough_s = self._time_to_mean_s() if self._compensate else math.inf

    def _time_to_mean_s(self) -> float:
        """In LFP's knee a small cell crosses the whole band within Δt, so V_imp comes too late."""
        settings, curve = self.settings, CURVES[self.settings.chemistry]
        if (
            not curve.plateau_v
            or self._mean_v < settings.limits.knee_v
            or self._resting_v[0] * self._resting_v[1] >= 0
        ):
            return math.inf
        mean = curve.soc_at(self._mean_v)
        nearer = min(abs(curve.soc_at(self._mean_v + off_v) - mean) for off_v in self._resting_v)
        return nearer * 3600 * settings.capacity_ah / settings.current_a

    def stop_reason(self) -> str | None:
        if self._pair and self._now_s - self._began_s >= self._enough_s:
            return "the knee's slope says that it has had enough"
        if self._pair is None or self._now_s - self._began_s < self.settings.delta_t_s:
            return None
        source_v = self._smooth_v[self._pair.source - 1]
        sink_v = self._smooth_v[self._pair.sink - 1]
        rested_source_v, rested_sink_v = self._resting_v
        if self.v_imp_v is None:
            moved_v = max(rested_source_v - source_v, 0.0), max(sink_v - rested_sink_v, 0.0)
            self.v_imp_v = moved_v if self._compensate else (0.0, 0.0)
        # Where the span or a limit leaves only a pair on one side of the mean, they meet halfway.
        straddles = rested_source_v > 0 > rested_sink_v
        target_v = 0.0 if straddles else (rested_source_v + rested_sink_v) / 2
        if source_v <= target_v - self.v_imp_v[0]:
            return "the source reached its target"
        if sink_v >= target_v + self.v_imp_v[1]:
            return "the sink reached its target"
        return None

    def end(self, now_s: float) -> None:
        self._pair = self.v_imp_v = None
