"""The one immutable value that every view reads. The daemon replaces it several times a second."""

from dataclasses import dataclass

from eqd._core.status import Status

LATENESS_BOUNDS_S = (0.0002, 0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)


@dataclass(frozen=True)
class Lateness:
    """How late the control loop has woken."""

    counts: tuple[int, ...] = (0,) * (len(LATENESS_BOUNDS_S) + 1)
    """Not cumulative: one for each bound, then one for all that is later."""
    sum_s: float = 0.0
    overruns: int = 0
    """Deadlines skipped because the loop was a whole period late."""


@dataclass(frozen=True)
class Snapshot:
    status: Status
    taken_s: float
    """`time.monotonic()` when it was made. An old snapshot means that the loop has stopped."""
    backend: str
    simulated_speed: float | None
    """None on a real board."""
    rated_operations: int
    bus_errors: int
    lateness: Lateness
    reload_ok: bool
    """False from a refused reload until a good one."""
    state_saved: bool
    """False while the stored state cannot be written."""
    state_notice: str | None = None
    """Set if the stored state was corrupt at start."""
