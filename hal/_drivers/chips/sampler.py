"""Conversions at the least cost: several ADCs at once, in one burst.

A wait for each reply costs more than the work. So once Adafruit's driver has made a conversion,
its start command is sent again from here. Anything unexpected goes back to that driver, which sets
the chip up, retries, and says what is wrong.
"""

from collections.abc import Sequence

from hal._drivers.chips.adc import Adc
from hal._drivers.i2c import Burst, NoAnswer

_RESULT = b"\x00"


class Sampler:
    """One channel on each of some ADCs, which share their bus and their turns."""

    def __init__(self, picks: Sequence[tuple[Adc, int]], fast: bool, may_burst: bool) -> None:
        self._picks, self._fast, self._may_burst = picks, fast, may_burst
        self._first = picks[0][0]
        self._burst: Burst | None = None

    def pins_v(self) -> list[float]:
        if self._burst:
            with self._first.turns.take(self._fast):
                if pins_v := self._replay(self._burst):
                    return pins_v
        pins_v = [adc.pin_v(channel, self._fast) for adc, channel in self._picks]
        if self._may_burst and not self._burst:
            self._burst = self._plan()
        return pins_v

    def _plan(self) -> Burst:
        picks, fast = self._picks, self._fast
        starts = [(adc.device, adc.starts[channel, fast], 0) for adc, channel in picks]
        # A start leaves the pointer at the config register, which says whether the chip is done.
        reads = [(adc.device, pointer, 2) for adc, _ in picks for pointer in (b"", _RESULT)]
        return self._first.bus.plan(starts, self._first.conversion_s(fast), reads)

    def _replay(self, burst: Burst) -> list[float] | None:
        picks, fast, pins_v = self._picks, self._fast, []
        for adc, _ in picks:
            if not adc.is_idle:
                return None
        try:
            words = filter(None, self._first.bus.transfer_all(burst, fast))
            for adc, channel in picks:
                pin_v = adc.result_v(channel, fast, next(words), next(words))
                if pin_v is None:
                    return None
                pins_v.append(pin_v)
        except NoAnswer:
            return None
        finally:
            if len(pins_v) < len(picks):
                for adc, _ in picks:
                    adc.forget()
        return pins_v
