"""Passwords, tokens and certificates, read before any connection is tried."""

import ssl
import stat
from dataclasses import dataclass, field
from pathlib import Path

from eqd._config.schema import Broker
from eqd._input.toml import encoding_of
from eqd.errors import InputError
from eqd.extras import require

_MAX_SECRET_BYTES = 4096
_MAX_CA_BYTES = 2**20


@dataclass(frozen=True)
class Login:
    password: str | None = field(repr=False)
    tls: ssl.SSLContext | None


def _read(key: str, name: str, max_bytes: int) -> str:
    """No message quotes what the file holds."""
    path = Path(name)
    try:
        if not stat.S_ISREG(path.stat().st_mode):  # opening a pipe would wait for ever
            raise InputError(f"{key}: {name} is not a file.")
        with path.open("rb") as file:
            raw = file.read(max_bytes + 1)
        if len(raw) > max_bytes:
            raise InputError(f"{key}: {name} is over {max_bytes} bytes. Is it the right file?")
        return raw.decode(encoding_of(raw)).strip()
    except OSError as error:
        # The secret itself may have been given in place of a path.
        shown = name if len(name) < 100 or "/" in name else "that file"
        raise InputError(
            f"{key}: cannot read {shown}: {error.strerror}. "
            "Check the path, and that the user who runs eqd may read it."
        ) from None
    except UnicodeError:
        raise InputError(f"{key}: {name} is not UTF-8 text.") from None


def read_secret(key: str, name: str, what: str) -> str:
    lines = _read(key, name, _MAX_SECRET_BYTES).splitlines()
    if len(lines) != 1:
        raise InputError(f"{key}: {name} must hold the {what} alone, on one line.")
    return lines[0]


def trusting(key: str, name: str | None) -> ssl.SSLContext:
    """The certificates in that file, or else the system's."""
    if not name:
        return ssl.create_default_context()
    # Bundles carry comments in any language, and ssl takes only ASCII.
    lines = _read(key, name, _MAX_CA_BYTES).encode("ascii", "ignore").decode().splitlines()
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        context.load_verify_locations(cadata="\n".join(filter(None, map(str.strip, lines))))
    except (ssl.SSLError, ValueError):
        raise InputError(f"{key}: {name} holds no certificate in PEM format.") from None
    return context


def read_login(mqtt: Broker, table: str = "mqtt", purpose: str = "mqtt.enabled") -> Login:
    require("aiomqtt", "mqtt", purpose)
    name = mqtt.password_file
    password = read_secret(f"{table}.password_file", name, "password") if name else None
    return Login(password, trusting(f"{table}.ca_file", mqtt.ca_file) if mqtt.tls else None)
