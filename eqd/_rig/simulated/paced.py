"""Runs the virtual rig against the clock, for `eqd run --sim`."""

import time

from eqd._core.controller import Controller
from eqd._rig.simulated.virtual import VirtualRig
from hal._sim.board import SimBoard

_BUDGET_SHARE = 0.7
_SLICE_S = 0.2


class PacedRig:
    def __init__(self, controller: Controller, board: SimBoard, speed: float) -> None:
        self._rig = VirtualRig(controller, board)
        self._speed = speed
        self._budget_s = _BUDGET_SHARE * controller.settings.loop_period_s
        self._ticked_s = time.monotonic()

    def tick(self, now_s: float) -> None:
        """A machine too slow for the speed runs as fast as it can, and stays responsive."""
        plant = self._rig.plant
        target_s = plant.time_s + self._speed * max(now_s - self._ticked_s, 0.0)
        self._ticked_s = now_s
        while plant.time_s < target_s:
            self._rig.run_until(min(target_s, plant.time_s + _SLICE_S))
            if time.monotonic() - now_s > self._budget_s:
                break

    def close(self) -> None:
        """There are no threads to end."""
