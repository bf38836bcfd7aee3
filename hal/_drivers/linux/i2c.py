"""One I2C bus through /dev/i2c-N."""

import errno
import fcntl
from pathlib import Path

from smbus2 import SMBus, i2c_msg

from hal._drivers.i2c import Adapter, NoAnswer
from hal.board import BusError

_I2C_TIMEOUT = 0x0702
_TIMEOUT_CENTISECONDS = 20  # a thread cannot leave an ioctl, so the kernel keeps the deadline


class KernelAdapter(Adapter):
    def __init__(self, path: Path) -> None:
        self._path = path
        self._bus: SMBus | None = None

    def transfer(self, address: int, data: bytes, count: int) -> bytes:
        bus = self._bus or self._open()
        messages = [i2c_msg.write(address, data)] if data else []
        if count:
            messages.append(i2c_msg.read(address, count))
        try:
            bus.i2c_rdwr(*messages)
        except TimeoutError:
            raise BusError("the transfer is stuck; check that nothing holds SCL low") from None
        except OSError as error:
            if error.errno == errno.ENODEV:  # the adapter itself has gone
                self.close()
            # Before the Pi 5, this is how the kernel reports a clock that is held for 35 ms.
            advice = "; check that nothing holds SCL low" if error.errno == errno.EIO else ""
            raise NoAnswer(f"no answer ({error.strerror}){advice}") from None
        return bytes(messages[-1]) if count else b""

    def close(self) -> None:
        bus, self._bus = self._bus, None
        if bus:
            bus.close()

    def _open(self) -> SMBus:
        bus = SMBus()
        try:
            bus.open(str(self._path))
            assert bus.fd is not None
            fcntl.ioctl(bus.fd, _I2C_TIMEOUT, _TIMEOUT_CENTISECONDS)
        except OSError as error:
            bus.close()
            advice = (
                "the user must be in the i2c group"
                if isinstance(error, PermissionError)
                else "turn the bus on in /boot/firmware/config.txt, and load i2c-dev"
            )
            raise BusError(f"cannot open {self._path} ({error.strerror}); {advice}") from None
        self._bus = bus
        return bus
