"""Programs as they were written against a release."""

from dataclasses import replace

from eqd.config.derive import settings_of
from eqd.config.scenario import load_scenario
from eqd.core.gates import Gates
from eqd.core.idle import Idle
from eqd.core.observation import Observation
from eqd.core.readings import Scan
from eqd.core.selection import Pair
from eqd.core.strategies import STRATEGIES
from eqd.study.simulate import Simulation


class Mine:
    """It has the methods that a strategy had then, and no others."""

    holds_relays, v_imp_v = False, None

    def __init__(self, settings):
        self.settings = settings

    def observe(self, seen): ...
    def begin(self, now_s, pair): ...
    def stop_reason(self): ...
    def end(self, now_s): ...

    def decide(self, gates):
        return Pair(2, 3)


def test_a_strategy_of_ones_own_runs_in_the_daemons_place(monkeypatch):
    monkeypatch.setitem(STRATEGIES, "capacity", Mine)
    simulation = Simulation(
        replace(load_scenario().with_equalizer(strategy="capacity"), duration_s=10)
    )
    simulation.run()
    status = simulation.controller.status()
    assert (status.pair, status.aim, status.counting) == (Pair(2, 3), "voltages", False)


def test_the_table_is_as_it_was_once_an_entry_is_put_back():
    from eqd._core.strategies import STRATEGIES as LIVE

    before = dict(LIVE)
    STRATEGIES["capacity"] = STRATEGIES["capacity"]
    assert before == LIVE


def test_the_gates_and_a_strategy_work_from_the_settings_alone():
    settings = settings_of(load_scenario().config)
    gates, strategy = Gates(settings), STRATEGIES["capacity"](settings)
    assert isinstance(strategy.decide(gates), Idle)
    cells_v = (3.9, *[3.8] * 6, 3.7)
    for time_s in range(600):
        seen = Observation(time_s, cells_v, 0.0, Scan(time_s, cells_v))
        gates.observe(seen)
        strategy.observe(seen)
    assert strategy.decide(gates) == Pair(1, 8)
    assert min(gates._gauge.state.watched_s, strategy._gauge.state.watched_s) > 0
