"""The Debian roots. Each is built once in the cache, and a route works on a copy."""

import fcntl
from collections.abc import Callable
from functools import partial
from pathlib import Path

from scripts.dev.system_test import host, programs
from scripts.dev.system_test.container import booted

RELEASED = "8846a53"
"""The release from which an upgrade must work."""

_BASE = "systemd,systemd-sysv,dbus,sudo,python3,ca-certificates"
_ARM64 = (
    "base-files,base-passwd,bash,dash,coreutils,util-linux,mount,grep,sed,libc-bin,systemd,udev,"
    "dbus,kmod,busybox-static,python3,python3-systemd"
)


class Roots:
    def __init__(self, cache: Path, work: Path) -> None:
        self._cache, self._work = cache, work

    def fresh(self, suite: str) -> Path:
        """With no compiler, pip or python3-venv."""
        return self._cached(suite, partial(self._bootstrap, suite, "minbase", _BASE))

    def released(self, suite: str) -> Path:
        """With the release installed by its own installer."""

        def build(root: Path) -> None:
            host.run("cp", "-a", self.fresh(suite), root)
            with booted(root) as system:
                system.add_user("pi", RELEASED)
                system.install()

        return self._cached(f"{suite}-{RELEASED}", build)

    def with_programs(self) -> Path:
        """With the programs that `eqd watch` reads from."""

        def build(root: Path) -> None:
            host.run("cp", "-a", self.fresh("bookworm"), root)
            with booted(root) as system:
                status, output = system.attempt(programs.INSTALL, online=True)
                host.expect(status == 0, f"the programs to install:\n{output}")

        return self._cached("programs", build)

    def arm64(self) -> Path:
        """Only unpacked, so no foreign code runs."""
        return self._cached("arm64", partial(self._bootstrap, "bookworm", "extract", _ARM64))

    def kernel(self) -> Path:
        package = "linux-image-arm64/bookworm-backports"
        return self._cached("kernel", partial(self._bootstrap, "bookworm", "extract", package))

    def copy(self, root: Path) -> Path:
        host.run("cp", "-a", "--reflink=auto", root, self._work)
        return self._work / root.name

    def _cached(self, name: str, build: Callable[[Path], None]) -> Path:
        root, part = self._cache / name, self._cache / f"{name}.part"
        with (self._cache / f"{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not root.exists():
                host.say(f"building {name}")
                host.run("rm", "-rf", "--one-file-system", part)
                build(part)
                part.rename(root)
        return root

    def _bootstrap(self, suite: str, variant: str, packages: str, root: Path) -> None:
        settings, mirror = self._work / "apt.conf", host.mirror()
        host.write(settings, host.apt_settings())
        host.run(
            *("nsenter", host.ONLINE, "unshare", "--mount", "--pid", "--fork", "--mount-proc"),
            *("mmdebstrap", f"--variant={variant}", f"--include={packages}"),
            *(["--architectures=arm64"] if variant == "extract" else []),
            *(f"--aptopt={settings}", suite, root, mirror),
            *([f"deb {mirror} {suite}-backports main"] if "backports" in packages else []),
        )
