"""What a source gives."""

import math
from typing import NamedTuple

from eqd._core.terms.readings import Scan

STEP_V = 0.005
"""Cells that move by this from one scan to the next show a step of the load."""


class Frame(NamedTuple):
    scan: Scan
    """Its current has the source's own sign. A temperature that is not known is NaN."""
    balancer_a: float | None
    """Of the BMS's own balancer. Infinite if only a flag is on. None if that is not told."""
    after_gap: bool


class Health(NamedTuple):
    good_s: float = -math.inf
    """When all the cells' readings were last known to stand."""
    stands_s: float = 0.0
    """They are stale once that is longer ago than this."""
    trouble: str = "connecting"
    """Why no scans come, if they do not."""
    connected: bool = False
    refused: int = 0
    """Messages that were too large, or held an impossible value."""
    notices: tuple[str, ...] = ()
