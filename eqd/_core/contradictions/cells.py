"""The charge between two places must fit `capacity_ah` on the curve of `chemistry`."""

from collections import deque
from statistics import median
from typing import NamedTuple

from eqd._core.contradictions.verdicts import Verdicts
from eqd._core.guards.calm import OFFSET_C
from eqd._core.terms.curves import Curve
from eqd._core.terms.observation import Observation
from eqd._core.terms.settings import Limits

LFP_PLATEAU_V = (3.2, 3.45)
_LFP_MOST_V = 3.75
_SAMPLE_S, _SAMPLES = 1200.0, 72
_CURVE_V, _CURVE_SOC, _LOADED_V_PER_C = 0.04, 0.1, 1.0
"""How far a make lies from the generic curve, and the most that a cold cell sags."""
_DRIFT_C = 0.015
_WRONG = 1.4
_OUT_OF_RANGE = "the typical cell reads"


class _Sample(NamedTuple):
    time_s: float
    count_ah: float
    typical_v: float
    socs: tuple[float, ...]
    """The lowest, the likeliest and the highest."""


class CellsCheck:
    def __init__(self, curve: Curve, limits: Limits) -> None:
        self._curve, self._limits = curve, limits
        self._samples: deque[_Sample] = deque(maxlen=_SAMPLES)
        self._count_ah = self._seen_s = 0.0

    def observe(
        self, seen: Observation, pack_a: float | None, answered_s: float, verdicts: Verdicts
    ) -> None:
        """`pack_a` is None if it cannot be believed."""
        dt_s, self._seen_s, samples = seen.time_s - self._seen_s, seen.time_s, self._samples
        typical_v = median(seen.cells_v)
        # A charger that holds the pack's voltage lifts the rest for one low cell. A reversed one
        # reads as zero, so then even the mean is too high.
        if min(seen.cells_v) > self._limits.unconnected_v:
            self._check_range(min(typical_v, seen.mean_v), verdicts)
        if pack_a is None or dt_s > _SAMPLE_S:
            samples.clear()
            return
        self._count_ah += pack_a * dt_s / 3600
        if samples and seen.time_s - samples[-1].time_s < _SAMPLE_S:
            return
        now = self._sample(typical_v, pack_a / verdicts.believed_ah)
        # The count of a sensor that has died fits no capacity.
        answered = seen.time_s - answered_s <= _SAMPLE_S + dt_s
        alive = answered or abs(pack_a) > OFFSET_C * verdicts.believed_ah
        misfits = (self._misfit(then, now, verdicts, answered=answered) for then in samples)
        if alive and not verdicts.chemistry and (worst := max(filter(None, misfits), default=None)):
            self._judge(*worst, typical_v, verdicts)
        samples.append(self._sample(typical_v, pack_a / verdicts.believed_ah))

    def _check_range(self, typical_v: float, verdicts: Verdicts) -> None:
        """A pack that has been seen in range, and is now below it, has only been run flat."""
        verdicts.highest_v = max(verdicts.highest_v, typical_v)
        if typical_v > self._limits.trip_high_v or verdicts.highest_v < self._limits.trip_low_v:
            verdicts.chemistry = f"{_OUT_OF_RANGE} {typical_v:.2f} V"
        elif verdicts.chemistry.startswith(_OUT_OF_RANGE) or verdicts.highest_v > _LFP_MOST_V:
            verdicts.chemistry = ""

    def _sample(self, typical_v: float, pack_c: float) -> _Sample:
        load_v = _LOADED_V_PER_C * pack_c
        likely_v = min(max(load_v / 4, -_CURVE_V), _CURVE_V)
        shifts_v = max(load_v, 0.0) + _CURVE_V, likely_v, min(load_v, 0.0) - _CURVE_V
        socs = tuple(min(max(self._curve.soc_at(typical_v - v), 0.0), 1.0) for v in shifts_v)
        return _Sample(self._seen_s, self._count_ah, typical_v, socs)

    def _misfit(
        self, then: _Sample, now: _Sample, verdicts: Verdicts, *, answered: bool
    ) -> tuple[float, float, float] | None:
        """How far the cells came, on what count, and from where, if the curve forbids that."""
        count_ah = now.count_ah - then.count_ah
        start, end = (then.socs, now.socs) if count_ah > 0 else (now.socs, then.socs)
        least, swept, most = end[0] - start[2], end[1] - start[1], end[2] - start[0]
        count = abs(count_ah) / verdicts.believed_ah
        drift = _DRIFT_C * (now.time_s - then.time_s) / 3600
        larger = count - drift > _WRONG * (max(most, 0.0) + _CURVE_SOC)
        smaller = answered and _WRONG * (count + drift) < least - _CURVE_SOC
        # A whole sweep betters a capacity that was measured over part of one.
        whole = verdicts.capacity_ah and least > 1 / _WRONG
        better = whole and abs(count - swept) > drift + _CURVE_SOC / 2
        return (swept, abs(count_ah), then.typical_v) if larger or smaller or better else None

    def _judge(
        self, swept: float, count_ah: float, then_v: float, now_v: float, verdicts: Verdicts
    ) -> None:
        plateau = self._curve.plateau_v
        as_lfp = all(LFP_PLATEAU_V[0] < v < LFP_PLATEAU_V[1] for v in (then_v, now_v))
        if as_lfp and not plateau and verdicts.highest_v < _LFP_MOST_V:
            if abs(now_v - then_v) < 2 * _CURVE_V:
                held = f"{now_v:.2f} V through {count_ah:.3g} Ah"
                verdicts.chemistry = f"the cells stayed near {held}, as LFP does"
        elif count_ah and (swept > _CURVE_SOC / 5 or (plateau and verdicts.votes > 0)):
            # The plateau hides how far the cells have come, so there the count is a least value.
            capacity_ah = count_ah / (max(swept, 1 / _WRONG) if plateau else swept)
            agrees = 1 / _WRONG < capacity_ah / verdicts.of[1] < _WRONG
            verdicts.capacity_ah = None if agrees else capacity_ah
            self._samples.clear()
