"""A wrong sensor, capacity or chemistry is named, and a right one never is."""

from dataclasses import replace

import pytest

from hal._sim.pack.loads import Load
from tests.capacity.packs import CELLS, HOUR_S, Run, day, once, pack

pytestmark = pytest.mark.slow

CHEMISTRIES = pytest.mark.parametrize("chemistry", ["lfp", "nmc"])
STEPS = (Load(-20.0, 300.0), Load(-5.0, 300.0)) * 4


def blamed(run):
    return run.status.contradicted, run.heard_h


@CHEMISTRIES
def test_steps_of_the_load_show_a_reversed_sensor_until_it_is_turned_round(chemistry):
    run = Run(pack(chemistry, [0.6] * 4, STEPS * 2, hours=0.5, pack_current_gain=-1))
    assert blamed(run) == (("pack_current",), {})
    assert "wrong way round" in run.status.summary
    run.restart()
    assert run.status.contradicted == ("pack_current",)
    run.rig.board.sensors.current_errors["pack_current"] = 1.0, 0.0
    run.rig.run_until(HOUR_S)
    assert blamed(run) == ((), {})


def test_balancing_only_at_rest_stops_when_the_sensor_cannot_say_what_rest_is():
    settings = {"equalizer": {"when": "charge_and_rest"}}
    run = Run(pack("nmc", [0.6, 0.6, 0.5, 0.6], STEPS, settings, pack_current_gain=-1))
    assert run.status.idle.reason == "under_load"


@CHEMISTRIES
def test_a_sensor_that_was_always_dead_is_named(chemistry):
    run = Run(pack(chemistry, [0.5] * 4, day(chemistry) * 2, pack_current_gain=0))
    assert blamed(run) == (("pack_current",), {})


def test_a_sensor_that_dies_is_named_within_one_charge_of_nmc():
    loads = day("nmc", rate_c=0.1)[:1]
    run = Run(pack("nmc", [0.3] * 4, loads, hours=5, pack_current_dead_from_s=HOUR_S))
    assert blamed(run) == (("pack_current",), {})


@CHEMISTRIES
@pytest.mark.parametrize("rated", [0.03, 0.4, 2.5, 20])
def test_a_wrong_capacity_is_named_with_the_measured_one_until_it_is_mended(chemistry, rated):
    true_ah = CELLS[chemistry].capacity_ah
    settings = {
        "pack": {"capacity_ah": rated * true_ah},
        "sensors": {"pack_current": {"scale": 100}},
    }
    run = Run(pack(chemistry, [0.5] * 4, day(chemistry) * 3, settings))
    assert blamed(run) == (("capacity_ah",), {})
    measured_ah = float(run.status.notices[0].partition("hold about ")[2].split()[0])
    assert measured_ah == pytest.approx(true_ah, rel=0.12)
    run.controller.reconfigure(replace(run.settings, capacity_ah=true_ah))
    assert run.status.contradicted == ()


def test_nmc_cells_that_are_called_lfp_are_not_only_a_fault():
    run = Run(pack("nmc", [0.7] * 4, settings={"pack": {"chemistry": "lfp"}}, hours=0.1))
    assert (run.status.contradicted, run.result.faults) == (("chemistry",), ["over_voltage"])


def test_cells_that_a_charger_lifts_for_a_flat_one_are_of_the_right_chemistry():
    charge = Load(6.0, hold_pack_v=6 * 4.2, until_current_a=1.0)
    run = Run(pack("nmc", [0.9] * 5 + [0.02], (charge,)), balancer=False)
    assert (sorted(run.plant.rested_v())[2] > 4.3, run.status.contradicted) == (True, ())


@CHEMISTRIES
def test_a_cold_snap_with_no_probe_and_a_sensor_off_zero_contradict_nothing(chemistry):
    scenario = pack(
        chemistry,
        [0.5] * 4,
        day(chemistry, rate_c=0.5) * 3,
        {"sensors": {"temperatures": []}},
        hourly_temperature_c=(30, 30, 18, 6, 3, 3, 15),
        pack_current_offset_a=-0.01 * CELLS[chemistry].capacity_ah,
    )
    told = set()
    run = Run(
        scenario, lambda run: run.plant.time_s % 600 < 60 and told.update(run.status.contradicted)
    )
    assert (told, run.heard_h) == (set(), {})


@CHEMISTRIES
def test_the_sensors_zero_is_learned_between_full_charges(chemistry):
    offset_a = 0.01 * CELLS[chemistry].capacity_ah
    run = Run(pack(chemistry, [0.5] * 4, day(chemistry, 0.5) * 4, pack_current_offset_a=offset_a))
    assert run.controller._policy.gauge.zero_a == pytest.approx(offset_a, rel=0.25)


def test_a_sensors_offset_at_rest_is_not_taken_for_a_falling_resistance():
    """Nor, then, is a cell that has a little more taken for one that has a lot."""
    loads, before = (*day("nmc", 0.5) * 2, Load(0.0, 72 * HOUR_S)), []
    scenario = pack(
        "nmc",
        [0.5] * 4,
        loads,
        resistance_scale=(1, 1.3, 1, 1),
        pack_current_offset_a=0.008 * CELLS["nmc"].capacity_ah,
        hourly_temperature_c=(10, 12, 15, 20, 25, 28, 30, 28, 25, 20, 15, 12),
    )
    run = Run(scenario, once(16, lambda run: before.append(run.status.gauge.resistance_ohm.value)))
    ohm = run.controller._policy.gauge.state.resistance.ohm
    assert (ohm, run.heard_h) == (pytest.approx(before[0], rel=0.25), {})


def test_resistance_is_given_at_25_degrees():
    warm, cold = (
        Run(pack("nmc", [0.6] * 4, STEPS * 2, temperature_c=celsius)).status.gauge.resistance_ohm
        for celsius in (25, 5)
    )
    assert cold.value == pytest.approx(warm.value, rel=0.15)
