"""A state and its covariance: the arithmetic that every Kalman filter here shares."""

from collections.abc import Sequence
from functools import cache
from operator import mul

Vector = list[float]


def dot(a: Sequence[float], b: Sequence[float]) -> float:
    total: float = sum(map(mul, a, b))
    return total


@cache
def _triangle(size: int) -> list[tuple[int, int]]:
    return [(i, j) for i in range(size) for j in range(i + 1)]


class Gaussian:
    """Each covariance is worked out once for both its places, so rounding cannot part them."""

    def __init__(self, mean: Sequence[float], sigmas: Sequence[float]) -> None:
        self.mean = list(mean)
        self.prior = [sigma**2 for sigma in sigmas]
        self.covariance = [
            [variance * (i == j) for j in range(len(mean))] for i, variance in enumerate(self.prior)
        ]

    def along(self, weights: Sequence[float]) -> Vector:
        """Each state's covariance with a weighted sum of the states."""
        return [sum(map(mul, row, weights)) for row in self.covariance]

    def variance(self, weights: Sequence[float]) -> float:
        total = 0.0
        for index, weight in enumerate(weights):
            if weight:
                total += weight * sum(map(mul, self.covariance[index], weights))
        return max(total, 0.0)

    def correct(self, along: Vector, variance: float, surprise: float) -> None:
        """Take in one measurement. `variance` is that of the surprise."""
        step, shrink, rows = surprise / variance, 1 / variance, self.covariance
        self.mean = [x + a * step for x, a in zip(self.mean, along, strict=False)]
        for i, j in _triangle(len(rows)):
            rows[i][j] = rows[j][i] = rows[i][j] - along[i] * along[j] * shrink

    def loosen(self, index: int, share: float) -> None:
        """Give back a share of the certainty gained, so that a parameter can drift."""
        row = self.covariance[index]
        row[index] += min(share, 1.0) * max(self.prior[index] - row[index], 0.0)

    def sigma(self, index: int) -> float:
        return float(max(self.covariance[index][index], 0.0) ** 0.5)

    def measure(self, weights: Sequence[float], value: float, sigma: float) -> None:
        """Take in that a weighted sum of the states was read as `value` ± `sigma`."""
        along = self.along(weights)
        self.correct(along, dot(along, weights) + sigma**2, value - dot(weights, self.mean))

    def unsettle(self, index: int, variance: float) -> None:
        self.covariance[index][index] += variance

    def integrate(self, level: int, rate: int, amount: float) -> None:
        """state[level] += amount * state[rate]"""
        own = self.covariance[level]
        self.mean[level] += amount * self.mean[rate]
        before = own[level] + amount * own[rate]
        for i, row in enumerate(self.covariance):
            own[i] = row[level] = row[level] + amount * row[rate]
        own[level] = before + amount * own[rate]

    def fade(self, index: int, kept: float) -> None:
        """Let a state revert towards zero and its prior variance."""
        own = self.covariance[index]
        self.mean[index] *= kept
        for i, row in enumerate(self.covariance):
            own[i] = row[index] = kept * row[index]
        own[index] = kept * own[index] + (1 - kept**2) * self.prior[index]
