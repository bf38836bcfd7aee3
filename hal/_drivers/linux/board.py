"""The `linux` back end: kernel PWM, /dev/i2c-N, and gpiozero on lgpio."""

import contextlib
import os
import tempfile
from pathlib import Path
from types import ModuleType

from gpiozero import Factory, Pin
from gpiozero.pins.local import LocalPiFactory

from hal._drivers.base_board import BaseBoard
from hal._drivers.linux.i2c import KernelAdapter
from hal._drivers.linux.pwm import KernelPwm
from hal.board import LinkError
from hal.wiring import Wiring

_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")


def open_pins(dev_root: Path) -> Factory:
    """The GPIO chip behind the Pi's header. Its number changes between kernels."""
    try:
        # Importing lgpio makes a pipe in the working directory, which may be read-only.
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            import lgpio
            from gpiozero.pins.lgpio import LGPIOFactory, LGPIOPin
        # The factory's own constructor opens chip 0 or 4, and in 2.0.1 ignores `chip` on a Pi 5.
        factory = LGPIOFactory.__new__(LGPIOFactory)
        LocalPiFactory.__init__(factory)
        factory.pin_class = LGPIOPin
        factory._chip, factory._handle = _open_by_label(lgpio, dev_root)
    except ImportError:
        raise LinkError(
            "the linux back end needs lgpio; run `sudo scripts/install` again, or if you use pip, "
            "install eqd's [linux] extra"
        ) from None
    except LinkError:
        raise
    except Exception as error:  # lgpio and gpiozero share no base class
        raise LinkError(f"cannot open the GPIO chip: {error}") from None
    return factory


def _open_by_label(lgpio: ModuleType, dev_root: Path) -> tuple[int, int]:
    """The chip's number and handle."""
    others = []
    names = (path.name.removeprefix("gpiochip") for path in dev_root.glob("gpiochip*"))
    for number in sorted(int(name) for name in names if name.isdecimal()):
        try:
            handle = lgpio.gpiochip_open(number)
        except lgpio.error:
            others.append(f"gpiochip{number} {_why_shut(dev_root / f'gpiochip{number}')}")
            continue
        label = lgpio.gpio_get_chip_info(handle)[3]
        if label in _LABELS:
            return number, handle
        lgpio.gpiochip_close(handle)
        others.append(f"gpiochip{number} is {label}")
    raise LinkError(
        f"found no GPIO chip of a Raspberry Pi ({', '.join(_LABELS)}) in {dev_root}: "
        + ("; ".join(others) or "it has no gpiochip at all")
    )


def _why_shut(path: Path) -> str:
    """lgpio gives the same error whatever the cause."""
    try:
        os.close(os.open(path, os.O_RDWR))
    except PermissionError:
        return "is not permitted (the user must be in the gpio group)"
    except OSError as error:
        return f"cannot be opened ({error.strerror})"
    return "is refused by lgpio"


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
