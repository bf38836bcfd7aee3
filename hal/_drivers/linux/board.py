"""The `linux` back end: kernel PWM, /dev/i2c-N, and gpiozero on lgpio."""

import contextlib
from pathlib import Path

from gpiozero import Factory, Pin

from hal._drivers.base_board import BaseBoard
from hal._drivers.linux.gpio_chip import open_pins
from hal._drivers.linux.i2c import KernelAdapter
from hal._drivers.linux.pwm import KernelPwm
from hal.board import LinkError
from hal.wiring import Wiring


class LinuxBoard(BaseBoard):
    def __init__(
        self,
        wiring: Wiring,
        *,
        sysfs_root: Path = Path("/sys"),
        dev_root: Path = Path("/dev"),
        pin_factory: Factory | None = None,
    ) -> None:
        super().__init__(wiring, lambda bus: KernelAdapter(dev_root / f"i2c-{bus}"))
        self._pwm = KernelPwm(sysfs_root, wiring.pwm_gpio, wiring.switching_hz)
        self._factory, self._dev_root = pin_factory, dev_root
        # Bare pins, since a gpiozero device lets its pin float when it is closed or collected.
        self._outputs: dict[int, Pin] = {}
        with contextlib.suppress(LinkError):  # the pins' own calls will say why
            self._factory = self._factory or open_pins(self._dev_root)

    def set_duty(self, duty: float) -> None:
        self._pwm.set_duty(duty)

    def stop_pwm(self) -> None:
        self._pwm.stop()

    def close(self) -> None:
        super().close()
        self._outputs.clear()
        factory, self._factory = self._factory, None
        if factory:
            factory.pins.clear()  # or closing would turn them into inputs
            factory.close()

    def _set_pin(self, part: str, gpio: int, high: bool) -> None:
        self._factory = self._factory or open_pins(self._dev_root)
        pin = self._outputs.pop(gpio, None)
        try:
            if pin:
                pin.state = high
            else:
                pin = self._factory.pin(gpio)
                # A mainline kernel makes the pin an input when this process ends, however it
                # does. The pull-down stays.
                pin.input_with_pull("down")
                pin.output_with_state(high)
        except Exception as error:  # lgpio and gpiozero share no base class
            raise LinkError(f"cannot set {part}, GPIO {gpio}: {error}") from None
        self._outputs[gpio] = pin
