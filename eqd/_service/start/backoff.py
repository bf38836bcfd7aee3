"""Spares the relays when eqd, or the Pi, keeps crashing: each start closes some and opens them."""

import contextlib
import json
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from eqd._config.schema import Service
from eqd._input.toml import read_text
from eqd._service.stored.files import write_atomically
from eqd.errors import EqdError, InputError

_FORMAT_VERSION = 1
_FREE_CRASHES = 2
_FIRST_WAIT_S = 60.0
_LONGEST_WAIT_S = 3600.0
_PROVEN_S = 3600.0
"""A run this long ends the streak."""


class Backoff:
    """A run is counted as a crash when it begins, and forgiven if it lasts or is stopped.

    So it needs no clock that survives a reboot, which a Pi lacks.
    """

    def __init__(self, service: Service) -> None:
        # The first outlives a reboot. The second can still be written when the disk cannot.
        self._paths = (
            Path(service.state_dir) / "crashes.json",
            Path(f"{service.control_socket}.crashes"),
        )
        self._crashes = max(map(_count_in, self._paths))
        self._since_s = time.monotonic()

    @property
    def wait_s(self) -> float:
        doublings = min(self._crashes - _FREE_CRASHES - 1, 32)
        return 0.0 if doublings < 0 else min(_FIRST_WAIT_S * 2.0**doublings, _LONGEST_WAIT_S)

    def check(self) -> None:
        """Raises an `EqdError` until the wait is over."""
        if time.monotonic() - self._since_s < self.wait_s:
            raise EqdError(
                f"eqd crashed or lost power {self._crashes} times in a row, and waits "
                f"{self.wait_s / 60:g} min to spare the relays. Look for the cause with "
                "`journalctl -u eqd`. `eqd reset` ends the wait."
            )

    def forgive(self) -> None:
        self._crashes = 0
        for path in self._paths:
            with contextlib.suppress(OSError):
                path.unlink()

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        text = json.dumps({"format_version": _FORMAT_VERSION, "crashes": self._crashes + 1})
        for path in self._paths:
            with contextlib.suppress(OSError):
                write_atomically(path, text)
        proven = threading.Timer(_PROVEN_S, self.forgive)
        proven.daemon = True  # a start that gave up on a slow disk never cancels it
        proven.start()
        try:
            yield
        finally:
            proven.cancel()
        self.forgive()


def _count_in(path: Path) -> int:
    try:
        return max(0, int(json.loads(read_text(path))["crashes"]))
    except (InputError, ValueError, KeyError, TypeError, OverflowError, RecursionError):
        return 0
