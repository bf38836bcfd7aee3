"""Watches for effort that achieves nothing: charge with no answer, and relays that never rest."""

import math
from collections.abc import Iterable

from eqd._core.protection.book import FaultBook
from eqd._core.records.relay_moves import RelayMoves
from eqd._core.terms.observation import Drive, Observation
from eqd._core.terms.settings import Settings
from eqd._durations import DAY_S

_ANSWER_V = 0.002
_PLATEAU_ANSWER_V = 0.0005
_PLATEAU_V = (3.2, 3.4)
"""LFP's flattest fifth rises by 3 to 5 mV, and a float current may cancel half of the charge."""
_COUNT_ERROR = 0.15
"""Charge out of a cell counts for this much more, so that the errors of a shuttle never add up."""
_WINDOW_SHARE = 0.05
_PLATEAU_WINDOW_SHARE = 0.2
"""Of the capacity. The flattest part of any curve moves well over the answer in this."""
_SHORTEST_WINDOW_S = 30.0
_SMOOTHING_S = 3.0
_HOUR_S = 3600.0


class ProgressWatch:
    def __init__(self, settings: Settings, book: FaultBook) -> None:
        self.settings = settings
        self._book = book
        self._window: _Window | None = None
        self._net_as = [(0.0, 0.0)] * settings.cells
        """Each cell's recent net charge, and when it was last brought up to date."""
        self._moves = RelayMoves(_HOUR_S)
        self._restless: str | None = None

    def check(self, seen: Observation) -> None:
        if self._restless:
            self._check_rate(self._restless)
        drive = seen.drive
        if drive is None:
            self._window = None
            return
        self._add_charge(drive.pair.source, -(1 + _COUNT_ERROR) * drive.source_as, seen.time_s)
        self._add_charge(drive.pair.sink, drive.sink_as, seen.time_s)

        settings, window = self.settings, self._window
        if window is None or window.pair != drive.pair:
            self._window = _Window(seen, drive)
            return
        window.add(seen, drive)
        lfp = settings.chemistry == "lfp"
        share = _PLATEAU_WINDOW_SHARE if lfp else _WINDOW_SHARE
        enough = window.moved_as >= share * 3600 * settings.capacity_ah
        if enough and seen.time_s - window.began_s >= _SHORTEST_WINDOW_S:
            if cell := window.silent_cell(lfp=lfp):
                moved_mah = window.moved_as / 3.6
                self._book.sample("no_progress", f"cell {cell} ignored {moved_mah:.0f} mAh")
            self._window = None

    def relays_moved(self, names: Iterable[str]) -> None:
        for name in sorted(names):
            self._moves.add(self._book.now_s, [name])
            self._check_rate(name)

    def _check_rate(self, name: str) -> None:
        moves = self._moves.count(name, self._book.now_s)
        most = self.settings.limits.relay_operations_per_hour
        if moves > (0.8 * most if name == self._restless else most):
            self._restless = name
            self._book.sample("relay_rate", f"{name} has moved {moves} times in an hour")
        elif name == self._restless:
            self._restless = None

    def _add_charge(self, cell: int, charge_as: float, now_s: float) -> None:
        net_as, since_s = self._net_as[cell - 1]
        net_as = net_as * math.exp(min(since_s - now_s, 0.0) / DAY_S) + charge_as
        if net_as > 3600 * self.settings.capacity_ah:
            self._book.sample("excess_charge", f"cell {cell} has taken {net_as / 3600:.2f} Ah")
            net_as = 0.0
        self._net_as[cell - 1] = net_as, now_s


class _Window:
    """How far the source, the sink and the mean of the other cells range while charge moves."""

    def __init__(self, seen: Observation, drive: Drive) -> None:
        self.pair = drive.pair
        self.began_s = self._last_s = seen.time_s
        self.moved_as = 0.0
        self._smooth_v = self._levels_v(seen)
        self._low_v = [math.inf] * len(self._smooth_v)
        self._high_v = [-math.inf] * len(self._smooth_v)

    def _levels_v(self, seen: Observation) -> list[float]:
        cells_v = seen.cells_v
        source_v, sink_v = cells_v[self.pair.source - 1], cells_v[self.pair.sink - 1]
        if len(cells_v) == 2:
            return [source_v, sink_v, (source_v + sink_v) / 2]
        return [source_v, sink_v, (sum(cells_v) - source_v - sink_v) / (len(cells_v) - 2)]

    def add(self, seen: Observation, drive: Drive) -> None:
        kept = math.exp((self._last_s - seen.time_s) / _SMOOTHING_S)
        self._last_s = seen.time_s
        self.moved_as += drive.source_as
        self._smooth_v = [
            new + kept * (old - new)
            for old, new in zip(self._smooth_v, self._levels_v(seen), strict=True)
        ]
        # The first seconds hold the step that the current makes in the leads, which is no answer.
        if seen.time_s - self.began_s > 5 * _SMOOTHING_S:
            self._low_v = list(map(min, self._low_v, self._smooth_v))
            self._high_v = list(map(max, self._high_v, self._smooth_v))

    def silent_cell(self, *, lfp: bool = False) -> int | None:
        bottom_v, top_v = _PLATEAU_V
        source, sink = (
            high - low < (_PLATEAU_ANSWER_V if lfp and bottom_v < low < top_v else _ANSWER_V)
            for low, high in zip(self._low_v[:2], self._high_v[:2], strict=True)
        )
        others = self._high_v[2] - self._low_v[2] < _ANSWER_V
        # While the others move, the pack's current may be cancelling ours in one of the two.
        if source and (others or sink):
            return self.pair.source
        return self.pair.sink if sink and others else None
