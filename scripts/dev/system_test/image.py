"""What QEMU's raspi3b boots: Debian's arm64 kernel, a device tree, and a root in RAM.

The installer would take too long there. It runs in a container, and its work is carried over, with
the compiled packages swapped for arm64's.
"""

import lzma
import shutil
from pathlib import Path

from scripts.dev.system_test import host
from scripts.dev.system_test.container import booted
from scripts.dev.system_test.registers import PWM_ADDRESS
from scripts.dev.system_test.roots import Roots

_PACKAGES = "opt/eqd/venv/lib/python3.11/site-packages"
_MODULES = "dwc2 udc-core usbcore usb-common roles phy-generic i2c-dev i2c-tiny-usb pwm-bcm2835"
_CARRIED = (
    "etc/passwd etc/group etc/nsswitch.conf etc/machine-id etc/eqd etc/systemd/system/eqd.service "
    "opt/eqd usr/local/bin/eqd usr/lib/python3.11"  # the last for its bytecode
)
_NOT_NEEDED = "usr/share/doc usr/share/man usr/share/locale usr/share/info var/cache var/lib/apt"
_NOT_EMULATED = ("i2c", "mmc", "hdmi", "v3d", "vec", "hvs", "pixelvalve", "txp", "thermal", "rng")
_ALSO_NOT_EMULATED = ("pwm", "mailbox@7e00b840", "serial@7e215040")
_FILES = {
    # systemd's sandbox cannot be set up on the initial RAM file system itself.
    "../init": """#!/root/bin/busybox sh
b=/root/bin/busybox
$b mount --bind /root /root && cd /root && $b mount --move . /
exec bin/busybox chroot . /lib/systemd/systemd
""",
    # The access that Raspberry Pi OS gives.
    "etc/udev/rules.d/99-access.rules": """SUBSYSTEM=="i2c-dev", GROUP="i2c", MODE="0660"
SUBSYSTEM=="gpio", GROUP="gpio", MODE="0660"
SUBSYSTEM=="pwm", ACTION!="remove", RUN+="/bin/sh -c 'chgrp -R gpio /sys%p; chmod -R g=u /sys%p'"
""",
    # These stand for an overlay and a bus that come late.
    "etc/modprobe.d/late.conf": "blacklist pwm-bcm2835\nblacklist i2c-tiny-usb\n",
    "etc/systemd/system/console.service": """[Unit]
Wants=basic.target systemd-udev-settle.service
After=systemd-udev-settle.service
[Service]
ExecStart=/bin/bash /console
Environment=LANG=C.UTF-8 SYSTEMD_PAGER= SYSTEMD_COLORS=0
StandardInput=tty
TTYPath=/dev/ttyAMA0
""",
    "console": """stty -echo -onlcr
printf '\\n@@ 0\\n'
while read -r script; do
  output=$(bash -ec "$(base64 -d <<<"$script")" 2>&1 </dev/null)
  printf '%s\\n@@ %d\\n' "$output" $?
done
""",
}


def build(roots: Roots, folder: Path) -> None:
    """Leaves `kernel`, `tree` and `initrd` in the folder."""
    root, kernel = folder / "ram/root", roots.kernel()
    root.parent.mkdir()
    roots.copy(roots.arm64()).rename(root)
    host.run("rm", "-rf", *_NOT_NEEDED.split(), cwd=root)
    _add_eqd(roots, root)
    image = next(kernel.glob("boot/vmlinuz-*"))
    shutil.copy(image, folder / "kernel")
    _add_modules(kernel, image.name.removeprefix("vmlinuz-"), root)
    _make_tree(kernel, folder / "tree")
    for name, text in _FILES.items():
        host.write(root / name, text, 0o755 if text.startswith("#!") else 0o644)
    host.run("bash", "-ec", "find . | cpio -o -H newc --quiet >../initrd", cwd=root.parent)


def _add_eqd(roots: Roots, root: Path) -> None:
    with booted(roots.copy(roots.released("bookworm"))) as system:
        system.sh("rm -r /opt/eqd /etc/eqd")
        system.add_user("pi")
        system.install()
        system.configure(backend="linux", loop_hz=20)
        system.sh(r"sed -i 's/^\[sensors\].*/&\nscan_hz = 1/' /etc/eqd/eqd.toml; eqd check")
        status, output = system.attempt(
            f"/opt/eqd/venv/bin/pip install -q --upgrade --no-deps --target /{_PACKAGES} "
            "--platform manylinux2014_aarch64 --platform manylinux_2_34_aarch64 "
            "--only-binary :all: -c /home/pi/eqd/constraints.txt pydantic_core lgpio",
            online=True,
        )
        host.expect(status == 0, f"wheels for arm64:\n{output}")
    copy = f"tar -c --exclude '*x86_64*' --exclude pip {_CARRIED} | tar -xC \"$0\""
    host.run("bash", "-eo", "pipefail", "-c", copy, root, cwd=system.root)
    for library in root.glob("usr/lib/python3/dist-packages/systemd/*.so"):
        shutil.copy(library, root / _PACKAGES / "systemd")


def _add_modules(kernel: Path, version: str, root: Path) -> None:
    modules = root / "lib/modules" / version
    modules.mkdir(parents=True)
    for name in _MODULES.split():
        for packed in kernel.rglob(f"{name}.ko.xz"):
            (modules / packed.stem).write_bytes(lzma.decompress(packed.read_bytes()))
    host.run("depmod", "--basedir", root, version)


def _make_tree(kernel: Path, tree: Path) -> None:
    shutil.copy(next(kernel.rglob("bcm2837-rpi-3-b.dtb")), tree)

    def put(node: str, name: str, *values: str, kind: str = "x") -> None:
        host.run("fdtput", "--auto-path", "--type", kind, tree, node, name, *values)

    put("/system", "linux,revision", "a02082")  # the firmware's, from which gpiozero knows the Pi
    put("/aliases", "i2c0", "/soc/i2c@7e205000", kind="s")  # so that the adapter is bus 1
    host.run("fdtput", "--remove", tree, "/soc/serial@7e201000/bluetooth")
    for node in host.run("fdtget", "--list", tree, "/soc").split():
        if node.startswith(_NOT_EMULATED + _ALSO_NOT_EMULATED):
            put(f"/soc/{node}", "status", "disabled", kind="s")

    start = f"{PWM_ADDRESS & ~0xFFFFF:x}"
    put(f"/reserved-memory/pwm@{start}", "reg", start, "200000")
    put(f"/reserved-memory/pwm@{start}", "no-map")
    pwm = f"/pwm@{PWM_ADDRESS:x}"
    clock = host.run("fdtget", "--type", "x", tree, "/soc/pwm@7e20c000", "clocks").split()
    put(pwm, "compatible", "brcm,bcm2835-pwm", kind="s")
    put(pwm, "reg", f"{PWM_ADDRESS:x}", "28")
    put(pwm, "#pwm-cells", "3")
    put(pwm, "clocks", *clock)
    put(pwm, "assigned-clocks", *clock)
    put(pwm, "assigned-clock-rates", "50000000", kind="u")
