"""The shipped working packs under the recorded year of ../shared/capacity.md."""

from scripts.dev.studies.packs import weather
from tests.paths import shared


def under_weather(name, **when):
    return weather.under_weather(name, shared("weather/greensboro.csv"), **when)
