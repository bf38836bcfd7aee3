"""pigpiod's commands, as far as a client of this board needs them."""

import itertools

from hal._sim.emulator.hardware import Hardware
from hal.wiring import PWM_CLOCK_HZ

_MODES, _MODEG, _PUD, _READ, _WRITE, _BR1, _TICK, _HWVER = 0, 1, 2, 3, 4, 10, 16, 17
_NB, _NC, _PIGPV, _I2CO, _I2CC, _I2CRD, _I2CWD = 19, 21, 26, 54, 55, 56, 57
_HP, _FG, _NOIB = 86, 97, 99

_BAD_GPIO, _BAD_MODE, _BAD_LEVEL, _NO_HANDLE, _BAD_HANDLE = -3, -4, -5, -24, -25
_BAD_I2C_BUS, _BAD_I2C_ADDR, _BAD_PARAM, _WRITE_FAILED, _READ_FAILED = -74, -75, -81, -82, -83
_UNKNOWN_COMMAND, _NOT_HPWM_GPIO, _BAD_HPWM_FREQ, _BAD_HPWM_DUTY = -88, -95, -96, -97

_CONSTANTS = {_HWVER: 0x902120, _PIGPV: 79, _PUD: 0, _FG: 0, _NB: 0, _NC: 0, _NOIB: 0}  # Zero 2 W
_INPUT, _OUTPUT = 0, 1
_PWM_MODES = {12: 4, 13: 4, 18: 2, 19: 2}
_GPIOS = 54
_MAX_HANDLES = 64
_MAX_READ = 8192
_STUCK_S = 5.0


class Commands:
    """The pins' modes and levels belong to the SoC, so they outlive `restart`."""

    def __init__(self, hardware: Hardware) -> None:
        self.handles: dict[int, tuple[int, int]] = {}
        """Bus and address, by handle. A client that goes away leaves its handles open."""
        self._hardware = hardware
        self._buses = {device.bus for device in hardware.chips}
        self._modes, self._latches = [_INPUT] * _GPIOS, [0] * _GPIOS
        self._started_pwm: set[int] = set()

    def restart(self) -> None:
        with self._hardware.lock:
            self.handles.clear()
            self._started_pwm.clear()

    def run(self, command: int, p1: int, p2: int, extension: bytes) -> tuple[int, bytes]:
        """The result, and the bytes that follow it."""
        if command in (_I2CRD, _I2CWD):
            return self._transfer(p1, extension if command == _I2CWD else b"", p2)
        if command in _CONSTANTS:
            return _CONSTANTS[command], b""
        if command == _TICK:
            return int(self._hardware.clock_s() * 1e6), b""
        with self._hardware.lock:
            if command in (_MODES, _MODEG, _READ, _WRITE, _HP):
                return self._pin(command, p1, p2, int.from_bytes(extension[:4], "little")), b""
            if command == _BR1:
                return sum(self._level(gpio) << gpio for gpio in range(32)), b""
            if command == _I2CO:
                return self._open(p1, p2), b""
            if command == _I2CC:
                return 0 if self.handles.pop(p1, None) else _BAD_HANDLE, b""
        return _UNKNOWN_COMMAND, b""

    def _level(self, gpio: int) -> int:
        return self._latches[gpio] if self._modes[gpio] == _OUTPUT else 0

    def _pin(self, command: int, gpio: int, value: int, duty: int) -> int:
        if gpio >= _GPIOS:
            return _BAD_GPIO
        if command == _MODEG:
            return self._modes[gpio]
        if command == _READ:
            return self._level(gpio)
        if command == _HP:
            return self._pwm(gpio, value, duty)
        if command == _WRITE:
            if value > 1:
                return _BAD_LEVEL
            self._latches[gpio], value = value, _OUTPUT
        if value > 7:
            return _BAD_MODE
        if command == _WRITE or value != self._modes[gpio]:
            self._modes[gpio] = value
            self._started_pwm.discard(gpio)
            self._hardware.set_pin(gpio, bool(self._level(gpio)))
        return 0

    def _pwm(self, gpio: int, frequency_hz: int, duty: int) -> int:
        if gpio not in _PWM_MODES:
            return _NOT_HPWM_GPIO
        if duty > 1_000_000:
            return _BAD_HPWM_DUTY
        if frequency_hz > PWM_CLOCK_HZ // 2:
            return _BAD_HPWM_FREQ
        if frequency_hz:
            steps = round(PWM_CLOCK_HZ / frequency_hz)
            self._modes[gpio] = _PWM_MODES[gpio]
            self._started_pwm.add(gpio)
            self._hardware.set_pwm(gpio, duty * steps // 1_000_000 / steps)
        elif gpio in self._started_pwm:  # pigpiod stops only what it knows that it started
            self._started_pwm.discard(gpio)
            self._hardware.set_pin(gpio, False)
        return 0

    def _open(self, bus: int, address: int) -> int:
        if bus not in self._buses:
            return _BAD_I2C_BUS
        if address > 0x7F:
            return _BAD_I2C_ADDR
        handle = next(n for n in itertools.count() if n not in self.handles)
        if handle >= _MAX_HANDLES:
            return _NO_HANDLE
        self.handles[handle] = bus, address
        return handle

    def _transfer(self, handle: int, data: bytes, count: int) -> tuple[int, bytes]:
        place = self.handles.get(handle)
        if place is None:
            return _BAD_HANDLE, b""
        if not data and not 0 < count <= _MAX_READ:
            return _BAD_PARAM, b""
        try:
            reply = self._hardware.transfer(*place, data, count, _STUCK_S)
        except OSError:
            return _WRITE_FAILED if data else _READ_FAILED, b""
        return len(reply), reply
