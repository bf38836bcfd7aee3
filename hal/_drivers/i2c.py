"""One I2C bus, with its retries and its TCA9548A multiplexers."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import starmap
from typing import Protocol

from hal._drivers.turns import Turns
from hal.board import BusError
from hal.wiring import Device

_ATTEMPTS = 3
_RETRY_PAUSE_S = 0.001  # lets a burst of interference from a relay coil pass

Transfer = tuple[int, bytes, int]
"""The arguments of `Adapter.transfer`."""
_Run = Iterable[tuple[Device, bytes, int]]


class NoAnswer(BusError):
    """A chip did not acknowledge. This fails at once, so there is time to try again."""


@dataclass(frozen=True, eq=False)
class Burst:
    """Two runs of transfers with a pause between. Within a run, none waits for another's reply."""

    before: tuple[Transfer, ...]
    pause_s: float
    after: tuple[Transfer, ...]
    devices: tuple[Device, ...]
    """The chip that each transfer is for."""
    selected: tuple[int, int] | None
    """The multiplexer's channel that it leaves open, if it opens any."""


class Adapter(Protocol):
    """A back end's access to one bus. One thread calls it at a time."""

    def transfer(self, address: int, data: bytes, count: int) -> bytes:
        """Write `data` if there is any, then read `count` bytes."""

    def transfer_all(self, burst: Burst, replies: list[bytes]) -> None:
        """Add each transfer's reply, up to one that fails. Later ones may run all the same."""
        replies.extend(starmap(self.transfer, burst.before))
        time.sleep(burst.pause_s)
        replies.extend(starmap(self.transfer, burst.after))

    def close(self) -> None: ...


class Bus:
    def __init__(self, number: int, adapter: Adapter, mux_addresses: Iterable[int]) -> None:
        self.errors = 0
        self._adapter = adapter
        self._mux_addresses = sorted(mux_addresses)
        self._selected: tuple[int, int] | None = None
        self._turns = Turns(BusError(f"I2C bus {number} is held by a call that does not return"))

    def transfer(self, device: Device, data: bytes, count: int = 0, urgent: bool = True) -> bytes:
        with self._turns.take(urgent):
            attempts_left = _ATTEMPTS
            while True:
                try:
                    if device.mux and device.mux != self._selected:
                        self._select(*device.mux)
                    return self._adapter.transfer(device.address, data, count)
                except BusError as error:
                    self.errors += 1
                    self._selected = None  # a multiplexer that was reset has dropped its channel
                    attempts_left -= 1
                    if not attempts_left or not isinstance(error, NoAnswer):
                        raise type(error)(f"I2C chip {device}: {error}") from None
                time.sleep(_RETRY_PAUSE_S)

    def plan(self, before: _Run, pause_s: float, after: _Run) -> Burst:
        first, second, devices, selected = list[Transfer](), list[Transfer](), [], None
        for run, transfers in ((before, first), (after, second)):
            for device, data, count in run:
                writes = []
                if device.mux and device.mux != selected:
                    writes, selected = self._selection(selected, *device.mux), device.mux
                transfers += [(mux, channels, 0) for mux, channels in writes]
                transfers.append((device.address, data, count))
                devices += [device] * (len(writes) + 1)
        return Burst(tuple(first), pause_s, tuple(second), tuple(devices), selected)

    def transfer_all(self, burst: Burst, urgent: bool) -> list[bytes]:
        """Each transfer's reply. There are no retries."""
        replies: list[bytes] = []
        with self._turns.take(urgent):
            selected, self._selected = burst.selected or self._selected, None
            try:
                self._adapter.transfer_all(burst, replies)
            except BusError as error:
                self.errors += 1
                raise type(error)(f"I2C chip {burst.devices[len(replies)]}: {error}") from None
            self._selected = selected
        return replies

    def close(self) -> None:
        with self._turns.take():
            self._adapter.close()

    def _select(self, address: int, channel: int) -> None:
        before, self._selected = self._selected, None
        for mux, channels in self._selection(before, address, channel):
            try:
                self._adapter.transfer(mux, channels, 0)
            except NoAnswer:
                raise NoAnswer(f"no answer from the multiplexer at {mux:#04x}") from None
        self._selected = (address, channel)

    def _selection(
        self, before: tuple[int, int] | None, address: int, channel: int
    ) -> list[tuple[int, bytes]]:
        # Chips behind two multiplexers may share an address, so only one may be open.
        others = [before[0]] if before else self._mux_addresses
        closings = [(other, b"\x00") for other in others if other != address]
        return [*closings, (address, bytes([1 << channel]))]
