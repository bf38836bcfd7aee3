"""The Pi's clock, pins and PWM, read from QEMU and given to the emulated board."""

import json
import socket
import threading
import time
from typing import Any

from hal._sim.emulator.hardware import Hardware

PWM_ADDRESS = 0x3020C000
"""QEMU has no PWM block, so the driver's registers are put in RAM, here."""

_TIMER_ADDRESS = 0x3F003004
_GPIO_ADDRESS = 0x3F200000
_LEVEL_WORD = 13
_POLL_S = 0.02


class Monitor:
    """Reads the Pi's registers through QMP, and keeps the board on the Pi's own clock."""

    def __init__(self, link: socket.socket, hardware: Hardware) -> None:
        self._stream, self._lock = link.makefile("rw"), threading.RLock()
        self._ask("qmp_capabilities")
        with hardware.lock:
            self._origin_s = self._now_s = hardware.clock_s()
            hardware.clock_s = lambda: self._now_s  # type: ignore[method-assign]

    def read_clock(self) -> None:
        with self._lock:
            (microseconds,) = self.words(_TIMER_ADDRESS, 1)
            self._now_s = self._origin_s + microseconds / 1e6

    def words(self, address: int, count: int) -> list[int]:
        with self._lock:
            text = self._ask("human-monitor-command", {"command-line": f"xp/{count}wx {address}"})
        return [int(word, 16) for word in text.split() if word.startswith("0x")]

    def _ask(self, command: str, arguments: dict[str, str] | None = None) -> Any:
        print(json.dumps({"execute": command, "arguments": arguments or {}}), file=self._stream)
        self._stream.flush()
        for reply in map(json.loads, self._stream):
            if "return" in reply:
                return reply["return"]
        raise ConnectionResetError("QEMU has ended")


class Pins:
    def __init__(self, monitor: Monitor, hardware: Hardware) -> None:
        self._monitor, self._hardware = monitor, hardware

    def serve(self) -> None:
        """Until QEMU ends."""
        hardware, wiring = self._hardware, self._hardware.wiring
        while True:
            self._monitor.read_clock()
            gpio = self._monitor.words(_GPIO_ADDRESS, _LEVEL_WORD + 1)
            outputs = {n for n in range(28) if gpio[n // 10] >> n % 10 * 3 & 7 == 1}
            high = {n for n in outputs if gpio[_LEVEL_WORD] >> n & 1}
            control, *_, period, duty = self._monitor.words(PWM_ADDRESS, 6)
            # One poll may hold several changes, and they are given the safe order.
            if wiring.enable_gpio not in high:
                hardware.set_pin(wiring.enable_gpio, False)
            if control & 1 and period and duty:
                hardware.set_pwm(wiring.pwm_gpio, duty / period)
            elif wiring.enable_gpio not in high or self._stays_enabled():
                hardware.set_pin(wiring.pwm_gpio, False)
            for pin in filter(None, (wiring.heartbeat_gpio, wiring.enable_gpio)):
                hardware.set_pin(pin, pin in high)
            time.sleep(_POLL_S)

    def _stays_enabled(self) -> bool:
        """Enable may have dropped between the reading of the pins and that of the PWM."""
        (levels,) = self._monitor.words(_GPIO_ADDRESS + 4 * _LEVEL_WORD, 1)
        return bool(levels >> self._hardware.wiring.enable_gpio & 1)
