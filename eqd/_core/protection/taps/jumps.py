"""Finds a tap that goes bad at once: its two cells jump by the same amount, in opposite ways.

A jump that is plain convicts the tap. One that noise may have made only stops the transfer, until
the next scans have shown how much noise there is. Under noise, means show a smaller jump.
"""

import math
from collections import deque
from statistics import fmean, median
from typing import NamedTuple

from eqd._core.protection.taps.excuses import (
    FEW_CELLS,
    FEW_SCANS,
    LOOK_BACK_SCANS,
    OwnCurrent,
    describe,
    is_lead_drop,
    noise_about_v,
    opposed,
    others,
    stirs_v,
)
from eqd._core.terms.observation import Observation
from eqd._core.terms.readings import Scan
from eqd._core.terms.settings import Settings

_SUSPECT_SIGMAS = 3.5
_SURE_SIGMAS = 5.5
"""Noise shifts two neighbours this far apart less than once in 10^11 scans."""
_TRIAL_SCANS = 16
"""By then ripple that made a jump has been measured."""
_MOST_AVERAGED = 48
_LONGEST_LOOK_S = 30.0
"""Over longer, sound cells may really part."""
_STILL_SIGMAS = 2.5
_PLAIN = 12.0
"""A jump is plain if it is this many times all else that changed with it."""
_PLAIN_IN_FEW = 40.0
"""With so little else to change, ripple passes the first by chance."""


class _Jump(NamedTuple):
    tap: int
    size_v: float
    jumps_v: list[float]


class JumpWatch:
    def __init__(self, own: OwnCurrent) -> None:
        self._own = own
        self._before: deque[Observation] = deque(maxlen=LOOK_BACK_SCANS)
        self._scans: deque[Scan] = deque(maxlen=2 * _MOST_AVERAGED)
        self._hits: deque[_Jump | None] = deque(maxlen=2)
        self._doubted: tuple[_Jump, _Jump] | None = None
        self._doubted_scans = 0

    @property
    def doubt(self) -> str | None:
        tap = self._doubted[1].tap if self._doubted else None
        return f"cells {tap} and {tap + 1} seem to have jumped apart" if tap else None

    def check(self, seen: Observation, noise_v: float, settings: Settings) -> str | None:
        """`noise_v` is the noisiest cell's."""
        longest_s = max(_LONGEST_LOOK_S, 4 * settings.scan_period_s)
        if self._before and seen.time_s - self._before[-1].time_s > longest_s:
            self._before.clear()
        before = self._before[0] if self._before else seen
        self._before.append(seen)
        self._scans.append(seen.scan)
        self._doubted_scans += 1
        if self._doubted_scans > _TRIAL_SCANS:
            self._doubted = None

        found = self._sudden(seen, before, noise_v, settings)
        if not found and self._doubted and self._doubted_scans >= _TRIAL_SCANS - 1:
            found = self._was_no_noise(*self._doubted, noise_v)
        if not found and _SURE_SIGMAS * noise_v > settings.limits.tap_jump_v:
            found = self._lasting(noise_v, settings)
        return describe(found.tap, "jumped", found.jumps_v) if found else None

    def _sudden(
        self, seen: Observation, before: Observation, noise_v: float, settings: Settings
    ) -> _Jump | None:
        jumps_v = [new - old for new, old in zip(seen.scan.cells_v, before.cells_v, strict=True)]
        elapsed_s, hit, plain = seen.time_s - before.time_s, None, False
        for jump in self._unexplained(jumps_v, LOOK_BACK_SCANS, elapsed_s, settings):
            sigma_v = noise_about_v(self._scans, jump.tap, noise_v)
            if not plain and self._stands_out(jump, sigma_v):
                hit, plain = jump, self._is_plain(jump, sigma_v, settings)
        if hit and not self._doubted and (earlier := next(filter(None, self._hits), None)):
            self._doubted, self._doubted_scans = (earlier, hit), 0
        self._hits.append(hit)
        return hit if plain else None

    def _stands_out(self, jump: _Jump, sigma_v: float) -> bool:
        """A flickering tap and a pulsing load add to `sigma_v`, but not to the usual stir."""
        if jump.size_v > _SUSPECT_SIGMAS * sigma_v:
            return True
        return jump.size_v > _SURE_SIGMAS * median(stirs_v(self._scans, jump.tap, _TRIAL_SCANS))

    def _is_plain(self, jump: _Jump, sigma_v: float, settings: Settings) -> bool:
        tap, size_v, jumps_v = jump
        if size_v <= _SURE_SIGMAS * sigma_v:
            return False
        if size_v > settings.limits.tap_split_v:
            return True
        stirs = stirs_v(self._scans, tap, FEW_SCANS)
        plain = _PLAIN if len(jumps_v) > FEW_CELLS else _PLAIN_IN_FEW
        still = max(*stirs[-2:], median(stirs)) < max(size_v / plain, _STILL_SIGMAS * sigma_v)
        return still and not is_lead_drop(tap, jumps_v)

    def _was_no_noise(self, first: _Jump, second: _Jump, noise_v: float) -> _Jump | None:
        """Whether the same jump showed twice, and the scans since were too quiet to make it."""
        tap, size_v = second.tap, min(first.size_v, second.size_v)
        before_v, after_v = (j.jumps_v[tap - 1] - j.jumps_v[tap] for j in (first, second))
        stir_v = fmean(stirs_v(self._scans, tap, _TRIAL_SCANS + LOOK_BACK_SCANS))
        sure = size_v > _SURE_SIGMAS * max(noise_about_v(self._scans, tap, noise_v), stir_v)
        same = first.tap == tap and abs(after_v - before_v) < size_v / 2
        return second if sure and same and not is_lead_drop(tap, second.jumps_v) else None

    def _lasting(self, noise_v: float, settings: Settings) -> _Jump | None:
        """Compares the mean of the last scans with that of as many before them."""
        wanted = 2 * (_SURE_SIGMAS * noise_v / settings.limits.tap_jump_v) ** 2
        count = min(max(math.ceil(wanted), FEW_SCANS), _MOST_AVERAGED)
        scans = list(self._scans)[-2 * count :]
        elapsed_s = scans[-1].time_s - scans[0].time_s
        if len(scans) < 2 * count or elapsed_s > _LONGEST_LOOK_S:
            return None
        columns = zip(*[scan.cells_v for scan in scans], strict=True)
        jumps_v = [(sum(v[count:]) - sum(v[:count])) / count for v in columns]
        for jump in self._unexplained(jumps_v, 2 * count, elapsed_s, settings):
            # Noise that has only just grown is not in `noise_v` yet.
            stir_v = fmean(stirs_v(self._scans, jump.tap, count))
            sigma_v = max(noise_about_v(self._scans, jump.tap, noise_v), stir_v)
            sure = jump.size_v > _SURE_SIGMAS * sigma_v * math.sqrt(2 / count)
            if sure and not is_lead_drop(jump.tap, jumps_v):
                return jump
        return None

    def _unexplained(
        self, jumps_v: list[float], scans: int, elapsed_s: float, settings: Settings
    ) -> list[_Jump]:
        """The taps that jumped by more than eqd's current or the load could make them."""
        own, least_v, found = self._own, settings.limits.tap_jump_v, []
        for tap, size_v in opposed(jumps_v, least_v):
            own_v = own.drop_v(tap, settings) if own.stepped_within(scans) else 0.0
            own_v += own.parting_v(tap, elapsed_s + settings.scan_period_s, settings)
            # A pulsing load shakes all the cells, as they are not read at the same instant.
            others_v = [abs(v) for v in others(tap, jumps_v)] or [0.0]
            if size_v > least_v + own_v and median(others_v) < size_v / 2:
                found.append(_Jump(tap, size_v, jumps_v))
        return found
