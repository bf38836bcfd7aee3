"""The SoC's hardware PWM, through sysfs."""

import time
from pathlib import Path

from hal.board import LinkError
from hal.wiring import pwm_overlay

# By the end of the device's name, since chip numbers change between kernels and the fan has one.
_CHANNELS = {
    "1f00098000.pwm": {12: 0, 13: 1, 18: 2, 19: 3},  # Pi 5
    "20c000.pwm": {12: 0, 13: 1, 18: 0, 19: 1},  # earlier models
}
_UDEV_S = 0.3


class KernelPwm:
    def __init__(self, sysfs_root: Path, gpio: int, switching_hz: int) -> None:
        self._chips, self._gpio = sysfs_root / "class" / "pwm", gpio
        self._period_ns = round(1e9 / switching_hz)
        self._running: Path | None = None

    def set_duty(self, duty: float) -> None:
        duty_ns = round(duty * self._period_ns)
        channel, self._running = self._running, None
        try:
            if channel:
                _write(channel / "duty_cycle", duty_ns)
            else:
                channel, _ = self._export()
                self._start(channel, duty_ns)
        except OSError as error:
            raise _refusal(error) from None
        self._running = channel

    def stop(self) -> None:
        self._running = None
        try:
            channel, is_new = self._export()
            if not is_new and _read(channel / "enable") == "1":
                try:
                    _write(channel / "duty_cycle", 0)  # a disabled PWM may keep its last level
                finally:
                    _write(channel / "enable", 0)
        except OSError as error:
            raise _refusal(error) from None

    def _start(self, channel: Path, duty_ns: int) -> None:
        deadline_s = time.monotonic() + _UDEV_S
        while True:
            try:
                return self._configure(channel, duty_ns)
            except (PermissionError, FileNotFoundError):  # udev grants access a while after export
                if time.monotonic() > deadline_s:
                    raise
            time.sleep(0.01)

    def _configure(self, channel: Path, duty_ns: int) -> None:
        if _read(channel / "period") != str(self._period_ns):
            if _read(channel / "duty_cycle") != "0":  # the duty may never exceed the period
                _write(channel / "duty_cycle", 0)
            _write(channel / "period", self._period_ns)
        if (channel / "polarity").exists() and _read(channel / "polarity") != "normal":
            _write(channel / "enable", 0)
            _write(channel / "polarity", "normal")
        _write(channel / "duty_cycle", duty_ns)
        _write(channel / "enable", 1)

    def _export(self) -> tuple[Path, bool]:
        """The channel's folder, and whether it had to be exported."""
        for chip in sorted(self._chips.glob("pwmchip*")):
            for ending, channels in _CHANNELS.items():
                if (chip / "device").resolve().name.endswith(ending):
                    channel = chip / f"pwm{channels[self._gpio]}"
                    is_new = not channel.exists()
                    if is_new:
                        _write(chip / "export", channels[self._gpio])
                    return channel, is_new
        raise LinkError(
            f"{self._chips} has no PWM for GPIO {self._gpio}; add {pwm_overlay(self._gpio)} to "
            "/boot/firmware/config.txt and reboot"
        )


def _read(path: Path) -> str:
    return path.read_text().strip()


def _write(path: Path, value: int | str) -> None:
    path.write_text(f"{value}\n")


def _refusal(error: OSError) -> LinkError:
    where = f" at {error.filename}" if error.filename else ""
    advice = "; the user must be in the gpio group" if isinstance(error, PermissionError) else ""
    return LinkError(f"the kernel refused the PWM{where}: {error.strerror}{advice}")
