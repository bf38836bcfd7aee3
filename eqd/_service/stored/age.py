"""How long ago a file was written, on a machine with no clock of its own.

A Pi starts with the time at which it stopped, so an outage seems to have lasted seconds. Only the
kernel's count since boot can be trusted, and only within one boot.
"""

import contextlib
import math
import time
from pathlib import Path
from typing import Any

from eqd._durations import DAY_S

_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")


def _boot_id() -> str:
    with contextlib.suppress(OSError):
        return _BOOT_ID.read_text().strip()
    return ""


def _since_boot_s() -> float:
    return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))


def stamp() -> dict[str, Any]:
    return {"saved_unix_s": time.time(), "boot_id": _boot_id(), "saved_boot_s": _since_boot_s()}


def age_s(stamped: dict[str, Any]) -> float:
    """Infinite if it is not known. Across a boot, only a long time is believed."""
    wall_s = time.time() - float(stamped["saved_unix_s"])
    if _boot_id() and stamped.get("boot_id") == _boot_id():
        since_s = _since_boot_s() - float(stamped["saved_boot_s"])
        return since_s if since_s >= 0 else math.inf
    upgraded = "boot_id" not in stamped and 0 <= wall_s < _since_boot_s()
    return wall_s if upgraded or wall_s > DAY_S else math.inf
