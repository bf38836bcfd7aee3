"""An active cell-to-cell battery balancer."""

import sys

from hal._released import OldPlaces

__version__ = "0.1.0"

sys.meta_path.append(OldPlaces(__name__, __path__[0]))
