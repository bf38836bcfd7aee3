"""A Debian root under its own systemd, with a stand-in for Raspberry Pi OS's pigpiod."""

import contextlib
import os
import subprocess
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from scripts.dev.system_test import host
from scripts.dev.system_test.system import System

_DROPPED = (
    "-sys_module,-sys_time,-sys_rawio,-syslog,-mknod,-wake_alarm,-block_suspend,"
    "-audit_control,-audit_read,-audit_write,-mac_admin,-mac_override"
)
"""The capabilities that reach past the namespaces."""
_PIGPIOD_UNIT = """[Service]
Type=forking
ExecStart=/usr/bin/pigpiod -l
ExecStop=/bin/systemctl kill pigpiod
[Install]
WantedBy=multi-user.target
"""
# The emulator speaks pigpiod's protocol for as long as this holds its connection.
_PIGPIOD = """#!/bin/bash
exec 3<>/dev/tcp/127.0.0.1/{port}
echo "$*" >&3
read -r <&3
exec sleep infinity &
"""


class Container(System):
    patience_s = 90.0

    def __init__(self, root: Path) -> None:
        self.root = root

    def attempt(self, script: str, online: bool = False) -> tuple[int, str]:
        """Only a command that is `online` has the host's network."""
        parent = self.root.with_name(f"{self.root.name}.pid").read_text().strip()
        with contextlib.suppress(FileNotFoundError):
            # Until the boot has changed its root, the files would be the host's.
            if Path(f"/proc/{parent}/root").samefile(self.root):
                return host.attempt(
                    *("nsenter", "--target", parent, "--mount", "--uts", "--ipc", "--cgroup"),
                    *(
                        f"--pid=/proc/{parent}/ns/pid_for_children",
                        host.ONLINE if online else "--net",
                    ),
                    *("setpriv", f"--bounding-set={_DROPPED},-net_admin"),
                    *("env", "-i", "PATH=/usr/local/bin:/usr/sbin:/usr/bin", "LANG=C.UTF-8"),
                    *("bash", "-ec", script),
                )
        return 1, "the system is not running"

    def as_user(self, user: str, script: str) -> tuple[int, str]:
        """Online, in the user's home."""
        self.put("/tmp/script", script)
        return self.attempt(f"runuser -l {user} -c 'bash -e /tmp/script'", online=True)

    def add_user(self, user: str, revision: str | None = None) -> None:
        """With a copy of this checkout, or of a revision of it, in ~/eqd."""
        self.sh(f"id {user} || useradd -m -s /bin/bash {user}; rm -rf /home/{user}/eqd")
        copy = self.root / "home" / user / "eqd"
        copy.mkdir()
        pack = "git ls-files -zco --exclude-standard | tar -c --null --ignore-failed-read -T -"
        pack = f"git archive {revision}" if revision else pack
        host.run("bash", "-eo", "pipefail", "-c", f'{pack} | tar -xC "$0"', copy, cwd=host.CHECKOUT)
        self.sh(f"chown -R {user}: /home/{user}/eqd")

    def install(self, flags: str = "") -> str:
        status, output = self.as_user("pi", f"sudo eqd/scripts/install {flags}")
        host.expect(status == 0, f"the installer to succeed:\n{output}")
        return output

    def add_pigpiod(self, port: int) -> None:
        self.put("/usr/bin/pigpiod", _PIGPIOD.format(port=port), "755")
        self.put("/lib/systemd/system/pigpiod.service", _PIGPIOD_UNIT)
        self.sh("systemctl daemon-reload")

    def reboot(self) -> None:
        self.sh("touch /run/before-reboot")
        self.attempt("systemctl reboot")
        self.wait_for_boot()

    def wait_for_boot(self) -> None:
        booted = "! test -e /run/before-reboot && systemctl is-active multi-user.target"
        host.eventually(lambda: self.attempt(booted)[0] == 0, "a boot", self.patience_s)


def _favour_service(cgroup: Path, boot: "subprocess.Popen[bytes]") -> None:
    """Makes the unit's `Nice=` count on a busy host, where the daemon would trip on stalls."""
    while boot.poll() is None:
        with contextlib.suppress(OSError):
            for members in cgroup.glob("*/system.slice/eqd.service/cgroup.procs"):
                for pid in members.read_text().split():
                    host.favour_session(pid)
        time.sleep(0.3)


@contextlib.contextmanager
def booted(root: Path) -> Iterator[Container]:
    host.share_settings(root)
    host.write(root / "etc/sudoers.d/pi", "pi ALL=(ALL) NOPASSWD: ALL\n", 0o440)
    for timer in (root / "etc/systemd/system/timers.target.wants").glob("*.timer"):
        timer.unlink()
    pid_file = root.with_name(f"{root.name}.pid")
    host.write(pid_file, "0")
    cgroup = Path(os.environ["EQD_CGROUP"], f"{os.getpid()}-{root.name}")
    boot = ["nice", "-n", str(host.PRIORITY), str(Path(__file__).with_name("boot"))]
    process = subprocess.Popen(
        [*boot, root, cgroup, *host.pip_paths()],
        stdin=subprocess.DEVNULL,
        env=os.environ | {"EQD_DROPPED": _DROPPED},
    )
    threading.Thread(target=_favour_service, args=[cgroup, process], daemon=True).start()
    system = Container(root)
    try:
        system.wait_for_boot()
        yield system
    finally:
        system.attempt("systemctl poweroff")
        process.wait(system.patience_s)
        pid_file.unlink()
