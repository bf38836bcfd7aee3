"""Under a charger that holds the pack's voltage, a level top must not cost the weak cell."""

import pytest

from eqd._simulation.compare.oracle import unbalanced
from eqd._simulation.random_packs import without_pack_sensor
from hal._sim.pack.loads import Load
from scripts.dev.studies.packs.wide import wide_pack
from tests.capacity.packs import CELLS, Run, pack

pytestmark = pytest.mark.slow
ONE_C_A = CELLS["nmc"].capacity_ah


def days(full_v):
    return 4 * (
        Load(0.2 * ONE_C_A, hold_pack_v=4 * full_v, until_current_a=0.02 * ONE_C_A),
        Load(0.0, 7200.0),
        Load(-0.08 * ONE_C_A, until_cell_v=3.2),
    )


def served(run):
    return sum(run.result.discharges_ah) / sum(unbalanced(run.scenario).discharges_ah)


@pytest.mark.parametrize("sensed", [True, pytest.param(False, marks=pytest.mark.study)])
def test_a_low_cell_is_not_fed_at_the_cost_of_one_that_empties_before_it(sensed):
    scenario = pack("nmc", [0.42, 0.5, 0.5, 0.44], days(4.08), capacity_scale=(1, 1, 1, 0.86))
    reasons = set()
    run = Run(
        scenario if sensed else without_pack_sensor(scenario),
        on_step=lambda run: reasons.add(run.status.idle and run.status.idle.reason),
    )
    assert served(run) > 1.035  # feeding cell 1 until it is level leaves under 1.03
    assert "weakest" in reasons


@pytest.mark.study
def test_a_pack_that_lending_cannot_help_is_no_worse_off():
    assert served(Run(wide_pack(947).with_equalizer(strategy="capacity"))) > 0.995


def test_a_low_cell_that_is_first_to_empty_is_fed():
    assert served(Run(pack("nmc", [0.42, 0.5, 0.5, 0.5], days(4.08)))) > 1.03


def test_a_weak_cell_that_the_charger_takes_past_its_limit_is_brought_down():
    scenario = pack("nmc", [0.5] * 4, days(4.18), capacity_scale=(1, 1, 1, 0.9))
    last_v = []
    Run(scenario, lambda run: last_v.append((run.plant.time_s, max(run.status.cells_v, default=0))))
    assert unbalanced(scenario).highest_cell_v > 4.22
    assert max(v for at_s, v in last_v if at_s > last_v[-1][0] / 2) < 4.2
