"""The strategies, by the name that the config gives them."""

from collections.abc import Callable

from eqd._core.gauge import Gauge
from eqd._core.strategies.adaptive import AdaptiveStrategy
from eqd._core.strategies.capacity.strategy import CapacityStrategy
from eqd._core.strategies.interface import Strategy
from eqd._core.strategies.paper import PaperStrategy
from eqd._core.terms.settings import Settings

STRATEGIES: dict[str, Callable[[Settings, Gauge], Strategy]] = {
    "compensated": lambda settings, _: PaperStrategy(settings, compensate=True),
    "plain": lambda settings, _: PaperStrategy(settings, compensate=False),
    "adaptive": lambda settings, _: AdaptiveStrategy(settings),
    "capacity": CapacityStrategy,
}
