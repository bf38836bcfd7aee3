"""The demand that `capacity` serves under recorded weather, and what it does about its own draw."""

from dataclasses import replace

import pytest

from eqd._config.load import with_keys
from eqd._config.scenario.scenario import load_scenario
from eqd._simulation.compare.bound import bound_of
from eqd._simulation.compare.oracle import paused, unbalanced
from hal._sim import stride as _stride
from hal._sim.pack.loads import Load
from tests.capacity.packs import HOUR_S, Run, day, pack
from tests.study.weather import under_weather

pytestmark = pytest.mark.slow
WEAK = {"capacity_scale": (1, 1, 0.9, 1)}
LEVEL_AT_THE_TOP = [0.5, 0.5, 0.444, 0.5]


def feeding(scenario, coils_w):
    power = {"from_pack": True, "idle_w": 0.5, "transferring_w": 0.5 + coils_w}
    return replace(scenario, config=with_keys(scenario.config, "test", power=power))


@pytest.mark.study
def test_a_seasons_long_steps_serve_what_short_ones_do(monkeypatch):
    scenario = replace(load_scenario("solar-season"), duration_s=5 * 86400)
    long = Run(scenario).result
    monkeypatch.setattr(_stride, "_FOR_SEASONS", _stride._FOR_DAYS)
    short = Run(scenario).result
    assert long.charge_moved_ah == pytest.approx(short.charge_moved_ah, rel=0.1)
    assert long.served_ah == pytest.approx(short.served_ah, rel=0.001)
    assert long.served_ah > 1.003 * unbalanced(scenario).served_ah


@pytest.mark.study
def test_a_weak_cell_wins_seven_tenths_of_the_bound_under_recorded_weather():
    scenario = under_weather("lfp-weak-cell")
    run = Run(scenario.with_equalizer(strategy="capacity"))
    added_ah = run.result.served_ah - unbalanced(scenario).served_ah
    assert 0.7 < added_ah / bound_of(scenario).added_ah < 1


def test_a_slow_night_that_is_far_from_empty_is_lent_nothing():
    charge, rest, *_ = day("nmc")
    slow_night = (charge, rest, Load(-1.2, 10 * HOUR_S))
    moved_ah = []
    Run(
        pack("nmc", LEVEL_AT_THE_TOP, day("nmc") * 2 + slow_night, **WEAK),
        lambda run: moved_ah.append((len(run.plant.loads.ended_s), run.plant.charge_moved_as)),
    )
    by_load = dict(moved_ah)
    assert by_load[6] - by_load[5] > 3600
    assert by_load[10] - by_load[9] < 0.1 * 3600


@pytest.mark.parametrize(("coils_w", "lends"), [(3.5, True), (30, False)])
def test_a_pack_that_supplies_the_board_lends_only_if_that_is_worth_the_coils(coils_w, lends):
    scenario = feeding(pack("nmc", LEVEL_AT_THE_TOP, day("nmc") * 3, **WEAK), coils_w)
    gain = Run(scenario).result.served_ah / paused(scenario).served_ah - 1
    assert gain > 0.01 if lends else -0.001 < gain < 0.005


@pytest.mark.study
def test_a_pack_that_supplies_the_board_and_is_never_filled_makes_no_loan():
    charge, rest, *night = day("nmc")
    dull = (Load(charge.current_a, 2 * HOUR_S), rest, *night)
    scenario = pack("nmc", LEVEL_AT_THE_TOP, (*night, *dull * 4), **WEAK)
    own_ah, fed_ah = (Run(s).result.charge_moved_ah for s in (scenario, feeding(scenario, 3.5)))
    assert fed_ah < own_ah / 3
