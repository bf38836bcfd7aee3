"""The paper's results, on the shipped scenarios."""

from collections import Counter
from dataclasses import replace

import pytest

from eqd._config.scenario.scenario import load_scenario, scenario_dir, shipped_scenarios
from eqd._simulation.simulate import Simulation
from tests.paths import shared

pytestmark = pytest.mark.slow

WORKING = ("solar-drifted", "lfp-weak-cell", "nmc-second-life")
TESTED_ABOVE = ("rest-200mv", "cycle-160mv", "lfp-plateau", "solar-season", *WORKING)


def finished(name, strategy, duration_s=None):
    """Every run must be free of hazards and false faults."""
    scenario = load_scenario(name).with_equalizer(strategy=strategy)
    simulation = Simulation(replace(scenario, duration_s=duration_s or scenario.duration_s))
    summary = simulation.run()
    assert (summary.hazards, summary.faults) == (0, [])
    assert summary.peak_current_a <= 0.7
    return simulation, summary


def test_compensation_balances_200_mv_as_fast_as_the_paper_and_spares_the_relays(whole):
    simulation, compensated = finished("rest-200mv", "compensated", None if whole else 5600)
    assert compensated.balanced
    assert compensated.rested_max_deviation_v <= 0.010
    assert compensated.floor_s / 60 == pytest.approx(78.6, abs=0.05)
    assert compensated.floor_s < compensated.time_to_band_s <= 100 * 60
    assert compensated.busiest_relay_transitions <= 18
    if whole:
        plain = finished("rest-200mv", "plain")[1]
        assert plain.time_to_band_s >= 1.15 * compensated.time_to_band_s
        assert plain.busiest_relay_transitions >= 4 * compensated.busiest_relay_transitions
        assert plain.relay_transitions >= 4 * compensated.relay_transitions

    # What the core counts from its readings agrees with the truth that it cannot see.
    totals, plant = simulation.controller.status().totals, simulation.plant
    net_as = [a - b for a, b in zip(totals.charge_in_as, totals.charge_out_as, strict=True)]
    assert net_as == pytest.approx(plant.equalizer_charge_as, rel=0.01, abs=1)
    assert totals.energy_lost_j == pytest.approx(plant.energy_lost_j, rel=0.03)
    assert Counter(totals.relay_transitions) == plant.relays.transitions


@pytest.mark.study
def test_the_cycle_reaches_the_band_during_its_first_discharge():
    simulation, summary = finished("cycle-160mv", "compensated")
    assert 0 < summary.first_in_band_s < simulation.plant.loads.ended_s[0]


@pytest.mark.parametrize("strategy", ["compensated", "plain"])
def test_nothing_moves_on_the_lfp_plateau(strategy, whole):
    summary = finished("lfp-plateau", strategy, None if whole else 300)[1]
    assert (summary.relay_transitions, summary.charge_moved_ah) == (0, 0)


@pytest.mark.parametrize(
    ("name", "strategy"),
    [
        *((name, "compensated") for name in shipped_scenarios() if name not in TESTED_ABOVE),
        ("shared-leads", "plain"),
        ("balanced-under-load", "plain"),
    ],
)
def test_the_other_scenarios_move_charge_with_no_hazard_or_false_fault(name, strategy, whole):
    moved_ah = finished(name, strategy, None if whole else 400)[1].charge_moved_ah
    assert moved_ah > 0 or (name == "lfp-top" and not whole)  # it has yet to reach the knee


@pytest.mark.study
def test_coarse_steps_give_the_same_result_within_1_percent():
    scenario = replace(load_scenario("rest-200mv"), duration_s=5600)
    fine, coarse = (Simulation(scenario, coarse=coarse).run() for coarse in (False, True))
    assert fine.balanced
    for figure in ("time_to_band_s", "charge_moved_ah", "energy_lost_wh", "relay_transitions"):
        assert getattr(coarse, figure) == pytest.approx(getattr(fine, figure), rel=0.01), figure


def test_the_shipped_scenarios_are_the_ones_that_were_specified():
    originals = sorted(shared("scenarios").rglob("*.toml"))
    assert originals
    for path in originals:
        assert (
            scenario_dir() / path.relative_to(shared("scenarios"))
        ).read_text() == path.read_text()


@pytest.mark.parametrize("name", WORKING)
def test_the_working_scenarios_in_blocks_equal_the_ones_that_were_spelled_out(name):
    assert load_scenario(name) == load_scenario(shared("working") / f"{name}.toml")
