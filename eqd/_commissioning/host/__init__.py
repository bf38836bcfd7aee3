"""What is in force on this Pi, as the running kernel has it. The boot files may say otherwise."""

from collections.abc import Iterator
from pathlib import Path

from eqd._commissioning.findings import Finding
from eqd._commissioning.host.pi import check_pi
from eqd._commissioning.host.pigpiod import DEFAULT_PORT, check_binding, is_local
from hal.wiring import Wiring


def check_host(wiring: Wiring, root: Path = Path("/")) -> Iterator[Finding]:
    """Reads only files, so it works while the board cannot be opened."""
    if wiring.backend == "sim":
        return
    uses_pigpiod = wiring.backend == "pigpio"
    if uses_pigpiod and not is_local(wiring.pigpio_host):
        text = (
            f"is reached at {wiring.pigpio_host}, so others on that network can close any relay. "
            "The boot settings there are not checked"
        )
        yield Finding("warn", "pigpiod", text)
        return
    # A pigpiod that eqd does not use can still drive its pins and its bus.
    yield from check_binding(root, wiring.pigpio_port if uses_pigpiod else DEFAULT_PORT)
    yield from check_pi(root, wiring)
