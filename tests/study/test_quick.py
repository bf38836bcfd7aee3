"""The quick mode, and the references that run on its steps."""

import json
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import pytest

from eqd._config.scenario.scenario import load_scenario
from eqd._core.strategies import STRATEGIES
from eqd._simulation.compare.oracle import references
from eqd._simulation.simulate import Simulation
from eqd.cli import main
from hal._sim.pack.loads import Load
from scripts.dev.studies.packs.daily import daily_pack
from tests.study.packs import CYCLE, WEAK, loaded, written

pytestmark = pytest.mark.slow

ENDS = "ends_with_loads = true"


@pytest.mark.parametrize(
    "strategy", [pytest.param("compensated", marks=pytest.mark.study), "capacity"]
)
def test_quick_steps_give_the_same_ah_within_1_percent(tmp_path, strategy):
    tables = CYCLE + "[board]\nnoise_v = 0.0003\n[settings.sensors]\nscan_hz = 1"
    # At 0.5 A, one more minute of transfer would be 0.5 % of these small cells' discharge.
    scenario = loaded(tmp_path, WEAK, tables, 20000, top=ENDS)
    scenario = scenario.with_equalizer(strategy=strategy, current_a=0.2)
    full, quick = (Simulation(scenario, quick=quick).run() for quick in (False, True))
    alone = Simulation(scenario, quick=True, balancer=False).run()
    assert (quick.hazards, quick.faults, len(quick.discharges_ah)) == (0, [], 2)
    assert quick.discharges_ah == pytest.approx(full.discharges_ah, rel=0.01)
    assert alone.charge_moved_ah == 0
    assert full.usable_ah > 1.03 * alone.usable_ah  # so agreeing takes more than doing nothing


def test_the_core_counts_by_its_erring_sensor_and_counts_every_relay(tmp_path):
    scenario = loaded(tmp_path, "initial_v = [3.7, 3.9]", "[board]\nport1_current_gain = 1.1")
    simulation = Simulation(scenario, quick=True)
    simulation.run()
    plant, totals = simulation.plant, simulation.controller.status().totals
    assert plant.flow.port1_a == pytest.approx(0.5 / 1.1)
    assert totals.charge_out_as[1] == pytest.approx(1.1 * plant.charge_moved_as, rel=0.002)
    assert +Counter(totals.relay_transitions) == plant.relays.transitions


@pytest.mark.parametrize("hold", ["hold_cell_v = 3.55", "hold_pack_v = 7.1"])
def test_a_charger_holds_lfp_in_its_knee_steadily_in_long_steps(tmp_path, hold):
    load = f"[[load]]\ncurrent_a = 30\n{hold}"
    scenario = loaded(tmp_path, "initial_soc = [0.9, 0.9]", load, 14400, "lfp-100ah")
    simulation, rows = Simulation(scenario, quick=True, balancer=False), []
    simulation.run(rows.append)
    assert len(rows) < 500
    assert max(row.cells_v[0] for row in rows) == pytest.approx(3.55, abs=0.001)
    assert all(b.pack_current_a < a.pack_current_a + 0.01 for a, b in pairwise(rows[1:]))
    assert rows[-1].cells_v[0] == pytest.approx(3.55, abs=0.001)


def test_the_scans_add_up_to_the_charge_that_flowed_however_they_are_summed():
    simulation, scans = Simulation(daily_pack(4, days=1), quick=True, balancer=False), []
    simulation.run(on_step=lambda sim: scans.append((sim.plant.time_s, sim.plant.pack_current_a)))
    for side in (0, 1):
        counted_as = sum(ends[side][1] * (ends[1][0] - ends[0][0]) for ends in pairwise(scans))
        error_as = counted_as - simulation.plant.pack_charge_as
        assert abs(error_as) < 0.002 * 3600 * simulation.scenario.cell.capacity_ah


def test_a_hook_may_change_the_load(tmp_path):
    def drain(simulation):
        if not simulation.plant.loads.ended_s and simulation.plant.time_s > 100:
            simulation.plant.loads.replace(simulation.plant.time_s, [Load(-1.0, 360)])

    summary = Simulation(loaded(tmp_path, WEAK), quick=True).run(on_step=drain)
    assert (summary.discharges_ah, summary.usable_ah) == ([pytest.approx(0.1)], None)


def test_the_references_match_those_of_an_independent_model():
    found = references(load_scenario("lfp-weak-cell"))
    assert found.no_balancer.usable_ah == pytest.approx(88.4, abs=0.1)
    assert found.oracle.usable_ah == pytest.approx(92.7, abs=0.1)


def test_the_oracle_lends_only_to_a_discharge_that_will_empty_the_pack(tmp_path):
    pack = "initial_soc = [0.9, 0.875]\ncapacity_scale = [1, 0.8]"
    shallow = loaded(tmp_path, pack, "[[load]]\ncurrent_a = -1\nduration_s = 1800", 9000, top=ENDS)
    assert references(shallow).oracle.charge_moved_ah == 0
    assert references(replace(shallow, loads=(Load(-1, until_cell_v=3.3),))).gain_ah > 0.15


def test_a_daily_pack_is_fixed_by_its_seed_and_ends_empty():
    assert daily_pack(3) == daily_pack(3) != daily_pack(5)
    for seed in range(2):
        summary = Simulation(daily_pack(seed, days=1), quick=True, balancer=False).run()
        assert summary.faults == []
        assert summary.usable_ah == summary.discharges_ah[-1]


def test_compare_shows_every_strategy_between_the_references(tmp_path, capsys):
    path, plot = str(written(tmp_path, WEAK, CYCLE, 20000, top=ENDS)), tmp_path / "compare.png"
    assert main(["simulate", path, "--compare", "--json", "--plot", str(plot)]) == 0
    result = json.loads(capsys.readouterr().out)
    none, *others = result["runs"]
    assert [run["strategy"] for run in result["runs"]] == ["none", *STRATEGIES]
    assert (none["gain"], none["transfers"], len(none["discharges_ah"])) == (0, 0, 2)
    for run in (*others, result["oracle"]):
        assert run["gain"] == pytest.approx(run["discharges_ah"][-1] / none["usable_ah"] - 1)
        assert run["gain"] > 0
    assert plot.read_bytes().startswith(b"\x89PNG")
