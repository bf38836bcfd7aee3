"""What must hold when the gauge and the strategy are wrong.

The guards see readings, the converter's count, time and the config, and nothing else. They keep
bounds, never estimates. docs/guards.md gives the argument. Read in this order:

    calm            whether the pack carries next to no current
    looks           readings taken while the cells are calm, and what a voltage proves of a charge
    loans           what would leave a cell fuller at the top than it was
    credit          how much of that can be taken back in time
    worse           a strategy that keeps feeding the fullest cell is undone, and stopped
    history         which looks are kept
    losses          charge that is proved to have gone
    other_balancer  how much of that a second balancer may have taken
    leaks           the verdicts on the rest, and the limit on feeding that shows no gain
    reserve         an emptied pack is not drained further
    evidence        all of their state
    guards          joins them
"""

from eqd.core._guards.evidence import Evidence
from eqd.core._guards.guards import Guards

__all__ = ["Evidence", "Guards"]
