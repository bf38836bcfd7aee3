"""The GPIO chip behind the Pi's header, for gpiozero. Its number changes between kernels."""

import contextlib
import os
import tempfile
from pathlib import Path
from types import ModuleType

from gpiozero import Factory
from gpiozero.pins.local import LocalPiFactory

from hal.board import LinkError

_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")


def open_pins(dev_root: Path) -> Factory:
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
