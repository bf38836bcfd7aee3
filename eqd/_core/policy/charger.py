"""What the charger is asked to do: stay at the top while that helps, and no longer."""

import math
from typing import NamedTuple

from eqd._core.gauge import Gauge
from eqd._core.terms.observation import Observation
from eqd._core.terms.settings import Settings

CHARGER_STATES = ("not_full", "hold", "may_stop")

_TOP_SOC = 0.8
"""Below any charger's setting, so that the signal is up before the charger gets there."""
_RELEASED = 0.1
"""A pack that has been discharged this far may be held again."""
_NEXT_LOOK_S = 660.0
"""The gauge has read the cells again by then."""
_BETWEEN_TRANSFERS_S = 180.0
"""Beyond the rest: a strategy may take this long to make sure of its next pair."""


class ChargerSignal(NamedTuple):
    state: str = "not_full"
    """One of `CHARGER_STATES`."""
    left_s: float | None = None
    """While holding: until the work or the cap ends it, whichever is first."""
    capped: bool = False
    """Work is left, but the top has been held for `max_hold_s`."""

    @property
    def hold(self) -> bool:
        return self.state == "hold"

    def __str__(self) -> str:
        if self.hold:
            return f"Hold the top, about {max(round((self.left_s or 0) / 60), 1)} min more"
        if self.capped:
            return "The charger may stop: the top has been held for as long as is allowed"
        return "The charger may stop" if self.state == "may_stop" else "The pack is not at the top"


class _Charger:
    def __init__(self) -> None:
        self._at_top = self._falling = False
        self._held_s = 0.0
        self._now_s = self._wanted_s = -math.inf
        """The second is when the need to hold runs out, unless a transfer renews it."""

    def look(self, gauge: Gauge) -> None:
        """Call when the gauge has changed."""
        state = gauge.state
        fullest, self._falling = max(state.socs()), state.habits.falling
        if self._falling or fullest < _TOP_SOC:
            self._at_top = False
            if fullest < state.habits.top_soc - _RELEASED:
                self._held_s = 0.0
        elif not (state.curve.plateau_v and gauge.settings.limits.knee_v):
            self._at_top = True

    def observe(self, seen: Observation, settings: Settings, *, in_knee: bool) -> None:
        dt_s, self._now_s = seen.time_s - self._now_s, seen.time_s
        # A charger gets through LFP's knee in minutes, before a strategy can have decided.
        arrived = in_knee and not (self._at_top or self._falling)
        self._at_top |= arrived
        if arrived or seen.drive:
            apart = in_knee and max(seen.cells_v) - min(seen.cells_v) > 2 * settings.v_tol_v
            wait_s = _NEXT_LOOK_S if apart else _BETWEEN_TRANSFERS_S if seen.drive else -math.inf
            self._wanted_s = seen.time_s + settings.rest_s + wait_s
        # The bulk of a charge is not holding.
        if self._wanted and (seen.pack_current_a or 0.0) <= settings.rest_current_a:
            self._held_s += dt_s if math.isfinite(dt_s) else 0.0

    def signal(self, gauge: Gauge, settings: Settings, *, stopped: bool) -> ChargerSignal:
        if not self._at_top:
            return ChargerSignal()
        left_s, wanted = settings.max_hold_s - self._held_s, self._wanted and not stopped
        if not wanted or left_s <= 0:
            return ChargerSignal("may_stop", capped=wanted)
        work_s = gauge.report().work_s
        return ChargerSignal("hold", left_s if work_s is None else min(work_s, left_s))

    @property
    def _wanted(self) -> bool:
        return self._at_top and self._now_s < self._wanted_s
