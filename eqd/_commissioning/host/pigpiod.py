"""Where pigpiod listens. It has no authentication."""

import contextlib
import struct
from collections.abc import Iterator
from ipaddress import ip_address
from pathlib import Path

from eqd._commissioning.findings import Finding

DEFAULT_PORT = 8888

_LISTENING = "0A"


def is_local(host: str) -> bool:
    try:
        address = ip_address(host)
    except ValueError:
        return host.lower() == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def check_binding(root: Path, port: int) -> Iterator[Finding]:
    """Nothing, if nothing listens."""
    addresses = list(_listeners(root, port))
    if public := [address for address in addresses if not is_local(address)]:
        text = (
            f"port {port} is open on {', '.join(public)}, so others on the network may be able to "
            "close any relay. Run `sudo scripts/install` again, and see in `systemctl cat pigpiod` "
            "that the last ExecStart has -l -n 127.0.0.1"
        )
        yield Finding("warn", "pigpiod", text)
    elif addresses:
        yield Finding("ok", "pigpiod", f"port {port} is open on {', '.join(addresses)} only")


def _listeners(root: Path, port: int) -> Iterator[str]:
    for table in ("tcp", "tcp6"):
        with contextlib.suppress(OSError):
            for row in (root / "proc/net" / table).read_text().splitlines()[1:]:
                _, local, _, state, *_ = row.split()
                digits, _, local_port = local.partition(":")
                if state == _LISTENING and int(local_port, 16) == port:
                    # The kernel prints each 32-bit word of the address as a native integer.
                    words = struct.iter_unpack(">I", bytes.fromhex(digits))
                    yield str(ip_address(b"".join(struct.pack("=I", *word) for word in words)))
