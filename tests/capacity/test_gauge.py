"""What the gauge learns of cells that it has not been told about, with the balancer off."""

from dataclasses import replace

import pytest

from eqd._core.gauge.cell import CellFilter, Currents
from eqd._simulation.random_packs import without_pack_sensor
from hal._sim.pack.cells import CircuitCell
from hal._sim.pack.loads import Load
from tests.capacity.packs import CELLS, HOUR_S, Run, day, once, pack

CHEMISTRIES = pytest.mark.parametrize("chemistry", ["lfp", "nmc"])


@CHEMISTRIES
@pytest.mark.parametrize("rated", [0.85, 1.15])
def test_it_tells_capacity_from_charge_from_resistance(chemistry, rated):
    settings = {"pack": {"capacity_ah": rated * CELLS[chemistry].capacity_ah}}
    run = Run(
        pack(
            chemistry,
            [0.5, 0.44, 0.5, 0.43, 0.5, 0.5, 0.5],
            day(chemistry) * 2,
            settings,
            capacity_scale=(1, 0.9, 1, 1, 1, 1, 1),
            resistance_scale=(1, 1, 1.1, 1, 0.9, 2.5, 1),
            pack_current_gain=1.03,
        ),
        balancer=False,
    )
    assert run.suspects == [(6, "high_resistance"), (2, "low_capacity"), (4, "low_charge")]
    report = run.status.gauge
    assert report.cells[1].capacity.value == pytest.approx(0.9, abs=0.025)
    assert report.cells[3].charge.value == pytest.approx(-0.07, abs=0.02)
    assert report.cells[5].resistance.value == pytest.approx(2.5, rel=0.35)
    assert report.usable_ah == pytest.approx(run.result.discharges_ah[-1], rel=0.08)
    # LFP at the top shows only part of how far a cell is behind.
    assert 0.03 < report.work_ah / CELLS[chemistry].capacity_ah < 0.08


@CHEMISTRIES
def test_a_sound_pack_has_no_suspect(chemistry):
    scenario = pack(
        chemistry,
        [0.5, 0.51, 0.49, 0.5],
        day(chemistry) * 2,
        capacity_scale=(1, 1.01, 0.985, 1),
        resistance_scale=(1, 1.25, 0.8, 1.1),
        offset_v=(0.003, -0.003, 0.0, 0.002),
        pack_current_offset_a=0.2,
    )
    assert not Run(scenario, balancer=False).heard_h


def test_lfp_on_its_plateau_is_unknown_and_not_zero():
    report = Run(pack("lfp", [0.4, 0.45, 0.5, 0.55], hours=3)).status.gauge
    assert [cell.charge for cell in report.cells] == [None] * 4
    assert (report.usable_ah, report.work_s, report.capacity_ah, report.suspects) == (
        None,
        None,
        None,
        (),
    )


def test_one_resting_voltage_cannot_tell_charge_from_capacity():
    run = Run(pack("nmc", [0.6, 0.6, 0.53, 0.6], hours=0.1), balancer=False)
    assert run.suspects == [(3, "low")]
    assert run.status.gauge.cells[2].capacity is None


def test_graphites_step_shows_an_offset_before_any_knee():
    loads = [Load(0.0, 300.0), Load(12.0, 4 * HOUR_S)]
    run = Run(pack("lfp", [0.4, 0.4, 0.35, 0.4, 0.4], loads), balancer=False)
    assert max(run.plant.rested_v()) < 3.345
    charge = run.status.gauge.cells[2].charge
    assert charge.value < -0.025
    assert charge.value == pytest.approx(-0.05, abs=2 * charge.sigma)


def test_what_was_learned_survives_a_restart_until_it_is_forgotten():
    run = Run(
        pack("lfp", [0.5, 0.45, 0.5, 0.5], day("lfp"), capacity_scale=(1, 0.9, 1, 1)),
        balancer=False,
    )
    before = run.status.gauge.cells[1]
    run.restart(60.0)
    assert run.suspects == [(2, "low_capacity")]
    assert run.status.gauge.cells[1].capacity.value == pytest.approx(before.capacity.value)
    run.restart(30 * 24 * HOUR_S)
    assert run.status.gauge.cells[0].charge.sigma > 0.05  # anything may have happened meanwhile
    run.controller.forget()
    assert (run.suspects, run.status.gauge.cells[1].capacity) == ([], None)


@pytest.mark.parametrize("chemistry", ["lfp", pytest.param("nmc", marks=pytest.mark.study)])
def test_a_replaced_cell_is_learned_again_and_is_no_leak(chemistry):
    def replace_cell(run):
        run.plant.cells[1] = CircuitCell(CELLS[chemistry], run.plant.cells[0].soc - 0.15)
        run.restart(1200.0)

    scenario = pack(
        chemistry, [0.5, 0.45, 0.5, 0.5, 0.5], day(chemistry) * 6, capacity_scale=(1, 0.9, 1, 1, 1)
    )
    run = Run(scenario, once(15, replace_cell))
    assert (2, "low_capacity") in run.heard_h
    assert run.status.gauge.cells[1].capacity.value == pytest.approx(1, abs=0.03)
    assert (run.suspects, run.leaks, run.result.faults) == ([], [], [])


def test_another_balancer_at_work_is_followed():
    def bleed(run):
        run.plant.cells[0].soc -= 0.06

    run = Run(pack("nmc", [0.56, 0.5, 0.5, 0.5], day("nmc") * 2), once(12, bleed), balancer=False)
    assert (1, "high_charge") in run.heard_h
    assert run.status.gauge.cells[0].charge.value == pytest.approx(0, abs=0.01)
    assert (run.suspects, run.leaks) == ([], [])


def test_with_no_pack_sensor_it_still_finds_a_weak_cell_and_claims_no_resistance():
    scenario = pack(
        "nmc", [0.5, 0.44, 0.5, 0.5], day("nmc", rate_c=0.12) * 2, capacity_scale=(1, 0.88, 1, 1)
    )
    run = Run(without_pack_sensor(scenario), balancer=False)
    assert run.suspects == [(2, "low_capacity")]
    assert (run.status.gauge.cells[1].resistance, run.status.gauge.usable_ah) == (None, None)


def test_a_change_of_rated_capacity_starts_it_afresh():
    run = Run(pack("nmc", [0.6, 0.6, 0.53, 0.6], hours=0.1), balancer=False)
    run.controller.reconfigure(replace(run.settings, capacity_ah=100.0))
    assert run.status.gauge.cells[2].charge is None


@pytest.mark.parametrize(("soc", "joint_ohm"), [(0.5, 0.0025), (0.06, 0.0)])
def test_a_sudden_drop_under_load_is_a_joint_on_the_plateau_and_not_at_the_knee(soc, joint_ohm):
    cell, flat, doubts_v = CellFilter(0.001, 0.1), (0.0, 0.5), (0.001, 0.0005)
    for pack_a in (10.0, -10.0, 0.0) * 10:
        cell.update(0.0, flat, 0.5, Currents(pack_a, pack_a, 0.0), doubts_v)
    for _ in range(2):
        cell.update(-0.018, flat, soc, Currents(-7.0, -7.0, 0.0), doubts_v)
    assert cell.extra_ohm == pytest.approx(joint_ohm, abs=0.0005)
