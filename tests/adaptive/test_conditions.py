"""The adaptive strategy where the pack, the board or the settings are awkward."""

import pickle
from dataclasses import replace
from random import Random

import pytest

from eqd._config.derive import settings_of
from eqd._config.load import with_keys
from eqd._config.scenario.scenario import load_scenario
from eqd._core.policy.next_transfer import Policy
from eqd._core.terms.observation import SpikeFilter
from eqd._core.terms.readings import Scan
from eqd._core.terms.selection import Pair
from eqd._simulation.simulate import Simulation
from hal._sim.pack.cells import CircuitCell
from hal._sim.pack.loads import Load
from tests.adaptive.packs import UNEQUAL, finish, pack

pytestmark = pytest.mark.slow


def configured(scenario, **tables):
    return replace(scenario, config=with_keys(scenario.config, "test", **tables))


@pytest.mark.parametrize("noise_v", [0, 0.003])
def test_two_cells_are_balanced_whatever_the_noise(noise_v):
    summary = finish(pack([3.70, 3.75], 900, noise_v=noise_v))
    assert summary.balanced
    assert summary.transfers <= 2


def test_noise_does_not_start_a_transfer_just_inside_the_band():
    assert finish(pack([3.7, 3.708, 3.692, 3.7], 900, noise_v=0.003)).transfers == 0


def test_tiny_bench_cells_are_not_overshot():
    scenario = pack([3.7, 3.8, 3.65, 3.75], 120, capacity_ah=0.05)
    summary = finish(scenario.with_equalizer(delta_t_s=0.5, rest_s=0.5))
    assert summary.balanced
    assert summary.transfers <= 5


@pytest.mark.study
def test_a_pack_that_never_rests_is_balanced():
    random = Random(1)
    loads = tuple(Load(sign * random.uniform(0.8, 1.3), 300) for sign in (1, -1) * 8)
    scenario = pack([3.80, 3.74, 3.86, 3.80], 4000, resistance_scale=UNEQUAL, loads=loads)
    assert finish(scenario).rested_max_deviation_v < 0.015


def test_a_load_past_the_pack_sensors_range_moves_nothing():
    loads = (Load(0, 60), Load(-9, 200), Load(0, 200), Load(-7, 100))
    assert finish(pack([4.0] * 4, 1200, resistance_scale=UNEQUAL, loads=loads)).transfers == 0


@pytest.mark.parametrize("offset_a", [0.1, -0.4])
def test_an_offset_in_the_pack_sensor_does_not_keep_a_cell_outside(offset_a):
    simulation = Simulation(pack([3.70, 3.73, 3.69, 3.70], 1500, resistance_scale=UNEQUAL))
    simulation.rig.board.sensors.distortions["pack_current"] = lambda a: a + offset_a
    assert finish(simulation).balanced


@pytest.mark.study
def test_charge_goes_by_way_of_the_cells_between_where_the_span_bars_a_pair():
    scenario = pack([3.73, 3.7, 3.7, 3.7, 3.67], 1500, capacity_ah=1.0)
    assert finish(configured(scenario, converter={"max_span_v": 12.0})).balanced


def test_a_long_dose_is_split_before_it_becomes_a_fault():
    summary = finish(configured(pack([3.70, 3.75], 900), limits={"max_transfer_s": 100}))
    assert summary.balanced
    assert summary.transfers >= 3


def test_a_reload_of_the_band_and_the_capacity_takes_effect():
    scenario = pack([3.70, 3.75], 1000).with_equalizer(v_tol_v=0.05)
    simulation = Simulation(scenario)
    simulation.rig.run_until(100)
    assert simulation.plant.charge_moved_as == 0
    new = configured(scenario, equalizer={"v_tol_v": 0.01}, pack={"capacity_ah": 3.0})
    simulation.controller.reconfigure(settings_of(new.config))
    simulation.rig.run_until(1000)
    low_v, high_v = simulation.plant.rested_v()
    assert 0 < high_v - low_v <= 0.020


@pytest.mark.study
def test_a_charge_and_then_a_long_light_load_do_not_make_it_run_away():
    loads = Load(0.5, 28800, hold_cell_v=4.1), Load(0, 14400), Load(-0.15)
    leaking = replace(
        load_scenario("rest-200mv"), duration_s=72000, loads=loads, leak_a=(0, 0, 0.005, *[0] * 5)
    )
    scenario = configured(leaking, sensors={"scan_hz": 1}, equalizer={"strategy": "adaptive"})
    summary = Simulation(scenario).run()
    assert summary.balanced
    assert summary.charge_moved_ah < 1


@pytest.mark.study
def test_months_of_daily_cycles_leave_it_small_calm_and_able_to_see_a_leak():
    """Open loop, from a reading every ten minutes, as a replayed log would be."""
    scenario, period_s, random = pack([3.7] * 4, 0), 600.0, Random(2)
    policy = Policy(replace(settings_of(scenario.config), scan_period_s=period_s))
    cells = [CircuitCell(scenario.cell, 0.5, 1.0, scale) for scale in UNEQUAL]
    day_a = [0.5] * 12 + [0.0] * 60 + [-1.0] * 6 + [0.0] * 66
    spikes, sizes, decisions = SpikeFilter(), [], []
    for day in range(61):
        if day == 60:
            assert not any(isinstance(decision, Pair) for decision in decisions)
            cells[2].soc -= 0.03
        for number, current_a in enumerate(day_a, start=day * len(day_a)):
            for cell in cells:
                cell.advance(period_s, current_a)
            cells_v = tuple(random.gauss(cell.terminal_v(current_a), 0.0005) for cell in cells)
            if seen := spikes.push(Scan(number * period_s, cells_v, current_a)):
                policy.observe(seen)
                decisions.append(policy.decide())
        sizes.append(len(pickle.dumps(policy.strategy)))
    assert sizes[59] <= sizes[1]
    assert decisions[-1].sink == 3
