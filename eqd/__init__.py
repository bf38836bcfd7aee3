"""An active cell-to-cell battery balancer."""

import sys

from hal._released import OldPlaces

__version__ = "0.1.0"

sys.meta_path.insert(0, OldPlaces(__name__, __path__[0]))
