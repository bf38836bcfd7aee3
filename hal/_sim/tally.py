"""What has flowed in a simulation so far."""

import math
from collections.abc import Sequence


class Tally:
    def __init__(self, cells: int) -> None:
        self.peak_current_a = 0.0
        self.highest_cell_v = -math.inf
        """At any cell's own terminals."""
        self.pack_charge_as = 0.0
        self.discharges_as: list[float] = []
        """One for each spell of discharge between charges."""
        self.usable_as: float | None = None
        """What the last discharge to reach a cut-off had given by then."""
        self.equalizer_charge_as = [0.0] * cells
        self.charge_moved_as = 0.0
        """Taken out of source cells."""
        self.energy_lost_j = 0.0
        self.served_j = 0.0
        """Given to the loads."""
        self.board_j = 0.0
        """Used by the board, wherever that came from."""
        self._discharging = False

    def _count_load(self, dt_s: float, load_a: float, pack_v: float) -> None:
        if load_a < 0:
            if not self._discharging:
                self.discharges_as.append(0.0)
            self.discharges_as[-1] -= load_a * dt_s
            self.served_j -= load_a * pack_v * dt_s
        if load_a:
            self._discharging = load_a < 0

    def _count_cut_off(self) -> None:
        if self._discharging:
            self.usable_as = self.discharges_as[-1]

    def _count_transfer(self, dt_s: float, equalizer_a: Sequence[float], loss_w: float) -> None:
        for index, own_a in enumerate(equalizer_a):
            if own_a:
                self.equalizer_charge_as[index] += own_a * dt_s
                self.charge_moved_as += max(-own_a, 0.0) * dt_s
                self.peak_current_a = max(self.peak_current_a, abs(own_a))
        self.energy_lost_j += loss_w * dt_s
