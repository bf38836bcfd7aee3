"""How each cell differs from the typical one: in charge, capacity, resistance and leak.

docs/gauge.md has the equations. Charge is in shares of the typical cell's capacity throughout.

    scans -> blocks -> update (of the state: typical_cell, and each cell against it) -> report
"""

from eqd._core.gauge.gauge import Gauge
from eqd._core.gauge.learned import Learned
from eqd._core.gauge.report import CAUSES, CellReport, Estimate, Report, Suspect

__all__ = ["CAUSES", "CellReport", "Estimate", "Gauge", "Learned", "Report", "Suspect"]
