"""A running system, as its administrator sees it."""

import json
import re
import shlex
from abc import ABC, abstractmethod
from typing import Any

from scripts.dev.system_test.host import expect

CONFIG = "/etc/eqd/eqd.toml"

_GET_STATUS = r"""exec 3<>/dev/tcp/127.0.0.1/9787
printf 'GET /api/status HTTP/1.0\r\n\r\n' >&3
timeout 10 cat <&3"""


class System(ABC):
    patience_s: float
    """The longest wait for the service to do something."""

    @abstractmethod
    def attempt(self, script: str) -> tuple[int, str]:
        """Runs it in bash as root. Returns the exit status and the output."""

    def sh(self, script: str) -> str:
        status, output = self.attempt(script)
        expect(status == 0, f"success of `{script}`:\n{output}")
        return output.strip()

    def put(self, path: str, text: str, mode: str = "644") -> None:
        self.sh(f"printf %s {shlex.quote(text)} | install -D -m {mode} /dev/stdin {path}")

    def configure(self, **keys: object) -> None:
        """Gives new values to keys that the config file has."""
        for key, value in keys.items():
            edit = shlex.quote(f"s|^{key} = .*|{key} = {json.dumps(value)}|")
            self.sh(f"grep -q '^{key} = ' {CONFIG}; sed -i {edit} {CONFIG}")

    def unit(self, name: str, unit: str = "eqd") -> str:
        return self.sh(f"systemctl show -P {name} {unit}")

    def journal(self) -> str:
        return self.sh("journalctl --sync; journalctl -q -u eqd -o short-precise")

    def status(self) -> dict[str, Any]:
        """Empty if nothing answers. Over HTTP, since Python is slow to start under QEMU."""
        found = re.search(r"\{.*\}", self.attempt(_GET_STATUS)[1])
        return json.loads(found[0]) if found else {}

    def faults(self) -> str:
        return "\n".join(f"{f['name']}: {f['detail']}" for f in self.status().get("faults", ()))
