"""What the user has asked for with `eqd balance`."""

from typing import NamedTuple

from eqd._core.terms.selection import Pair


class Request(NamedTuple):
    """To balance past the knee, `when` and start gates, or to move a charge. It always expires."""

    left_s: float
    pair: Pair | None = None
    left_as: float = 0.0
    """Still to be taken from the pair's source."""
    forced: bool = False
    """It may feed a cell that is suspected of a leak."""

    def __str__(self) -> str:
        if self.pair:
            cells = f"from cell {self.pair.source} to cell {self.pair.sink}"
            return f"{self.left_as / 3600:.3g} Ah left to move {cells}, as asked"
        return f"Balancing as asked, for {max(round(self.left_s / 60), 1)} min more"
