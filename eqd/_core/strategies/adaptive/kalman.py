"""A two-stage Kalman filter: many small filters that have some parameters in common.

Each `Local` filter runs as if the shared parameters were known, and tracks how its state would
move if they changed (B. Friedland's separation of bias). So the cost is linear in the number of
cells, where one joint filter's would be cubic.
"""

from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

from eqd._core.terms.gaussian import Gaussian, Vector, dot

_OUTLIER_SIGMAS = 3.5


class Local(Gaussian):
    def __init__(self, mean: Sequence[float], sigmas: Sequence[float], shared_size: int) -> None:
        super().__init__(mean, sigmas)
        self.sensitivity = [[0.0] * shared_size for _ in mean]
        """Of each state to each shared parameter."""

    def integrate(self, level: int, rate: int, amount: float) -> None:
        super().integrate(level, rate, amount)
        rows = self.sensitivity
        rows[level] = [a + amount * b for a, b in zip(rows[level], rows[rate], strict=True)]

    def fade(self, index: int, kept: float) -> None:
        super().fade(index, kept)
        self.sensitivity[index] = [kept * value for value in self.sensitivity[index]]

    def fit(
        self, read: float, noise: float, weights: Vector, direct: Vector, shared: Vector
    ) -> "Fit":
        """For a reading of weights·state + direct·shared, with `noise` as its variance."""
        along = self.along(weights)
        surprise = read - dot(weights, self.mean) - dot(direct, shared)
        columns = zip(*self.sensitivity, strict=False)
        through = [d + sum(map(mul, c, weights)) for d, c in zip(direct, columns, strict=False)]
        return Fit(self, surprise, along, max(dot(along, weights), 0.0) + noise, through)

    def follow(self, shared_change: Vector) -> None:
        rows = zip(self.mean, self.sensitivity, strict=False)
        self.mean = [x + sum(map(mul, row, shared_change)) for x, row in rows]


class Fit(NamedTuple):
    """One reading against its prediction."""

    local: Local
    surprise: float
    along: Vector
    variance: float
    """Of the surprise, if the shared parameters were known."""
    through: Vector
    """The prediction's sensitivity to the shared parameters."""


def take_in(fit: Fit, shared: Gaussian, predicted_with: Vector) -> None:
    """Correct both stages. Afterwards every `Local` must `follow` the shared change."""
    local, surprise, along, variance, through = fit
    shared_along = shared.along(through)
    shared_variance = max(dot(shared_along, through), 0.0)
    left = surprise - dot(through, shared.mean) + dot(through, predicted_with)
    # What the model cannot explain is a jump in the first state, and must not bend the rest.
    jump = left**2 - _OUTLIER_SIGMAS**2 * (variance + shared_variance)
    if jump > 0:
        local.covariance[0][0] += jump
        along, variance = [along[0] + jump, *along[1:]], variance + jump
    if shared_variance > 1e-6 * variance:
        shared.correct(shared_along, variance + shared_variance, left)
    local.correct(along, variance, surprise)
    gains = [a / variance for a in along]
    local.sensitivity = [
        [v - gain * s for v, s in zip(row, through, strict=False)] if gain else row
        for row, gain in zip(local.sensitivity, gains, strict=False)
    ]
