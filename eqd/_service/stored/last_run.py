"""The config that the daemon runs with, kept beside its socket until it has stopped safely.

`eqd safe-off` then knows the wiring even if the config file has been changed or broken since.
"""

import contextlib
import json
import logging
from pathlib import Path

from eqd._config.load import parse_config
from eqd._config.schema import Config
from eqd._input.toml import Document, read_text
from eqd._service.stored.files import write_atomically
from eqd.errors import InputError

_FORMAT_VERSION = 1

_log = logging.getLogger(__name__)


def _path(socket_path: Path) -> Path:
    return socket_path.with_name(f"{socket_path.name}.wiring")


def record(config: Config) -> None:
    path = _path(Path(config.service.control_socket))
    data = {"format_version": _FORMAT_VERSION, "config": config.model_dump(exclude_none=True)}
    try:
        write_atomically(path, json.dumps(data))
    except OSError as error:
        _log.warning("cannot write %s: %s", path, error.strerror)


def recall(socket_path: Path) -> Config | None:
    path = _path(socket_path)
    try:
        document = Document(str(path), dict(json.loads(read_text(path))["config"]))
        return parse_config(document, to_stop=True)
    except (InputError, ValueError, KeyError, TypeError):
        return None


def forget(socket_path: Path) -> None:
    with contextlib.suppress(OSError):
        _path(socket_path).unlink()
