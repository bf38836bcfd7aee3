"""What balancing shows of each cell: its resistance, and how much charge it keeps needing."""

from collections import deque
from statistics import median

from eqd._core.terms.observation import Drive, Observation

_STEP_SCANS = 4
"""By then the current has settled, and the step has passed the spike filter."""
_NEW_WEIGHT = 0.3
_HOUR_S = 3600.0
_HOURS = 24


class Health:
    def __init__(self, cells: int) -> None:
        self.resistance_ohm: list[float | None] = [None] * cells
        """About 0.6 s into a transfer, shared leads included. None until the cell has had one."""
        self._cells = cells
        self._resting_v: tuple[float, ...] = ()
        self._scans = 0
        self._hours: deque[tuple[int, list[float]]] = deque()
        self._daily_as = [0.0] * cells

    @property
    def daily_net_charge_as(self) -> tuple[float, ...]:
        """In less out, over the present hour and the 23 before it."""
        return tuple(self._daily_as)

    def observe(self, seen: Observation) -> None:
        hour = int(seen.time_s // _HOUR_S)
        if not self._hours or self._hours[-1][0] != hour:
            self._hours.append((hour, [0.0] * self._cells))
            while self._hours[0][0] <= hour - _HOURS:
                self._hours.popleft()
            columns = zip(*(charges_as for _, charges_as in self._hours), strict=True)
            self._daily_as = [sum(column) for column in columns]
        drive = seen.drive
        if drive is None:
            self._resting_v, self._scans = seen.cells_v, 0
            return
        for charges_as in (self._hours[-1][1], self._daily_as):
            charges_as[drive.pair.source - 1] -= drive.source_as
            charges_as[drive.pair.sink - 1] += drive.sink_as
        self._scans += 1
        if self._scans == _STEP_SCANS and self._resting_v and drive.source_a and drive.sink_a:
            self._measure(seen.cells_v, drive)

    def _measure(self, cells_v: tuple[float, ...], drive: Drive) -> None:
        steps_v = [new - old for new, old in zip(cells_v, self._resting_v, strict=True)]
        common_v = median(steps_v) if self._cells > 2 else 0.0  # a change of load moves them all
        for cell, current_a in (
            (drive.pair.source, -drive.source_a),
            (drive.pair.sink, drive.sink_a),
        ):
            ohm, before = (steps_v[cell - 1] - common_v) / current_a, self.resistance_ohm[cell - 1]
            if ohm > 0:
                blended = ohm if before is None else before + _NEW_WEIGHT * (ohm - before)
                self.resistance_ohm[cell - 1] = blended
