"""Balancing on estimated rested voltages. Read in this order:

blocks     Averages scans, beside the `load`'s recent history.
estimator  Explains each reading by the `model`: a rested level, polarization and the leads' drop.
           Its `kalman` filter lets one cell's recovery improve the estimate of every other.
plan       Predicts where the mean will end, after losses, and aims each cell just inside the band.
           A cell in much doubt is left short, and finished once it has recovered.
pairing    Pairs sources with sinks above them first, and keeps the upper cell where it can.
strategy   Ends a transfer when a cell's counted charge brings its level to the target. That cell
           carries on for its partner's sake if no other loses time by it. A transfer lasts at
           least Δt, unless a cell would go too far past the mean.

The estimator starts afresh after a restart, a gap in the readings or a change of `capacity_ah`.
"""

from eqd._core.strategies.adaptive.strategy import AdaptiveStrategy

__all__ = ["AdaptiveStrategy"]
