"""The emulated board: chips and pins in front of the plant, in real time."""

import threading
import time
from collections import deque
from functools import partial
from typing import NamedTuple

from hal._sim.circuit.sensors import Sensors
from hal._sim.emulator.buses import Buses
from hal._sim.emulator.chips import Ads1x15, Chip, Expander, Mcp23017, Pcf8574, Tca9548a
from hal.board import WATCHDOG_S
from hal.wiring import Device

IDLE_PI_BUS_HZ = 40_000.0
"""Before the Pi 5 the bus follows the core's clock, so "100 kHz" falls to this on an idle Pi."""

_MAX_EVENTS = 20_000


class Event(NamedTuple):
    """A change that the board saw, at the plant's time."""

    time_s: float
    kind: str
    value: bool | str | frozenset[str]
    """For enable, gate (enable and the watchdog together), pwm and heartbeat: the new state.
    For relays: the driven coils. For fault: the command."""


class Hardware:
    """Hold `lock` to touch the plant or a chip. The pin and bus methods take it themselves."""

    def __init__(self, sensors: Sensors) -> None:
        self.sensors, self.plant, self.wiring = sensors, sensors.plant, sensors.wiring
        self.lock = threading.Condition()
        self.events: deque[Event] = deque(maxlen=_MAX_EVENTS)
        self.bus_hz: float | None = IDLE_PI_BUS_HZ
        """With None, an I2C message takes no time."""
        self.duty_error = 0.0
        """A fault of the gate driver, added to the PWM's duty."""
        self._origin_s = time.monotonic() - self.plant.time_s
        self._duty = self.plant.duty
        self._seen: dict[str, object] = {"relays": frozenset()}
        self._edge_s = 0.0

        wiring = self.wiring
        kind = Mcp23017 if wiring.expander_chip == "mcp23017" else Pcf8574
        self.expanders: list[Expander] = [kind(self.drive_coils) for _ in wiring.expanders]
        self.chips: dict[Device, Chip] = dict(zip(wiring.expanders, self.expanders, strict=True))
        for device in dict.fromkeys(source.device for source in wiring.inputs.values()):
            names = {s.channel: name for name, s in wiring.inputs.items() if s.device == device}
            self.chips[device] = Ads1x15(wiring.adc_chip, partial(self._pin_v, names), self.clock_s)
            if device.mux:
                self.chips.setdefault(Device(device.bus, device.mux[0]), Tca9548a())
        self.buses = Buses(self.chips, self.lock)
        self.drive_coils()

    def clock_s(self) -> float:
        return time.monotonic() - self._origin_s

    def advance(self) -> None:
        """Bring the plant to the present."""
        self.plant.advance_to(self.clock_s())
        if self._seen.get("gate") and not self.plant.gate_on:
            self._note("gate", False, min(self._edge_s + WATCHDOG_S, self.plant.time_s))

    def set_pin(self, gpio: int, high: bool) -> None:
        """A steady level. A pin that floats is pulled low."""
        with self.lock:
            self.advance()
            if gpio == self.wiring.enable_gpio:
                self.plant.set_enable(high)
                self._note("enable", high)
            elif gpio == self.wiring.heartbeat_gpio:
                self.plant.set_heartbeat(high)
                if self._note("heartbeat", high):
                    self._edge_s = self.plant.time_s
            elif gpio == self.wiring.pwm_gpio:
                self._duty = None
                self.plant.set_duty(1.0 if high else None)
                self._note("pwm", False)
            self._note("gate", self.plant.gate_on)

    def set_pwm(self, gpio: int, duty: float) -> None:
        """The duty lands on a tick of the clock that the wiring's back end gives the PWM."""
        if gpio == self.wiring.pwm_gpio:
            with self.lock:
                self.advance()
                self._duty = round(duty * self.wiring.pwm_steps) / self.wiring.pwm_steps
                self.apply_duty()
                self._note("pwm", True)

    def apply_duty(self) -> None:
        if self._duty is not None:
            self.plant.set_duty(self._duty and self._duty + self.duty_error)

    def drive_coils(self, *, by_reset: bool = False) -> None:
        pins, closing_level = self.expanders[0].PINS, not self.wiring.active_low
        coils = frozenset(
            name
            for name, pin in self.wiring.relay_pins.items()
            if self.expanders[pin // pins].level(pin % pins) is closing_level
        )
        if coils != self.plant.interlock.asked:
            self.advance()
            (self.plant.drop_relays if by_reset else self.plant.drive_relays)(coils)
            self._note("relays", coils)

    def transfer(self, bus: int, address: int, data: bytes, count: int, timeout_s: float) -> bytes:
        """One I2C message: a write of `data`, or else a read. It fails as the kernel's would."""
        if self.bus_hz:
            self.buses.take_turn(bus, len(data) or count, self.bus_hz)
        return self.buses.deliver(bus, address, data, count, timeout_s)

    def _pin_v(self, names: dict[int, str], channel: int) -> float:
        if channel not in names:
            return 0.0
        self.advance()
        return min(self.sensors.pins_v((names[channel],))[0], self.wiring.clip_v)

    def _note(self, kind: str, value: bool | frozenset[str], time_s: float | None = None) -> bool:
        if self._seen.get(kind, False) == value:
            return False
        self._seen[kind] = value
        self.events.append(Event(self.plant.time_s if time_s is None else time_s, kind, value))
        return True
