"""What the gauge has to tell. None is unknown."""

from dataclasses import dataclass
from typing import NamedTuple

CAUSES = {
    "open_wire": "Check the tap's wire, joint and fuse. A balancer cannot help.",
    "leak": "It may have an internal short: take it out of use and test it. "
    "Feeding it would only hide that.",
    "high_resistance": "Check its joints and links for heat and torque, and then the cell. "
    "A balancer cannot help.",
    "low_capacity": "Lending wins some of that back in a pack that is emptied. "
    "Replace the cell if it gets worse.",
    "low": "A full charge and a deep discharge will show whether it lacks charge or capacity.",
    "low_charge": "Balancing mends this.",
    "high_charge": "Balancing mends this.",
}
"""Each cause and its advice, worst first."""


class Estimate(NamedTuple):
    value: float
    sigma: float
    """One standard deviation."""


class CellReport(NamedTuple):
    """All are against the pack's median cell."""

    charge: Estimate | None = None
    """State of charge less the median's: -0.05 is five points lower."""
    charge_is_bound: bool = False
    """The cell is at least that far out, and maybe much further."""
    capacity: Estimate | None = None
    """A ratio: 0.91 holds 9 % less."""
    resistance: Estimate | None = None
    """A ratio, joints and links included."""
    leak_per_day: Estimate | None = None
    """A share of the capacity."""


class Suspect(NamedTuple):
    cell: int
    cause: str
    """A key of `CAUSES`."""
    text: str
    """The finding and the advice."""

    def __str__(self) -> str:
        return f"suspect ({self.cause}): {self.text}"


@dataclass(frozen=True)
class Report:
    cells: tuple[CellReport, ...] = ()
    suspects: tuple[Suspect, ...] = ()
    """Worst first."""
    capacity_ah: Estimate | None = None
    """The median cell's."""
    resistance_ohm: Estimate | None = None
    """The median cell's, after some minutes of load."""
    usable_ah: float | None = None
    """What a full charge would give with no more balancing."""
    matched_ah: float | None = None
    """The same, once the cells are matched at the top."""
    balanced_ah: float | None = None
    """The same with lending as well, where the pack's habits make it pay."""
    work_ah: float | None = None
    """The charge that is left to move, to match the cells at the top."""
    work_s: float | None = None
    work_is_bound: bool = False
    """There is at least that much to do."""
