"""The one account of a pack, from which the sentences, the table, the plot and the JSON are made.

The daemon's gauge must judge each scan as it comes. A log can be read whole, so this lays the
cells' curves side by side, and needs no guess of which cell is sound.

    cells:      resistances, legs -> by_count and by_curve (sights) -> line -> fit -> standing
    diagnosis:  findings and unsound -> suspects; work; charger -> gain
"""

from eqd._replay.account.diagnosis import Diagnosis, diagnose

__all__ = ["Diagnosis", "diagnose"]
