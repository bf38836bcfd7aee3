"""What the linux back end sees of a Pi, in front of the emulated board.

The files are real. Writes to sysfs and ioctls on the I2C devices get the kernel's rules.
"""

import ctypes
import errno
import fcntl
from pathlib import Path

import smbus2.smbus2
from gpiozero.pins.mock import MockFactory, MockPin

from hal._drivers.linux.board import LinuxBoard

PI5_PWM, PI5_FAN, PI4_PWM = "1f00098000.pwm", "1f0009c000.pwm", "fe20c000.pwm"

_GPIOS = {PI5_PWM: (12, 13, 18, 19), PI5_FAN: (None,) * 4, PI4_PWM: (18, 19)}
_I2C_TIMEOUT, _I2C_RDWR = 0x0702, 0x0707
_write_text, _ioctl = Path.write_text, fcntl.ioctl


class FakeKernel:
    def __init__(self, root, hardware, monkeypatch, pwm_devices=(PI5_FAN, PI5_PWM)):
        self.sysfs, self.dev, self.hardware = root / "sys", root / "dev", hardware
        self.denials = 0
        """How many writes to an exported channel come before udev grants access."""
        self.busy_gpios = set()
        self._timeout_s = 5.0
        self.dev.mkdir(parents=True)
        for device in hardware.chips:
            (self.dev / f"i2c-{device.bus}").touch()
        for number, name in enumerate(pwm_devices):
            chip = self.sysfs / "class" / "pwm" / f"pwmchip{2 * number}"
            chip.mkdir(parents=True)
            (self.sysfs / name).mkdir()
            (chip / "device").symlink_to(self.sysfs / name)
        monkeypatch.setattr(Path, "write_text", lambda *args, **keys: self._write(*args, **keys))
        monkeypatch.setattr(fcntl, "ioctl", self._ioctl)
        monkeypatch.setattr(smbus2.smbus2, "ioctl", self._ioctl)

    def open_board(self, wiring):
        kernel = self

        class Pin(MockPin):
            def _set_function(self, value):
                if self._number in kernel.busy_gpios:
                    raise RuntimeError("GPIO busy")
                super()._set_function(value)
                kernel.hardware.set_pin(self._number, False)

            def _set_state(self, value):
                super()._set_state(value)
                kernel.hardware.set_pin(self._number, bool(value))

        factory = MockFactory(pin_class=Pin)
        return LinuxBoard(wiring, sysfs_root=self.sysfs, dev_root=self.dev, pin_factory=factory)

    def _write(self, path, text, **keys):
        if self.sysfs not in path.parents:
            return _write_text(path, text, **keys)
        if path.name == "export":
            channel = path.with_name(f"pwm{int(text)}")
            channel.mkdir()
            for name in ("period", "duty_cycle", "enable"):
                _write_text(channel / name, "0\n")
            return _write_text(channel / "polarity", "normal\n")
        if self.denials:
            self.denials -= 1
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        state = {file.name: file.read_text() for file in path.parent.iterdir()} | {path.name: text}
        period, duty = int(state["period"]), int(state["duty_cycle"])
        if not period or duty > period:
            raise OSError(errno.EINVAL, "Invalid argument")
        device = (path.parent.parent / "device").resolve().name
        gpio = _GPIOS[device][int(path.parent.name[3:])]
        if int(state["enable"]):
            share = duty / period
            self.hardware.set_pwm(gpio, share if "normal" in state["polarity"] else 1 - share)
        else:
            self.hardware.set_pin(gpio, False)
        return _write_text(path, text)

    def _ioctl(self, descriptor, request, *args):
        if not isinstance(descriptor, int):
            return _ioctl(descriptor, request, *args)
        path = Path(f"/proc/self/fd/{descriptor}").readlink()
        if path.parent != self.dev:
            return _ioctl(descriptor, request, *args)
        if request == _I2C_TIMEOUT:
            self._timeout_s = args[0] / 100
        elif request == _I2C_RDWR:
            for message in args[0].msgs[: args[0].nmsgs]:
                data = b"" if message.flags & 1 else bytes(message)
                bus = int(path.name[4:])
                reply = self.hardware.transfer(
                    bus, message.addr, data, message.len, self._timeout_s
                )
                ctypes.memmove(message.buf, reply, len(reply))
        return 0
