"""Where each instance of `eqd watch` keeps its state and its socket."""

import os
import tempfile
from pathlib import Path

from eqd._telemetry.mqtt.topics import node_of

SERVICES = Path("/run/eqd-watch")
"""Those that systemd runs have a folder here."""


def user_folder() -> Path:
    return Path(os.environ.get("XDG_RUNTIME_DIR") or tempfile.gettempdir())


def own_socket(name: str) -> Path:
    return user_folder() / f"eqd-watch-{os.getuid()}-{node_of(name)}.sock"


def own_state_dir(name: str) -> Path:
    base = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")  # noqa: PTH111
    return Path(base, "eqd-watch", node_of(name))


def socket_named(name: str) -> Path:
    service = SERVICES / name / "control.sock"
    return service if os.path.exists(service.parent) else own_socket(name)  # noqa: PTH110


def all_sockets() -> list[Path]:
    own = user_folder().glob(f"eqd-watch-{os.getuid()}-*.sock")
    return sorted([*SERVICES.glob("*/control.sock"), *own])
