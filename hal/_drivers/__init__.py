"""Drivers for the real chips."""

from hal.board import Board
from hal.wiring import Wiring


def open_board(wiring: Wiring) -> Board:
    """Change no output, and touch no chip. Raises `LinkError` if pigpiod cannot be reached."""
    if wiring.backend == "pigpio":
        from hal._drivers.pigpio.board import PigpioBoard

        return PigpioBoard(wiring)
    if wiring.backend == "linux":
        from hal._drivers.linux.board import LinuxBoard

        return LinuxBoard(wiring)
    raise ValueError(f"the {wiring.backend} back end has no drivers")
