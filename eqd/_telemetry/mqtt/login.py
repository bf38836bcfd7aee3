"""The password and the certificates, read before any connection is tried."""

import ssl
import stat
from dataclasses import dataclass, field
from pathlib import Path

from eqd._config.schema import Mqtt
from eqd._input.toml import encoding_of
from eqd.errors import InputError
from eqd.extras import require

_MAX_PASSWORD_BYTES = 4096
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
            raise InputError(f"mqtt.{key}: {name} is not a file.")
        with path.open("rb") as file:
            raw = file.read(max_bytes + 1)
        if len(raw) > max_bytes:
            raise InputError(f"mqtt.{key}: {name} is over {max_bytes} bytes. Is it the right file?")
        return raw.decode(encoding_of(raw)).strip()
    except OSError as error:
        raise InputError(
            f"mqtt.{key}: cannot read {name}: {error.strerror}. "
            "Check the path, and that the user who runs eqd may read it."
        ) from None
    except UnicodeError:
        raise InputError(f"mqtt.{key}: {name} is not UTF-8 text.") from None


def _password(name: str) -> str:
    lines = _read("password_file", name, _MAX_PASSWORD_BYTES).splitlines()
    if len(lines) != 1:
        raise InputError(f"mqtt.password_file: {name} must hold the password alone, on one line.")
    return lines[0]


def _trusting(name: str) -> ssl.SSLContext:
    # Bundles carry comments in any language, and ssl takes only ASCII.
    lines = _read("ca_file", name, _MAX_CA_BYTES).encode("ascii", "ignore").decode().splitlines()
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        context.load_verify_locations(cadata="\n".join(filter(None, map(str.strip, lines))))
    except (ssl.SSLError, ValueError):
        raise InputError(f"mqtt.ca_file: {name} holds no certificate in PEM format.") from None
    return context


def read_login(mqtt: Mqtt) -> Login:
    require("aiomqtt", "mqtt", "mqtt.enabled")
    password = _password(mqtt.password_file) if mqtt.password_file else None
    if not mqtt.tls:
        return Login(password, None)
    return Login(
        password, _trusting(mqtt.ca_file) if mqtt.ca_file else ssl.create_default_context()
    )
