"""Finding the running daemon, and asking it things."""

import contextlib
import json
import os
import re
import socket
import sys
from pathlib import Path
from typing import Any

from eqd._config.load import DEFAULT_PATH, is_watch_config
from eqd._config.schema import Service
from eqd._input.toml import read_text, read_toml
from eqd._service.control.instances import all_sockets, socket_named, user_folder
from eqd.errors import EqdError, InputError

_MAX_REPLY = 2**20
_ANSWER_S = 12.0


def simulation_socket() -> Path:
    """Where `eqd run --sim` listens when it has no config."""
    return user_folder() / f"eqd-sim-{os.getuid()}.sock"


def socket_in(config_path: Path) -> Path:
    """The socket that a config names, however broken the rest of the file is."""
    try:
        document = read_toml(config_path)
        service = document.data.get("service")
        named = service.get("control_socket") if isinstance(service, dict) else None
        if not named and is_watch_config(document):
            return socket_named(config_path.stem)
    except InputError:
        match = re.search(r"""(?m)^\s*control_socket\s*=\s*["'](.+?)["']""", read_text(config_path))
        named = match and match[1]
    return Path(named.strip() if isinstance(named, str) else Service().control_socket)


def find_socket(config_path: Path | None) -> Path:
    """With no config given: the installed daemon's socket, unless only another one answers."""
    if config_path:
        return socket_in(config_path)
    path = Path(Service().control_socket)
    with contextlib.suppress(InputError):
        path = socket_in(DEFAULT_PATH)
    simulated, failure = simulation_socket(), _failure_to_reach(path)
    if failure is None:
        return path
    if _failure_to_reach(simulated):
        return path if isinstance(failure, PermissionError) else _watch_socket() or path
    if isinstance(failure, PermissionError):  # a pause must not be taken for the real pack's
        print("This is the simulation. For the installed eqd, use sudo.", file=sys.stderr)
    return simulated


def _watch_socket() -> Path | None:
    dead = (FileNotFoundError, ConnectionRefusedError)
    found = [path for path in all_sockets() if not isinstance(_failure_to_reach(path), dead)]
    if len(found) > 1:
        choices = "".join(f"\n  --socket {path}" for path in found)
        raise InputError(f"Several packs are being watched. Give --name, or one of:{choices}")
    return found[0] if found else None


def _failure_to_reach(path: Path) -> OSError | None:
    with socket.socket(socket.AF_UNIX) as probe:
        probe.setblocking(False)
        try:
            probe.connect(str(path))
        except BlockingIOError:  # it listens, and its queue is full
            pass
        except OSError as error:
            return error
    return None


def ask(path: Path, command: str, timeout_s: float = _ANSWER_S) -> dict[str, Any]:
    """Raises the daemon's refusal, or what kept it from answering."""
    reply = _exchange(path, command, timeout_s)
    if refusal := _refusal_in(reply):
        raise refusal
    return reply


def exit_status_of(path: Path, command: str) -> int:
    """As `ask`, but a refusal is only an exit status."""
    refusal = _refusal_in(_exchange(path, command, _ANSWER_S))
    return refusal.exit_status if refusal else 0


def _refusal_in(reply: dict[str, Any]) -> EqdError | None:
    kind = InputError if reply.get("bad_input") else EqdError
    return kind(reply["error"]) if "error" in reply else None


def _exchange(path: Path, command: str, timeout_s: float) -> dict[str, Any]:
    try:
        with socket.socket(socket.AF_UNIX) as link:
            link.settimeout(timeout_s)
            link.connect(str(path))
            link.sendall(f"{command}\n".encode())
            with link.makefile("rb") as stream:
                reply = json.loads(stream.readline(_MAX_REPLY))
    except (FileNotFoundError, ConnectionRefusedError):
        raise EqdError(
            f"eqd is not running: nothing listens on {path}. Start it, or name its config "
            "with --config."
        ) from None
    except PermissionError:
        raise EqdError(f"{path}: permission denied. Use sudo, or join the eqd group.") from None
    except TimeoutError:
        raise EqdError(f"eqd did not answer on {path} within {timeout_s:g} s.") from None
    except (OSError, ValueError) as error:
        raise EqdError(f"eqd gave no usable answer on {path}: {error}") from None
    if not isinstance(reply, dict):
        raise EqdError(f"What listens on {path} is not eqd.")
    return reply
