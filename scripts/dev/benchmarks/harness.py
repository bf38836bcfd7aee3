"""Real daemons on the reference config, for the benchmarks."""

import contextlib
import re
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Callable, Iterator
from pathlib import Path

from eqd._service.control.client import ask
from eqd.errors import EqdError
from scripts.dev.sections import ROOT

EQD = [sys.executable, "-m", "eqd"]
REFERENCE = ROOT / "config" / "eqd.toml"
SIXTEEN_CELLS = REFERENCE.parent / "examples" / "lfp-16s.toml"


def wait_for(condition: Callable[[], object], within_s: float = 30.0) -> bool:
    deadline_s = time.monotonic() + within_s
    while time.monotonic() < deadline_s:
        with contextlib.suppress(EqdError):
            if condition():
                return True
        time.sleep(0.05)
    return False


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


@contextlib.contextmanager
def process(*command: object) -> Iterator["subprocess.Popen[str]"]:
    words = [str(word) for word in command]
    pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
    with subprocess.Popen(words, stdin=nowhere, stdout=pipe, stderr=nowhere, text=True) as child:
        try:
            yield child
        finally:
            child.kill()


@contextlib.contextmanager
def site(pigpio_port: int, source: Path = REFERENCE) -> Iterator[tuple[Path, Path, str]]:
    """A shipped config with its ports and paths moved; its socket; its address."""
    with tempfile.TemporaryDirectory() as folder:
        listen, config = f"127.0.0.1:{free_port()}", Path(folder) / "eqd.toml"
        moved = r"(?m)^(\[metrics]|\[service]|listen |state_dir |control_socket |pigpio_port ).*"
        text = re.sub(moved, "", source.read_text(encoding="utf-8"))
        text = text.replace("\n[hardware]", f"\n[hardware]\npigpio_port = {pigpio_port}")
        text += f'[metrics]\nlisten = "{listen}"\n[service]\nstate_dir = "{folder}"\n'
        config.write_text(f'{text}control_socket = "{folder}/control.sock"\n', encoding="utf-8")
        yield config, Path(folder) / "control.sock", listen


def use_the_papers_strategy(config: Path) -> None:
    """Its first transfer is known, from cell 2 to cell 5, and it starts the next one promptly."""
    text = re.sub(r'(?m)^strategy = "\w+"', 'strategy = "compensated"', config.read_text("utf-8"))
    config.write_text(text, encoding="utf-8")


def await_state(control: Path, state: str) -> None:
    if not wait_for(lambda: ask(control, "status")["status"]["state"] == state, 120):
        raise SystemExit(f"The daemon was never {state}.")
    time.sleep(2.5)


def await_transfer(control: Path) -> None:
    await_state(control, "transferring")


def fetch(listen: str, path: str = "/metrics") -> str:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"http://{listen}{path}", timeout=10) as reply:
        return str(reply.read().decode())


def memory_mib(pid: int, field: str) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) / 1024
