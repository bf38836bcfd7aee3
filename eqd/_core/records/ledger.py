"""Lifetime totals. Port 2's share is estimated from the duty, as only port 1 has a sensor."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from eqd._core.terms.observation import Drive
from eqd._core.terms.selection import relay_names


@dataclass(frozen=True)
class Totals:
    transfers: int = 0
    energy_lost_j: float = 0.0
    charge_in_as: tuple[float, ...] = ()
    charge_out_as: tuple[float, ...] = ()
    relay_transitions: Mapping[str, int] = field(default_factory=dict)
    fault_trips: Mapping[str, int] = field(default_factory=dict)
    board_energy_j: float = 0.0
    """What the board itself has used, by the config's watts."""


class Ledger:
    def __init__(self, cells: int, totals: Totals) -> None:
        """`totals` may be from a pack of another size. Nothing in them is dropped."""
        self.transfers = totals.transfers
        self.board_energy_j = totals.board_energy_j
        self.relay_transitions = Counter(dict.fromkeys(relay_names(cells), 0))
        self.relay_transitions.update(totals.relay_transitions)
        self._energy_lost_j = totals.energy_lost_j
        self._in_as = [*totals.charge_in_as, *[0.0] * (cells - len(totals.charge_in_as))]
        self._out_as = [*totals.charge_out_as, *[0.0] * (cells - len(totals.charge_out_as))]

    def add(self, drive: Drive, cells_v: Sequence[float]) -> None:
        source, sink = drive.pair.source - 1, drive.pair.sink - 1
        self._out_as[source] += drive.source_as
        self._in_as[sink] += drive.sink_as
        lost_j = drive.source_as * cells_v[source] - drive.sink_as * cells_v[sink]
        self._energy_lost_j += max(lost_j, 0.0)

    def totals(self, fault_trips: Mapping[str, int]) -> Totals:
        return Totals(
            self.transfers,
            self._energy_lost_j,
            tuple(self._in_as),
            tuple(self._out_as),
            dict(self.relay_transitions),
            dict(fault_trips),
            self.board_energy_j,
        )
