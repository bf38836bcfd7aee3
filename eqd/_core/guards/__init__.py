"""What must hold when the gauge and the strategy are wrong.

The guards see readings, the converter's count, time and the config, and nothing else. They keep
bounds, never estimates. docs/guards.md gives the argument. Read in this order:

    calm      whether the pack carries next to no current
    looks     readings taken while the cells are calm, and what a voltage proves of a charge
    loans     no cell is left fuller than it has room for
    leaks     a cell that loses charge is named, and not fed
    reserve   an emptied pack is not drained further
    evidence  all of their state
    guards    joins them
"""

from eqd._core.guards.evidence import Evidence
from eqd._core.guards.guards import Guards

__all__ = ["Evidence", "Guards"]
