"""The adaptive strategy on the shipped scenarios and on packs that it was not written for."""

from dataclasses import replace

import pytest

from eqd._config.scenario.scenario import load_scenario
from eqd._simulation.random_packs import loaded_pack, resting_pack, without_pack_sensor
from tests.adaptive.packs import finish

pytestmark = pytest.mark.slow


def shipped(name, strategy="adaptive", duration_s=None):
    scenario = load_scenario(name).with_equalizer(strategy=strategy)
    return finish(replace(scenario, duration_s=duration_s or scenario.duration_s))


@pytest.mark.parametrize("name", ["rest-200mv", "shared-leads"])
@pytest.mark.study
def test_a_resting_pack_is_balanced_near_the_floor_with_few_relay_moves(name):
    summary = shipped(name, duration_s=7800)
    assert summary.balanced
    assert summary.time_to_band_s <= 1.15 * summary.floor_s
    assert summary.busiest_relay_transitions <= 10
    # A longer run could only add to the other strategy's count.
    assert summary.relay_transitions < shipped(name, "compensated", 5400).relay_transitions


@pytest.mark.study
def test_aged_cells_are_balanced_near_the_floor():
    summary = shipped("aged-12s", duration_s=6600)
    assert summary.balanced
    assert summary.time_to_band_s <= 1.25 * summary.floor_s


def test_unequal_resistance_under_load_is_not_taken_for_imbalance(whole):
    summary = shipped("balanced-under-load", duration_s=None if whole else 1500)
    assert (summary.balanced, summary.charge_moved_ah) == (True, 0)


@pytest.mark.parametrize("name", ["cycle-160mv", "load-steps"])
@pytest.mark.study
def test_a_working_pack_costs_less_energy_and_wear_than_with_the_papers_rule(name):
    adaptive, compensated = shipped(name), shipped(name, "compensated")
    assert adaptive.balanced
    assert adaptive.energy_lost_wh < compensated.energy_lost_wh
    assert adaptive.relay_transitions < compensated.relay_transitions


@pytest.mark.study
def test_lfp_cells_are_matched_in_the_knee_and_left_alone_on_the_plateau():
    assert shipped("lfp-top").soc_spread < 0.01
    assert shipped("lfp-plateau", duration_s=600).relay_transitions == 0


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.study
def test_a_random_resting_pack_is_balanced_near_the_floor(seed):
    summary = finish(resting_pack(seed).with_equalizer(strategy="adaptive"))
    assert summary.floor_s > 1800
    assert summary.balanced
    assert summary.time_to_band_s <= 1.25 * summary.floor_s


@pytest.mark.study
def test_a_random_load_moves_nothing_and_with_no_pack_sensor_less_than_the_papers_rule():
    scenario = replace(loaded_pack(9), duration_s=3000)
    adaptive = scenario.with_equalizer(strategy="adaptive")
    assert finish(adaptive).charge_moved_ah == 0
    blind, compensated = finish(without_pack_sensor(adaptive)), finish(scenario)
    assert 0 < blind.charge_moved_ah < compensated.charge_moved_ah
    assert blind.relay_transitions < compensated.relay_transitions
