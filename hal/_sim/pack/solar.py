"""A seeded year of sun and household demand, by the hour. It is a model, and no place's record."""

import math
from random import Random
from statistics import NormalDist, fmean

_DAYS = 365
_TILT = math.radians(23.44)
_SPELL, _PASSING = 0.45, 0.6
"""How much of the cloud carries over to the next day, and to the next hour."""
_OVERCAST = 0.12
"""Of the light of a clear day."""
_PEAKS = ((7.5, 1.5, 0.5), (12.5, 2.5, 0.5), (19.0, 2.5, 1.1))
"""Of the demand: the hour, its spread, and its height over a base of 0.55."""
_DAILY_SPREAD, _HOURLY_SPREAD, _WINTER = 0.18, 0.3, 0.15


def sun(random: Random, latitude: float, cloud: float) -> list[float]:
    """On a panel that faces the equator, tilted by its latitude. The year's mean is 1.

    `cloud` is the share of the days that are more overcast than clear.
    """
    north, threshold = math.radians(latitude), NormalDist().inv_cdf(cloud)
    hours, spell, passing = [], 0.0, 0.0
    for day in range(_DAYS):
        season = math.sin(math.tau * (day - 80) / _DAYS)
        declination = _TILT * season
        spell = _next(random, spell, _SPELL)
        for hour in range(24):
            passing = _next(random, passing, _PASSING)
            facing = math.cos(declination) * math.cos(math.tau * (hour + 0.5 - 12) / 24)
            height = math.sin(north) * math.sin(declination) + math.cos(north) * facing
            # Meinel's rule for the light that is left after the air mass.
            clear = max(facing, 0.0) * 0.7 ** (height**-0.678) if height > 0 else 0.0
            open_sky = 1 / (1 + math.exp(-2.5 * (spell + 0.5 * passing - threshold)))
            hours.append(clear * (_OVERCAST + (1 - _OVERCAST) * open_sky))
    return _of_mean(hours)


def demand(random: Random, latitude: float) -> list[float]:
    """Highest in the evening, and in winter. The year's mean is 1."""
    shape = [
        0.55
        + sum(h * math.exp(-(((hour + 0.5 - at) / spread) ** 2) / 2) for at, spread, h in _PEAKS)
        for hour in range(24)
    ]
    hours = []
    for day in range(_DAYS):
        winter = math.copysign(_WINTER, latitude) * math.cos(math.tau * (day - 10) / _DAYS)
        today = (1 + winter) * random.lognormvariate(0, _DAILY_SPREAD)
        hours += [today * usual * random.lognormvariate(0, _HOURLY_SPREAD) for usual in shape]
    return _of_mean(hours)


def _next(random: Random, value: float, kept: float) -> float:
    return kept * value + random.gauss(0, math.sqrt(1 - kept**2))


def _of_mean(values: list[float]) -> list[float]:
    mean = fmean(values)
    return [value / mean for value in values]
