"""Readings that contradict the pack's current sensor, `capacity_ah` or `chemistry`.

All three are the same for every cell, so the typical cell's voltage can check them, with no gauge.
Read `verdicts`, then `sensor` and `cells`, and then `checks`, which joins them.
"""

from eqd._core.contradictions.checks import Contradictions
from eqd._core.contradictions.verdicts import Verdicts

__all__ = ["Contradictions", "Verdicts"]
