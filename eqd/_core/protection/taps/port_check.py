"""Checks a split against the ports, with its two cells connected and the converter off.

The ports read the same cells through other inputs, so they expose a fault on the sensing side. The
bleed resistors load the tap, so a bad wire or joint makes the readings jump, for `JumpWatch`.
"""

import math

from eqd._core.converter.sequencer import Sequencer
from eqd._core.protection.book import FaultBook
from eqd._core.protection.taps.splits import Split
from eqd._core.protection.taps.verdict import TapWatch
from eqd._core.terms.observation import Observation
from eqd._core.terms.selection import ALL_OPEN, Pair, Relays, live_cells
from eqd._core.terms.settings import Settings

_ERROR_SHARES = {1: 1 / 2, 2: 1 / 3}
"""Of `tap_split_v`, by the number of ports. By default, over an uncalibrated input's 1 %."""
_SIGMAS = 4.0
_BAD_SCANS = 2
_GOOD_SCANS = 4
"""A jump as the last relay closed has tripped by then."""
_MOST_SCANS = 25
_RETRY_S = 600.0
"""After a check that settled nothing."""


class PortCheck:
    """Borrows the relays between transfers, for one split at a time."""

    def __init__(self, taps: TapWatch, book: FaultBook, sequencer: Sequencer) -> None:
        self.probe: _Probe | None = None
        """While there is one, the relays are in use. Setting None abandons it."""
        self._taps, self._book, self._sequencer = taps, book, sequencer
        self._retry_s = book.now_s

    def begin(self, seen: Observation, settings: Settings) -> None:
        """Connect the cells of a split that is in doubt. Call it only between transfers."""
        split = next(iter(self._taps.splits.open.values()), None)
        # A jump under the bleed resistors would be put down to the converter's stop.
        busy = self.probe or self._sequencer.busy or self._taps.own.stepped_within()
        if split and not busy and settings.has_port_voltages and seen.time_s >= self._retry_s:
            self.probe = _Probe(split, seen)
            self._sequencer.connect(self.probe.pair)

    def follow(self, seen: Observation, settings: Settings) -> None:
        if not (probe := self.probe):
            return
        splits = self._taps.splits
        probe.check(seen, self._sequencer.closed or ALL_OPEN, settings)
        if probe.bad:
            splits.convict(probe.tap, probe.bad)
            self._book.trip("bad_tap", probe.bad)
        elif probe.sound:
            splits.acquit(probe.tap, seen.cells_v)
        elif probe.over:
            self._retry_s = seen.time_s + _RETRY_S
        if probe.over or probe.tap not in splits.open:
            self.probe = None
            self._sequencer.disconnect()


class _Probe:
    def __init__(self, split: Split, seen: Observation) -> None:
        self.tap = split.tap
        self.pair = Pair(split.tap + 1, split.tap)
        self.bad: str | None = None
        self._detail = split.detail
        self._sign = math.copysign(1.0, seen.cells_v[self.tap] - seen.cells_v[self.tap - 1])
        self._mean_v = seen.mean_v
        self._scans = self._bad_scans = self._good_scans = 0

    @property
    def sound(self) -> bool:
        return self._good_scans >= _GOOD_SCANS

    @property
    def over(self) -> bool:
        return bool(self.bad) or self.sound or self._scans >= _MOST_SCANS

    def check(self, seen: Observation, closed: Relays, settings: Settings) -> None:
        self._scans += 1
        scan, cells = seen.scan, live_cells(self.pair, closed)
        mean_v, before_v = sum(scan.cells_v) / len(scan.cells_v), self._mean_v
        self._mean_v = mean_v
        # A port under half its cell has a contact still on its way, or is the sequencer's to judge.
        live = [
            (side, cell, port_v)
            for side, cell, port_v in zip((1, -1), cells, scan.ports_v, strict=True)
            if cell and port_v is not None and port_v > scan.cells_v[cell - 1] / 2
        ]
        if not live:
            return
        errors_v = [side * (scan.cells_v[cell - 1] - port_v) for side, cell, port_v in live]
        overstated_v = self._sign * sum(errors_v) / len(live)
        most_v = max(_ERROR_SHARES[len(live)] * settings.limits.tap_split_v, _SIGMAS * seen.noise_v)
        if overstated_v <= most_v:
            fitted = sum(port_v is not None for port_v in scan.ports_v)
            self._bad_scans = 0
            self._good_scans += all(cells) and len(live) == fitted
        # Ports and cells are read at different instants, so a changing load sets them apart.
        elif overstated_v > most_v + abs(mean_v - before_v):
            self._bad_scans, self._good_scans = self._bad_scans + 1, 0
            if self._bad_scans >= _BAD_SCANS:
                _, cell, port_v = live[0]
                self.bad = (
                    f"{self._detail}, but a port finds cell {cell} at {port_v:.2f} V, "
                    f"not {scan.cells_v[cell - 1]:.2f} V"
                )
