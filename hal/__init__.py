"""The board: its interface, real drivers and a simulator. It knows nothing of eqd."""

import sys

from hal._released import OldPlaces

sys.meta_path.append(OldPlaces(__name__, __path__[0]))
