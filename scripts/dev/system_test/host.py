"""The computer that runs the test: its commands, its network, and its way to the packages."""

import ast
import contextlib
import functools
import os
import shutil
import signal
import subprocess
import sys
import time
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

CHECKOUT = Path(__file__).resolve().parents[3]
ONLINE = "--net=/proc/1/ns/net"
"""For nsenter. A route has only a loopback of its own, and the test's first process the host's."""
PRIORITY = 15
"""How far a route raises its own, since the emulator keeps real time."""

_T = TypeVar("_T")
_LONGEST_COMMAND_S = 3600.0
_CERTIFICATES = Path("etc/ssl/certs/ca-certificates.crt")


class Failure(Exception):
    """eqd did not do what it should, or the test could not be set up."""


def expect(holds: object, what: str) -> None:
    if not holds:
        raise Failure(f"expected {what}")


def eventually(condition: Callable[[], _T], what: str, within_s: float = 60.0) -> _T:
    deadline_s = time.monotonic() + within_s
    while not (result := condition()):
        expect(time.monotonic() < deadline_s, f"{what} within {within_s:g} s")
        time.sleep(0.1)
    return result


def take_priority() -> None:
    os.setsid()
    os.nice(-PRIORITY)
    favour_session("self")


def favour_session(pid: str) -> None:
    """Where the kernel shares the processor between sessions first, `nice` alone does nothing."""
    with contextlib.suppress(OSError):
        Path(f"/proc/{pid}/autogroup").write_text(str(-PRIORITY))


def run(*command: str | Path, cwd: Path | None = None) -> str:
    status, output = attempt(*command, cwd=cwd)
    expect(status == 0, f"success of {' '.join(map(str, command))}:\n{output}")
    return output


def attempt(*command: str | Path, cwd: Path | None = None) -> tuple[int, str]:
    """The exit status and all the output. It yields to the emulator, which keeps real time."""
    with subprocess.Popen(
        ["nice", "-n", str(PRIORITY), *command],
        cwd=cwd,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        start_new_session=True,
    ) as process:
        for _ in range(round(_LONGEST_COMMAND_S)):
            with contextlib.suppress(subprocess.TimeoutExpired):
                output = process.communicate(timeout=1)[0]
                return process.returncode, output
            # A shutdown stops every process for a moment. nsenter then stops too, for good.
            process.send_signal(signal.SIGCONT)
        process.kill()
    raise Failure(f"{command[0]} did not end within {_LONGEST_COMMAND_S:g} s")


def write(path: Path, text: str, mode: int = 0o644) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    path.chmod(mode)


def mirror() -> str:
    found = run("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian").split()
    expect(found, "a Debian mirror among apt's sources; run apt-get update")
    return found[0]


def apt_settings() -> str:
    """Proxies and the like. The host's hooks and paths would not work in another root."""
    lines = run("apt-config", "dump", "Acquire").splitlines(keepends=True)
    return "".join(line for line in lines if not line.startswith("Acquire::IndexTargets"))


@functools.cache
def _pip_settings() -> dict[str, str]:
    proxy = urllib.request.getproxies().get("https")
    settings = {"proxy": proxy} if proxy else {}
    listed = run(sys.executable, "-m", "pip", "config", "list").splitlines()
    for line in sorted(listed, key=lambda line: line.startswith(":env:")):
        key, _, value = line.partition("=")
        section, _, name = key.rpartition(".")
        if section in ("global", "install", ":env:") and name not in ("cache-dir", "cert"):
            settings[name] = " ".join(ast.literal_eval(value).split())
    return settings


def pip_paths() -> list[str]:
    """The files and folders that those settings name."""
    words = {word for value in _pip_settings().values() for word in value.split()}
    paths = {Path(word.removeprefix("file://")) for word in words}
    # The links in a local index may lead to a folder beside it.
    paths = {path.parent if path.name == "simple" else path for path in paths}
    return sorted(str(path) for path in paths if path.is_absolute() and path.exists())


def share_settings(root: Path) -> None:
    write(root / "etc/apt/apt.conf.d/99host", apt_settings())
    settings = _pip_settings() | {"cert": f"/{_CERTIFICATES}"}
    write(
        root / "etc/pip.conf", "[global]\n" + "".join(f"{k} = {v}\n" for k, v in settings.items())
    )
    for path in (Path("etc/resolv.conf"), Path("etc/hosts"), _CERTIFICATES):
        (root / path).unlink(missing_ok=True)  # a link would lead out of the root
        shutil.copyfile("/" / path, root / path)


def say(text: str) -> None:
    print(f"{time.strftime('%T')} {text}", flush=True)
