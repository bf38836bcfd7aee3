"""The released forms of the gauge, the gates and the table of strategies."""

from collections.abc import Callable, Iterator, MutableMapping
from typing import Any

from eqd._core import strategies
from eqd._core.gauge import Gauge
from eqd._core.gauge.reporting import seems_to_leak
from eqd._core.guards import Guards
from eqd._core.policy import gates
from eqd._core.strategies.interface import Strategy
from eqd._core.terms.observation import Observation
from eqd._core.terms.settings import Settings
from eqd._durations import DAY_S

_STORED_S = 2 * DAY_S
_FLOATING_SOC = 0.8


def _method(function: Callable[..., object]) -> Callable[..., Any]:
    setattr(Gauge, function.__name__.removeprefix("_"), function)
    return function


@_method
def _on_trial(self: Gauge, index: int) -> bool:
    """Whether a cell seems to leak past the fault's limit. The daemon asks the guards instead."""
    state, capacity_ah = self.state, self.state.capacity_as / 3600
    trip_ah = self.settings.limits.leak_trip_ah(capacity_ah, state.curve.volts_at(0.5))
    return seems_to_leak(state.cells[index], trip_ah / capacity_ah)


@_method
def _dangerous_leak(self: Gauge) -> str | None:
    for index, cell in enumerate(self.state.cells):
        if _on_trial(self, index):
            return f"cell {index + 1} loses about {100 * cell.leak.value:.3g} % a day"
    return None


@_method
def _would_drain_stored_pack(self: Gauge, source: int, sink: int) -> bool:
    """Whether the sink seems to leak, and no charger would make up what the source gives."""
    state, habits = self.state, self.state.habits
    charged = habits.working and habits.uncharged_s < _STORED_S
    leaks = seems_to_leak(state.cells[sink], self.settings.limits.leak_warn_per_day)
    return leaks and not charged and state.socs()[source] < _FLOATING_SOC


class Gates(gates.Gates):
    """Given no gauge, it keeps one of its own."""

    def __init__(
        self, settings: Settings, gauge: Gauge | None = None, guards: Guards | None = None
    ) -> None:
        super().__init__(settings, gauge or Gauge(settings), guards)
        self._feeds_gauge = gauge is None

    def observe(self, seen: Observation) -> None:
        if self._feeds_gauge:
            self._gauge.observe(seen)
        super().observe(seen)


class _WithOwnGauge:
    def __init__(self, make: Callable[[Settings, Gauge], Strategy]) -> None:
        self.make = make

    def __call__(self, settings: Settings) -> Strategy:
        strategy = self.make(settings, gauge := Gauge(settings))
        observe = strategy.observe

        def observe_with_gauge(seen: Observation) -> None:
            gauge.observe(seen)
            observe(seen)

        vars(strategy)["observe"] = observe_with_gauge
        return strategy


class _Strategies(MutableMapping[str, Callable[[Settings], Strategy]]):
    """The daemon's own table, in which a strategy is made from the settings alone."""

    def __getitem__(self, name: str) -> Callable[[Settings], Strategy]:
        return _WithOwnGauge(strategies.STRATEGIES[name])

    def __setitem__(self, name: str, make: Callable[[Settings], Strategy]) -> None:
        def completed(settings: Settings, _: Gauge) -> Strategy:
            strategy = make(settings)
            for added in ("counts", "aim", "purpose"):
                if not hasattr(strategy, added):
                    setattr(strategy, added, getattr(Strategy, added).fget(strategy))
            return strategy

        strategies.STRATEGIES[name] = make.make if isinstance(make, _WithOwnGauge) else completed

    def __delitem__(self, name: str) -> None:
        del strategies.STRATEGIES[name]

    def __iter__(self) -> Iterator[str]:
        return iter(strategies.STRATEGIES)

    def __len__(self) -> int:
        return len(strategies.STRATEGIES)


STRATEGIES = _Strategies()
