"""The `pigpio` back end: PWM, pins and I2C all go through pigpiod."""

import contextlib
import time
from collections.abc import Callable

import pigpio
from gpiozero import GPIOZeroError
from gpiozero.pins.pi import PiFactory
from gpiozero.pins.pigpio import PiGPIOFactory, PiGPIOPin

from hal._drivers.base_board import BaseBoard
from hal._drivers.pigpio.i2c import PigpioAdapter
from hal._drivers.pigpio.link import Client, Link
from hal._drivers.turns import Turns
from hal.board import WATCHDOG_S, LinkError
from hal.wiring import Wiring

_FULL_DUTY = 1_000_000
_ADVICE = (
    "Start it with `sudo systemctl start pigpiod`, and check hardware.pigpio_host and pigpio_port. "
    'pigpiod does not run on a Pi 5, and Trixie does not package it: there, set backend = "linux".'
)


class _Pins(PiGPIOFactory):  # type: ignore[misc]
    """gpiozero's pins, on a connection that has a deadline.

    They are used bare, since a gpiozero device lets its pin float when it is closed or collected.
    """

    def __init__(self, client: Client) -> None:
        PiFactory.__init__(self)
        self.pin_class, self._connection = PiGPIOPin, client
        self._spis: list[object] = []
        self._outputs: set[int] = set()

    def set_high(self, gpio: int) -> None:
        if gpio in self._outputs:
            self.connection.write(gpio, 1)  # the pin's own setter would first ask for its mode
        else:
            self.pin(gpio).output_with_state(True)
            self._outputs.add(gpio)


class PigpioBoard(BaseBoard):
    def __init__(self, wiring: Wiring) -> None:
        address = wiring.pigpio_host, wiring.pigpio_port
        super().__init__(wiring, lambda bus: PigpioAdapter(Link(*address), bus))
        self._power = Link(*address)
        self._turns = Turns(LinkError(f"{self._power} does not answer"))
        self._pins: _Pins | None = None
        try:
            self._power.connect()
        except LinkError as error:
            raise LinkError(f"{error}. {_ADVICE}") from None

    def set_duty(self, duty: float) -> None:
        gpio, hz = self.wiring.pwm_gpio, self.wiring.switching_hz
        self._call("the PWM", lambda pi: pi.hardware_PWM(gpio, hz, round(duty * _FULL_DUTY)))

    def stop_pwm(self) -> None:
        # Frequency 0 stops nothing if another pigpiod started the PWM. A write always does.
        self._set_pin("the PWM", self.wiring.pwm_gpio, False)

    def set_heartbeat(self, level: bool) -> None:
        # An edge that waits in a hung pigpiod re-arms the watchdog when it wakes. So a harmless
        # command goes first, and meets the hang in its place.
        began_s = time.monotonic()
        self._call("the heartbeat pin", Client.get_current_tick)
        if time.monotonic() - began_s > WATCHDOG_S:  # as when this process was frozen
            raise LinkError(f"the answer of {self._power} came too late for a heartbeat")
        super().set_heartbeat(level)

    def close(self) -> None:
        super().close()
        self._power.close()

    def _set_pin(self, part: str, gpio: int, high: bool) -> None:
        # Going low needs no set-up. gpiozero's would first drive the pin at its old level.
        self._call(part, lambda pi: self._set_high(pi, gpio) if high else pi.write(gpio, 0))

    def _set_high(self, client: Client, gpio: int) -> None:
        if self._pins is None or self._pins.connection is not client:
            self._pins = _Pins(client)
        self._pins.set_high(gpio)

    def _disable(self, client: Client) -> None:
        client.write(self.wiring.enable_gpio, 0)

    def _call(self, part: str, action: Callable[[Client], object]) -> None:
        def act_or_disable(client: Client) -> None:
            try:
                action(client)
            except TimeoutError:
                # A pigpiod that wakes still obeys the command, so a drop of enable waits behind it.
                client.sl.s.setblocking(False)
                with contextlib.suppress(OSError, pigpio.error):
                    self._disable(client)
                raise

        with self._turns.take():
            try:
                # Only the drop of enable never waits for an old command. Even a stop of the PWM
                # must: if that command raises enable, Q2 would short the port 2 cell.
                self._power.overtake(self._disable)
                self._power.call(act_or_disable)
            except (pigpio.error, GPIOZeroError, ValueError) as error:
                self._pins = None
                raise LinkError(f"{self._power} cannot set {part}: {error}") from None
