"""Measures the noise of the cell readings as they come, and averages them while it is high."""

import math
from collections import deque

from eqd._core.terms.observation import Observation
from eqd._core.terms.readings import Scan
from eqd._core.terms.settings import Settings

_MEMORY_SCANS = 100
_LONGEST_STEP_S = 90.0
"""Over longer, the cells' own movement would pass for noise."""
_OWN_STEP_SCANS = 4
"""The converter's start or stop bends the readings for this long."""
_OUTLIER = 9.0
"""A scan counts for at most this many variances, so a spike or a load step adds little."""
_RISE_SCANS = 4
"""A spike bends three scans and a step two. More in a row is noise that has just begun."""
_FALL_SCANS = 16
_CHANGED = 9.0
"""A variance that has changed by this factor is measured afresh."""
_NOISY_SHARE = 1 / 3
_QUIET_SHARE = 1 / 4
"""Of V_tol. The strategies' own smoothing copes with less than the first."""
_BAND_SIGMAS = 6.0
"""Enough scans are averaged for V_tol to be this many standard errors."""


class NoiseMeter:
    """Noise is how far a reading leaves the line through the two before, less what all share."""

    def __init__(self, cells: int) -> None:
        self.worst_v = 0.0
        """The most that the noisiest cell's rms noise is likely to be."""
        self._cells = cells
        self._scans: deque[Scan] = deque(maxlen=3)
        self._recent: deque[float] = deque(maxlen=_FALL_SCANS)
        self._variance = 0.0
        self._samples = 0
        self._by_cell = [0.0] * cells
        """Only their proportions count."""
        self._running = False
        self._since_own_step = _OWN_STEP_SCANS
        self._averaged_v: list[float] = []
        self._averaged = self._window = 0

    def hear(self, seen: Observation, settings: Settings) -> Observation:
        """The observation with its noise, and with averages if they are needed."""
        running = bool(seen.drive and seen.drive.source_a)
        self._since_own_step += 1
        if running != self._running:
            self._running, self._since_own_step = running, 0
        self._scans.append(seen.scan)
        if len(self._scans) == 3 and self._since_own_step >= _OWN_STEP_SCANS:
            self._measure(settings)
        noise_v, v_tol_v = math.sqrt(self._variance), settings.v_tol_v
        if self.worst_v <= v_tol_v * (_QUIET_SHARE if self._window else _NOISY_SHARE):
            self._window = self._averaged = 0
            return seen._replace(noise_v=noise_v)
        self._window = math.ceil((_BAND_SIGMAS * self.worst_v / v_tol_v) ** 2)
        averaged_v, doubt_v = self._average(seen), self.worst_v / math.sqrt(self._averaged)
        return seen._replace(noise_v=noise_v, averaged_v=averaged_v, doubt_v=doubt_v)

    def notice(self, settings: Settings) -> str | None:
        if not self._window or self._samples < _FALL_SCANS:
            return None
        return (
            f"The readings are noisy: {1e3 * math.sqrt(self._variance):.0f} mV rms against a V_tol "
            f"of {1e3 * settings.v_tol_v:g} mV, so eqd averages {self._window} scans"
        )

    def _measure(self, settings: Settings) -> None:
        first, second, third = self._scans
        before_s, step_s = second.time_s - first.time_s, third.time_s - second.time_s
        if not (0 < before_s <= _LONGEST_STEP_S and 0 < step_s <= _LONGEST_STEP_S):
            return
        cells, ratio = self._cells, step_s / before_s
        bends_v = [
            c - b - ratio * (b - a)
            for a, b, c in zip(first.cells_v, second.cells_v, third.cells_v, strict=True)
        ]
        shared_v = sum(bends_v) / cells
        squares = max(math.hypot(*bends_v) ** 2 - cells * shared_v**2, 0.0)
        weight = self._learn(squares / (2 * (1 + ratio + ratio**2) * (cells - 1)), settings)

        # An estimate from few scans may be far too low.
        self.worst_v = math.sqrt(self._variance) * (1 + 4 / (self._samples * (cells - 1)))
        if squares and self.worst_v * math.sqrt(cells) > _QUIET_SHARE * settings.v_tol_v:
            scale = self._recent[-1] / squares
            most = _OUTLIER * cells * self._variance
            self._by_cell = [
                old + weight * (min(scale * (v - shared_v) ** 2, most) - old)
                for old, v in zip(self._by_cell, bends_v, strict=True)
            ]
            if self._samples >= _FALL_SCANS:
                self.worst_v *= math.sqrt(cells * max(self._by_cell) / sum(self._by_cell))

    def _learn(self, variance: float, settings: Settings) -> float:
        """Returns the weight that the sample got."""
        recent, known = self._recent, max(self._variance, (settings.cell_step_v / 2) ** 2)
        recent.append(variance)
        if variance > _CHANGED * known and len(recent) >= _RISE_SCANS:
            # With few cells a noisy scan often looks quiet, so some are passed over.
            span = _RISE_SCANS * (2 if self._cells <= 3 else 1)
            latest = sorted(list(recent)[-span:])[-_RISE_SCANS:]
            if min(latest) > _CHANGED * known:
                self._variance, self._samples = sum(latest) / _RISE_SCANS, _RISE_SCANS
                return 1 / _RISE_SCANS
        elif _CHANGED * variance < self._variance > _CHANGED * max(recent):
            self._variance, self._samples = sum(recent) / len(recent), len(recent)
            return 1 / len(recent)
        self._samples = min(self._samples + 1, _MEMORY_SCANS)
        if self._samples > _RISE_SCANS:
            variance = min(variance, _OUTLIER * known)
        self._variance += (variance - self._variance) / self._samples
        return 1 / self._samples

    def _average(self, seen: Observation) -> tuple[float, ...]:
        """The pack's mean is left as it is, so that a change of load shows at once."""
        # The converter's step shows one scan late, and what came before it no longer holds.
        self._averaged = min(self._averaged + 1, max(self._since_own_step - 1, 1), self._window)
        mean_v, weight = seen.mean_v, max(1 / self._averaged, 2 / (self._window + 1))
        self._averaged_v = [
            old + weight * (v - mean_v - old)
            for old, v in zip(self._averaged_v or seen.cells_v, seen.cells_v, strict=True)
        ]
        return tuple([mean_v + v for v in self._averaged_v])
