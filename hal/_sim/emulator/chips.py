"""The board's I2C chips, register by register, from their power-on states."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

_RATES_SPS = {
    "ads1115": (8, 16, 32, 64, 128, 250, 475, 860),
    "ads1015": (128, 250, 490, 920, 1600, 2400, 3300, 3300),
}
_FULL_SCALES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
_DIFFERENTIAL_PINS = ((0, 1), (0, 3), (1, 3), (2, 3))
_IDLE, _SINGLE_SHOT = 0x8000, 0x0100
_IODIR, _IOCON, _GPIO, _OLAT, _REGISTERS = 0x00, 0x0A, 0x12, 0x14, 0x16


class Chip(ABC):
    def __init__(self) -> None:
        self.nacks: float = 0
        """How many of the coming transfers get no acknowledgement. It may be infinite."""
        self.stalls: float = 0
        """How many of the coming transfers end with the chip holding the bus."""
        self.reset()

    @abstractmethod
    def reset(self) -> None: ...

    @abstractmethod
    def write(self, data: bytes) -> None: ...

    @abstractmethod
    def read(self, count: int) -> bytes: ...


class Ads1x15(Chip):
    """It samples when a conversion starts, and shows the result when the conversion ends."""

    def __init__(
        self, model: str, pin_v: Callable[[int], float], clock_s: Callable[[], float]
    ) -> None:
        self.model = model
        self.never_ready = False
        self.resets: float = 0
        """How many of the coming conversions a reset cuts short."""
        self.slowness = 1.0
        """Conversion time over its nominal value: from 0.9 to 1.1 in a sound chip."""
        self._pin_v, self._clock_s = pin_v, clock_s
        super().__init__()

    def reset(self) -> None:
        self._registers = [0x0000, 0x0583, 0x8000, 0x7FFF]
        self._pointer = 0
        self._sample = 0
        self._done_s: float | None = None

    def write(self, data: bytes) -> None:
        self._finish()
        self._pointer = data[0] & 3
        if len(data) < 3 or self._pointer == 0:
            return
        word = int.from_bytes(data[1:3])
        self._registers[self._pointer] = word & ~_IDLE if self._pointer == 1 else word
        # A start has no effect while a conversion runs.
        if self._pointer == 1 and self._done_s is None and (word & _IDLE or self._continuous):
            self._start()

    def read(self, count: int) -> bytes:
        self._finish()
        word = self._registers[self._pointer]
        if self._pointer == 1 and self._done_s is None:
            word |= _IDLE
        return word.to_bytes(2).ljust(count, b"\xff")[:count]

    @property
    def _continuous(self) -> bool:
        return not self._registers[1] & _SINGLE_SHOT

    def _start(self) -> None:
        if self.resets:
            self.resets -= 1
            self.reset()
            return
        config = self._registers[1]
        mux = config >> 12 & 7
        if mux >= 4:
            input_v = self._pin_v(mux - 4)
        else:
            plus, minus = _DIFFERENTIAL_PINS[mux]
            input_v = self._pin_v(plus) - self._pin_v(minus)
        step = 16 if self.model == "ads1015" else 1
        share = min(max(input_v / _FULL_SCALES_V[config >> 9 & 7], -1), 1)
        self._sample = min(round(share * 32768 / step) * step, 32768 - step) & 0xFFFF
        self._done_s = self._clock_s() + self.slowness / _RATES_SPS[self.model][config >> 5 & 7]

    def _finish(self) -> None:
        if self._clock_s() >= (self._done_s or math.inf) and not self.never_ready:
            self._registers[0], self._done_s = self._sample, None
            if self._continuous:
                self._start()


class Expander(Chip):
    PINS: int

    def __init__(self, changed: Callable[[], None]) -> None:
        self.changed = changed
        """Called after each byte that may have moved a pin."""
        super().__init__()

    @abstractmethod
    def level(self, pin: int) -> bool | None:
        """None where the pin drives nothing."""


class Mcp23017(Expander):
    """In its power-on register layout, IOCON.BANK = 0."""

    PINS = 16

    def reset(self) -> None:
        self.registers = bytearray(b"\xff\xff".ljust(_REGISTERS, b"\x00"))
        self._pointer = 0

    def level(self, pin: int) -> bool | None:
        port, bit = divmod(pin, 8)
        if self.registers[_IODIR + port] >> bit & 1:
            return None
        return bool(self.registers[_OLAT + port] >> bit & 1)

    def write(self, data: bytes) -> None:
        self._pointer = data[0] % _REGISTERS
        for byte in data[1:]:
            register = self._step()
            self.registers[register + 2 if register & ~1 == _GPIO else register] = byte
            self.changed()

    def read(self, count: int) -> bytes:
        registers = bytearray(self.registers)
        for port in (0, 1):
            registers[_GPIO + port] = registers[_OLAT + port] & ~registers[_IODIR + port]
        return bytes(registers[self._step()] for _ in range(count))

    def _step(self) -> int:
        register = self._pointer
        byte_mode = self.registers[_IOCON] & 0x20
        self._pointer = register ^ 1 if byte_mode else (register + 1) % _REGISTERS
        return register


class Pcf8574(Expander):
    PINS = 8

    def reset(self) -> None:
        self.latch = 0xFF

    def level(self, pin: int) -> bool:
        return bool(self.latch >> pin & 1)

    def write(self, data: bytes) -> None:
        for byte in data:
            self.latch = byte
            self.changed()

    def read(self, count: int) -> bytes:
        return bytes([self.latch] * count)


class Tca9548a(Chip):
    def reset(self) -> None:
        self.channels = 0

    def write(self, data: bytes) -> None:
        self.channels = data[-1]

    def read(self, count: int) -> bytes:
        return bytes([self.channels] * count)
