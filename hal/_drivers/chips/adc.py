"""ADS1115 and ADS1015, through Adafruit's driver in single-shot mode.

That driver polls with no pause and no deadline, and takes a reset for a finished conversion. It
accepts any bus object, so `_Guard` supplies all three.
"""

import time

from adafruit_ads1x15 import ADS1015, ADS1115, AnalogIn

from hal._drivers.i2c import Bus
from hal._drivers.turns import Turns
from hal.board import AdcError
from hal.wiring import Device

_CHIPS = {"ads1115": ADS1115, "ads1015": ADS1015}
_FAST_SPS = {"ads1115": 860, "ads1015": 1600}
_SLOW_SPS = 250
_GAINS = {6.144: 2 / 3, 4.096: 1, 2.048: 2, 1.024: 4, 0.512: 8, 0.256: 16}

_CONFIG = b"\x01"
_IDLE = 0x8000
_SLOWEST_CLOCK = 1.1  # the data rate is within 10 %
_OVERDUE_S = 0.04
_POLL_S = 0.002


class _Guard:
    """The bus as Adafruit's driver sees it, for one chip at one data rate."""

    def __init__(self, bus: Bus, device: Device, conversion_s: float, urgent: bool) -> None:
        self._bus, self._device, self._urgent = bus, device, urgent
        self._conversion_s = conversion_s
        self.config = 0
        self._converting = False

    def try_lock(self) -> bool:
        return True  # the bus locks each transfer itself

    def unlock(self) -> None:
        pass

    def writeto(self, address: int, buffer: bytes, start: int = 0, end: int | None = None) -> None:
        data = bytes(buffer[start:end])
        if not data:  # a probe, which the next transfer makes needless
            return
        self._bus.transfer(self._device, data, 0, self._urgent)
        if data[:1] == _CONFIG:
            self.config = int.from_bytes(data[1:])
            self._converting = bool(self.config & _IDLE)

    def writeto_then_readfrom(
        self, address: int, pointer: bytes, into: bytearray, **_: int | None
    ) -> None:
        if self._converting:
            self._converting = False
            time.sleep(self._conversion_s)
            into[:2] = self.await_idle()
            return
        into[:2] = word = self._read(bytes(pointer))
        if pointer != _CONFIG and not any(word):  # a chip that has just been reset reads 0 too
            self._check(self._read(_CONFIG))

    def await_idle(self) -> bytes:
        """Call after a write to the config register, which leaves the chip's pointer there."""
        deadline_s = time.monotonic() + _OVERDUE_S
        while True:
            overdue = time.monotonic() > deadline_s
            word = self._read(b"")
            if self._check(word) & _IDLE:
                return word
            if overdue:
                raise AdcError(f"ADC {self._device} never finishes a conversion")
            time.sleep(_POLL_S)

    def _read(self, pointer: bytes) -> bytes:
        return self._bus.transfer(self._device, pointer, 2, self._urgent)

    def _check(self, word: bytes) -> int:
        config = int.from_bytes(word)
        if config | _IDLE != self.config | _IDLE:
            raise AdcError(f"ADC {self._device} lost its settings: it was reset; check its supply")
        return config


class Adc:
    def __init__(
        self, bus: Bus, device: Device, chip: str, full_scale_v: float, turns: Turns | None = None
    ) -> None:
        """ADCs that convert together share their `turns`."""
        self.bus, self.device = bus, device
        self.turns = turns or Turns(AdcError(f"an ADC's call on bus {device.bus} does not return"))
        self.errors = 0
        """Conversions that were lost to a reset, or never finished."""
        self.is_idle = False
        """Its last conversion was seen to end, so it will obey a start."""
        self.starts: dict[tuple[int, bool], bytes] = {}
        """What the driver wrote to start a conversion, by channel and `fast`."""
        self._chip, self._full_scale_v = chip, full_scale_v
        self._drivers: dict[bool, tuple[_Guard, list[AnalogIn]]] = {}

    def conversion_s(self, fast: bool) -> float:
        return _SLOWEST_CLOCK / self._rate_sps(fast)

    def pin_v(self, channel: int, fast: bool) -> float:
        """One conversion. A fast one is noisier, and goes ahead of any slow one that waits."""
        with self.turns.take(fast):
            try:
                return self._convert(channel, fast)
            except AdcError:
                return self._convert(channel, fast)

    def result_v(self, channel: int, fast: bool, config: bytes, result: bytes) -> float | None:
        """From the two registers, after one of `starts`. None if the chip was not done."""
        start, counts = self.starts[channel, fast], int.from_bytes(result, signed=True)
        if config == start[1:] and not counts:  # a chip that has just been reset reads 0 too
            config = self.bus.transfer(self.device, _CONFIG, 2, fast)
        if config == start[1:]:
            return counts * self._full_scale_v / 32768
        self.errors += int.from_bytes(config) | _IDLE != int.from_bytes(start[1:])
        return None

    def forget(self) -> None:
        """The chip may be in any state."""
        self.is_idle = False
        self._drivers.clear()

    def _rate_sps(self, fast: bool) -> int:
        return _FAST_SPS[self._chip] if fast else _SLOW_SPS

    def _convert(self, channel: int, fast: bool) -> float:
        try:
            guard, inputs = self._drivers.get(fast) or self._set_up(fast)
            counts: int = inputs[channel].value
        except BaseException as error:
            self.forget()
            self.errors += isinstance(error, AdcError)
            raise
        self.starts[channel, fast], self.is_idle = _CONFIG + guard.config.to_bytes(2), True
        return counts * self._full_scale_v / 32768

    def _set_up(self, fast: bool) -> tuple[_Guard, list[AnalogIn]]:
        """One driver for each rate, since changing a driver's rate costs three transfers."""
        guard = _Guard(self.bus, self.device, self.conversion_s(fast), urgent=fast)
        gain, rate_sps = _GAINS[self._full_scale_v], self._rate_sps(fast)
        driver = _CHIPS[self._chip](guard, gain, rate_sps, address=self.device.address)
        # A busy chip ignores a start, and would hand over an abandoned conversion's result.
        guard.await_idle()
        self._drivers[fast] = guard, [AnalogIn(driver, channel) for channel in range(4)]
        return self._drivers[fast]
