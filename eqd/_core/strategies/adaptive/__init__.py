"""Balancing on estimated rested voltages. docs/tuning.md gives the method.

scans -> blocks (with load) -> estimator (on kalman) -> plan -> pairing -> strategy
"""

from eqd._core.strategies.adaptive.strategy import AdaptiveStrategy

__all__ = ["AdaptiveStrategy"]
