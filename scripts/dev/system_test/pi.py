"""The `linux` back end on the kernel's own GPIO, PWM and I2C drivers, on QEMU's raspi3b."""

import base64
import contextlib
import re
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path

from scripts.dev.system_test import image
from scripts.dev.system_test.bench import Bench
from scripts.dev.system_test.bridge import Adapter
from scripts.dev.system_test.host import Failure
from scripts.dev.system_test.registers import Monitor, Pins
from scripts.dev.system_test.roots import Roots
from scripts.dev.system_test.steps import Steps
from scripts.dev.system_test.system import System

_BOOT_S = 900.0
# QEMU runs the four cores in turn, and work that is spread over them waits for those turns.
_KERNEL_FLAGS = (
    "isolcpus=1-3 "
    "console=ttyAMA0 loglevel=1 cma=16M systemd.unit=console.service systemd.show_status=0 "
    "systemd.mask=systemd-hwdb-update.service systemd.mask=ldconfig.service"
)


class _Guest(System):
    patience_s = 240.0

    def __init__(self, console: socket.socket) -> None:
        self._console = console
        console.settimeout(_BOOT_S)
        self._answer()
        console.settimeout(self.patience_s)

    def attempt(self, script: str) -> tuple[int, str]:
        self._console.sendall(base64.b64encode(script.encode()) + b"\n")
        return self._answer()

    def _answer(self) -> tuple[int, str]:
        heard = b""
        with contextlib.suppress(OSError):
            while more := self._console.recv(65536):
                heard += more
                if end := re.search(rb"\n@@ (\d+)\n", heard):
                    return int(end[1]), heard[: end.start()].decode(errors="replace")
        raise Failure(f"the Pi stopped answering:\n{heard.decode(errors='replace')}")


def run(roots: Roots, bench: Bench, folder: Path) -> None:
    image.build(roots, folder)
    with contextlib.ExitStack() as stack:
        ours, theirs = zip(*(socket.socketpair() for _ in range(3)), strict=True)
        command = [
            *("qemu-system-aarch64", "-M", "raspi3b", "-display", "none", "-nic", "none"),
            *("-icount", "shift=2"),  # its clock counts instructions, so a busy host is no stall
            *("-kernel", "kernel", "-dtb", "tree", "-initrd", "initrd", "-append", _KERNEL_FLAGS),
            *("-serial", "chardev:console", "-mon", "qmp,mode=control"),
            *("-device", "usb-redir,chardev=usb,port=1"),
        ]
        for name, link in zip(("console", "qmp", "usb"), theirs, strict=True):
            command += ["-chardev", f"socket,id={name},fd={link.fileno()}"]
        qemu = subprocess.Popen(command, cwd=folder, pass_fds=[link.fileno() for link in theirs])
        stack.enter_context(qemu)
        stack.callback(qemu.kill)
        for link in theirs:
            link.close()
        console, qmp, usb = ours
        hardware = bench.emulator.hardware
        sys.setswitchinterval(0.0005)  # or the polling of the pins would hold each message up
        hardware.bus_hz = None  # the way through USB is slow enough
        monitor = Monitor(qmp, hardware)
        for serve in (Pins(monitor, hardware).serve, Adapter(usb, monitor, hardware).serve):
            threading.Thread(target=_until_closed, args=[serve], daemon=True).start()
        _test(Steps("pi", _Guest(console), bench))


def _until_closed(serve: Callable[[], None]) -> None:
    with contextlib.suppress(ConnectionError):
        serve()


def _test(steps: Steps) -> None:
    system = steps.system
    with steps.step("without the PWM and the bus it is up, and names them"):
        system.sh("systemctl start eqd")
        steps.until(lambda: "dtoverlay=pwm" in system.faults(), "the overlay named")
        steps.until(lambda: "i2c-1" in system.faults(), "the bus named")
    with steps.step("it starts when they appear"):
        system.sh("modprobe pwm-bcm2835; modprobe i2c-tiny-usb")
        steps.until_transfer()
    steps.reload()
    steps.kill("SIGKILL")
    steps.kill("SIGSTOP")
    steps.stop()
    steps.balance()
