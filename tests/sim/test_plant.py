import math
from dataclasses import replace

import pytest

from eqd._core.terms.selection import Pair, closing_steps, relays_for
from hal._sim.pack.cells import CircuitCell
from hal._sim.pack.loads import Load
from hal._sim.plant import Plant
from tests.core.bench import BASE, LFP_CELL, Bench


def plant_of(cells_v, loads=(), model=BASE.cell, **options):
    return Plant([CircuitCell(model, model.soc_at(v)) for v in cells_v], loads, **options)


def connect(plant, pair, duty):
    for step in closing_steps(pair):
        plant.drive_relays(step)
        plant.advance_to(plant.time_s + 0.02)
    plant.set_duty(duty)
    plant.set_enable(True)


def test_each_cells_charge_is_the_integral_of_its_currents():
    b, rows = Bench(coarse=True, loads=(Load(-1, 300), Load(0.4, 200)), duration_s=900), []
    b.run(rows.append)
    for index, (cell, soc) in enumerate(zip(b.plant.cells, BASE.initial_soc, strict=True)):
        carried_as = sum(row.pack_current_a + row.equalizer_a[index] for row in rows)
        assert (cell.soc - soc) * cell.capacity_ah * 3600 == pytest.approx(carried_as, abs=1e-6)
    assert b.plant.charge_moved_as > 400


@pytest.mark.parametrize("pair", [Pair(4, 1), Pair(2, 3)])
@pytest.mark.parametrize("lead_ohm", [0, 0.05])
@pytest.mark.parametrize("duty", [0.48, 0.52])
def test_the_energy_that_leaves_the_cells_is_the_energy_lost(pair, lead_ohm, duty):
    plant = plant_of([3.7, 3.72, 3.68, 3.7], lead_ohm=lead_ohm, watchdog=False)
    connect(plant, pair, duty)
    given_j = 0.0
    for _ in range(500):
        currents_a = zip(plant.cells, plant.equalizer_a, strict=True)
        given_j -= 0.2 * sum(cell.terminal_v(a) * a for cell, a in currents_a)
        plant.advance_to(plant.time_s + 0.2)
    assert given_j > 5
    assert plant.energy_lost_j == pytest.approx(given_j, rel=1e-6)
    assert not plant.hazards


def test_a_cell_follows_its_equation_whatever_the_step():
    stepped, jumped = CircuitCell(LFP_CELL, 0.5), CircuitCell(LFP_CELL, 0.5)
    for _ in range(600):
        stepped.advance(0.1, 2.0)
    jumped.advance(60, 2.0)
    moved = 120 / (3600 * 2.58)
    expected_v = LFP_CELL.ocv_at(0.5 + moved) + 0.019 * (1 - math.exp(-30 * moved)) + 2 * 0.0091
    expected_v += sum(2 * r * (1 - math.exp(-60 / tau)) for r, tau in LFP_CELL.rc)
    assert stepped.terminal_v(2) == pytest.approx(expected_v, abs=1e-9)
    assert jumped.terminal_v(2) == pytest.approx(expected_v, abs=1e-9)


def test_the_curve_goes_on_straight_beyond_its_ends():
    model = replace(BASE.cell, soc=(0.0, 0.5, 1.0), ocv_v=(3.0, 3.5, 4.5))
    assert [model.ocv_at(-0.1), model.ocv_at(1.1)] == pytest.approx([2.9, 4.7])


def test_shared_leads_shift_the_cell_and_its_neighbours():
    plant = plant_of([3.7] * 5, lead_ohm=0.04, watchdog=False)
    connect(plant, Pair(5, 2), 0.52)
    true_v = [c.terminal_v(a) for c, a in zip(plant.cells, plant.equalizer_a, strict=True)]
    out_a, in_a, _ = plant.flow
    errors_v = [seen - true for seen, true in zip(plant.cells_v(), true_v, strict=True)]
    assert errors_v == pytest.approx(
        [0.04 * a for a in (-in_a, 2 * in_a, -in_a, out_a, -2 * out_a)]
    )


def test_a_stopped_pwm_under_a_live_driver_shorts_the_port_2_cell():
    plant = plant_of([3.7] * 3, watchdog=False)
    connect(plant, Pair(3, 1), None)
    assert plant.equalizer_a[0] < -10
    assert [what for _, what in plant.hazards] == ["the gate driver is on with no PWM"]


def test_the_watchdog_drops_the_driver_250_ms_after_the_last_edge():
    plant = plant_of([3.7] * 3)
    connect(plant, Pair(3, 1), 0.52)
    assert not plant.gate_on
    plant.set_heartbeat(True)
    plant.advance_to(plant.time_s + 10)
    assert plant.charge_moved_as == pytest.approx(0.25 * plant.peak_current_a, rel=0.01)


def test_relays_switched_together_or_under_load_are_counted_as_hazards():
    together = [plant_of([3.7] * 8, seed=seed) for seed in range(10)]
    for plant in together:
        plant.drive_relays(relays_for(Pair(7, 2)))
        plant.advance_to(0.016)
        assert plant.relays.contacts == plant.relays.coils
    assert any(plant.hazards for plant in together)

    plant = plant_of([3.7] * 3, watchdog=False)
    connect(plant, Pair(3, 1), 0.52)
    plant.drive_relays(plant.relays.coils - {"S0"})
    plant.advance_to(1)
    assert [what for _, what in plant.hazards] == ["a relay moved with the gate driver on"]


def test_loads_end_on_voltage_on_current_and_on_time_and_then_the_pack_rests():
    loads = [
        Load(-2.6, until_cell_v=3.4),
        Load(2.6, hold_cell_v=3.7, until_current_a=0.2),
        Load(-1, duration_s=10),
    ]
    plant, history = plant_of([3.6, 3.65], loads), []
    while len(plant.loads.ended_s) < 3:
        plant.advance_to(plant.time_s + 0.25)
        history.append((plant.pack_current_a, plant.cells_v()))
    assert min(min(cells_v) for _, cells_v in history) == pytest.approx(3.4, abs=0.001)
    assert max(max(cells_v) for _, cells_v in history) == pytest.approx(3.7, abs=1e-6)
    assert min(a for a, _ in history if a > 0) == pytest.approx(0.2, abs=0.002)
    assert plant.loads.ended_s[2] - plant.loads.ended_s[1] == pytest.approx(10)
    assert plant.pack_current_a == 0


@pytest.mark.parametrize(("chip", "step_v"), [("ads1115", 0.00015625), ("ads1015", 0.0025)])
def test_readings_have_the_scenarios_noise_and_offset_in_whole_counts(chip, step_v):
    b = Bench([3.7, 3.7], {"sensors": {"chip": chip}}, noise_v=0.005, offset_v=(0.02, 0))
    readings_v = [b.board.scan().cells_v[0] for _ in range(2000)]
    mean_v = sum(readings_v) / 2000
    assert mean_v == pytest.approx(3.72, abs=0.0005)
    assert math.dist(readings_v, [mean_v] * 2000) / 2000**0.5 == pytest.approx(0.005, rel=0.07)
    assert all(abs(v / step_v - round(v / step_v)) < 1e-6 for v in readings_v)


@pytest.mark.parametrize("latching", [False, True])
def test_a_latching_watchdog_stays_off_until_enable_has_dropped(latching):
    plant = plant_of([3.7, 3.7], latching_watchdog=latching)
    plant.set_heartbeat(True)
    plant.set_enable(True)
    plant.advance_to(1)
    plant.set_heartbeat(False)
    assert plant.gate_on is not latching
    plant.set_enable(False)
    plant.set_enable(True)
    assert plant.gate_on
