"""What goes into a step of the core, and what comes out. Times are seconds on one steady clock."""

from enum import Enum
from typing import NamedTuple

from eqd._core.terms.selection import Relays

PortVolts = tuple[float | None, float | None]


class Scan(NamedTuple):
    """One pass over the slow inputs. What is not fitted is None or empty."""

    time_s: float
    """When the pass began."""
    cells_v: tuple[float, ...]
    pack_current_a: float | None = None
    temperatures_c: tuple[float, ...] = ()
    ports_v: PortVolts = (None, None)
    saturated: tuple[str, ...] = ()
    """The names of the inputs that are at a rail."""


class CurrentSample(NamedTuple):
    current_a: float
    """Positive out of the port 1 cell."""
    saturated: bool = False
    early: bool = False
    """It began before the last duty had reached the pin."""


class PortSample(NamedTuple):
    time_s: float
    """When the reading began."""
    ports_v: PortVolts


class RelayReport(NamedTuple):
    """The answer to a relay read or write. Each gets exactly one."""

    time_s: float
    """When it was done."""
    closed: Relays | None
    """None if it failed."""


class Gate(Enum):
    """The gate driver, as far as the board has confirmed it."""

    OFF = "off"
    ON = "on"
    UNKNOWN = "unknown"


class Finding(NamedTuple):
    """Evidence of a fault in `eqd._core.terms.faults.FAULTS`."""

    fault: str
    detail: str


class Readings(NamedTuple):
    """The gate's state, and what has arrived since the step before."""

    gate: Gate
    scan: Scan | None = None
    current: CurrentSample | None = None
    ports: PortSample | None = None
    relays: RelayReport | None = None
    findings: tuple[Finding, ...] = ()


class Commands(NamedTuple):
    duty: float | None = None
    """None is off: enable low, then the PWM stopped."""
    heartbeat: bool = False
    write_relays: Relays | None = None
    read_relays: bool = False
    read_ports: bool = False
    read_current: bool = False
    """Bring a fresh sample to the next step."""
    at_once: bool = False
    """Take the next step now, to confirm or dismiss an over-current."""
    steady: bool = False
    """Nothing fast is going on, so a simulation may skip to the next scan."""
