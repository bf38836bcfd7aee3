"""What the readings say of one cell, each at one time and one place on the curve.

A cell is `ahead` by its state of charge less the median cell's.
"""

from typing import NamedTuple

OFFSET_V = 0.003
"""Of one cell's reading in a BMS."""
LIKENESS, LIKENESS_V = 0.002, 0.001
"""How closely two cells of one make follow the same curve: in charge, and in voltage."""


class Sight(NamedTuple):
    time_s: float
    soc: float
    """The median cell's."""
    ahead: float
    noise: float
    """The doubt that another sight would not share."""
    place: int
    """Sights of one place share the next two doubts."""
    unlike: float
    share: float
    """Of `ahead`."""
    per_v: float
    """What a volt of error in the cell's reading adds to `ahead`."""
    current_a: float
    scale: float = 0.0
    """The doubt in the capacity, as a share, if the sight is by the count. Zero if by the curve."""


class Bound(NamedTuple):
    """The cell is at least this far ahead, or behind. LFP's plateau hides how much further."""

    time_s: float
    soc: float
    ahead: float
