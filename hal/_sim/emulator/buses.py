"""The I2C buses. All the chips on one share two wires, so they wait for each other."""

import errno
import math
import threading
import time
from collections import defaultdict
from collections.abc import Mapping

from hal._sim.emulator.chips import Chip, Tca9548a
from hal.wiring import Device

_CLOCKS_PER_BYTE = 9
_START_AND_STOP_CLOCKS = 2


class Buses:
    def __init__(self, chips: Mapping[Device, Chip], lock: threading.Condition) -> None:
        self._lock = lock
        self._chips = chips
        self._places = defaultdict[tuple[int, int], list[Device]](list)
        for device in chips:
            self._places[device.bus, device.address].append(device)
        self._busy_until_s = defaultdict[int, float](float)
        self._held_until_s = defaultdict[int, float](float)

    def take_turn(self, bus: int, size: int, bus_hz: float) -> None:
        """Wait for the messages ahead, and then for an address and `size` bytes to pass."""
        clocks = _CLOCKS_PER_BYTE * (1 + size) + _START_AND_STOP_CLOCKS
        with self._lock:
            now_s = time.monotonic()
            end_s = self._busy_until_s[bus] = max(now_s, self._busy_until_s[bus]) + clocks / bus_hz
        time.sleep(end_s - now_s)

    def deliver(self, bus: int, address: int, data: bytes, count: int, timeout_s: float) -> bytes:
        with self._lock:
            self._await_release(bus, timeout_s)
            chips = [self._chips[d] for d in self._places[bus, address] if self._is_joined(d)]
            for chip in chips:
                if chip.stalls:
                    chip.stalls -= 1
                    hold_s = math.inf if chip.stalls else timeout_s
                    self._held_until_s[bus] = time.monotonic() + hold_s
                    self._await_release(bus, timeout_s)
                    raise _timed_out()
                if chip.nacks:
                    chip.nacks -= 1
                    chips = []
            if not chips:
                raise OSError(errno.EREMOTEIO, "Remote I/O error")
            reply = -1
            for chip in chips:
                if data:
                    chip.write(data)
                else:
                    reply &= int.from_bytes(chip.read(count))  # open drain: a low bit wins
            return b"" if data else reply.to_bytes(count)

    def release(self) -> None:
        """Every chip that holds a bus lets go."""
        with self._lock:
            self._held_until_s.clear()
            self._lock.notify_all()

    def _await_release(self, bus: int, timeout_s: float) -> None:
        deadline_s = time.monotonic() + timeout_s
        while (now_s := time.monotonic()) < self._held_until_s[bus]:
            if now_s >= deadline_s:
                raise _timed_out()
            self._lock.wait(min(deadline_s, self._held_until_s[bus]) - now_s)

    def _is_joined(self, device: Device) -> bool:
        if device.mux is None:
            return True
        mux = self._chips[Device(device.bus, device.mux[0])]
        return isinstance(mux, Tca9548a) and bool(mux.channels >> device.mux[1] & 1)


def _timed_out() -> TimeoutError:
    return TimeoutError(errno.ETIMEDOUT, "Connection timed out")
