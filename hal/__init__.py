"""The board: its interface, real drivers and a simulator. It knows nothing of eqd."""

import sys

from hal._released import OldPlaces

sys.meta_path.insert(0, OldPlaces(__name__, __path__[0]))
