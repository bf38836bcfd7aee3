"""All that the guards know. These fields, and those of their parts, are the stored format."""

from copy import copy
from dataclasses import dataclass, field

from eqd._core.guards.leaks.verdict import Leaks
from eqd._core.guards.loans.credit import Credit
from eqd._core.guards.loans.room import Loans
from eqd._core.guards.loans.worse import Worse
from eqd._core.guards.looks import Cells
from eqd._core.guards.reserve import Reserve
from eqd._durations import DAY_S

UNDO_S = {"cell_leak": DAY_S, "worse_balance": 3 * DAY_S}
"""The faults that the guards latch, and the longest that each waits."""


@dataclass
class Evidence:
    in_ah: Cells
    out_ah: Cells
    """The converter's count."""
    highest_s: Cells
    """As in a look."""
    loans: Loans
    leaks: Leaks
    credit: Credit = field(default_factory=Credit)
    worse: Worse = field(default_factory=Worse)
    reserve: Reserve = field(default_factory=Reserve)
    pending: dict[str, tuple[float, str]] = field(default_factory=dict)
    """By fault: when it was proved, and how. Its latch waits until the loans are back."""
    clock_s: float = 0.0
    """Runs only while the cells are read."""
    full_s: float | None = None
    """When the pack was last at the top."""
    unread: bool = False
    """As in `Calm`. A dead sensor is still dead after a break."""

    @classmethod
    def blank(cls, cells: int) -> "Evidence":
        none = (0.0,) * cells
        return cls(none, none, none, Loans(none, none), Leaks.blank(cells))

    def copied(self) -> "Evidence":
        return Evidence(**{name: copy(part) for name, part in vars(self).items()})

    @property
    def is_whole(self) -> bool:
        """Whether every part is of the same cells."""
        loans, leaks, cells = self.loans, self.leaks, len(self.in_ah)
        rows = [self.out_ah, loans.back_ah, loans.level_ah, leaks.unseen_ah, leaks.best_v]
        rows += [self.highest_s]
        rows += [row for look in leaks.looks for row in (*look[1:5], look.highest_s)]
        return (
            all(len(row) == cells for row in rows)
            and all(0 <= index < cells for index in (*leaks.watched, *leaks.named))
            and all(look.clock_s <= self.clock_s for look in leaks.looks)
            and self.pending.keys() <= UNDO_S.keys()
        )
