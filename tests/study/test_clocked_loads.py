"""Loads that keep to the clock: spelled out, logged, and a solar home's. And the board's draw."""

import random
from statistics import fmean

import pytest

from eqd._config.scenario.logged_load import MOST_STEPS
from eqd._config.scenario.scenario import load_scenario
from eqd._rig.simulated.board import simulated_board
from eqd._simulation.simulate import Simulation
from eqd.cli import main
from eqd.errors import InputError
from hal._sim.pack import solar as _solar
from tests.study.packs import loaded, written

EVEN = "initial_soc = [0.5, 0.5]\n"
LIMITS = "hold_cell_v = 4.1\nuntil_cell_v = 3.2\n"
PACK_V = 2 * load_scenario().cell.ocv_at(0.5)


def logged(folder, text, keys=""):
    (folder / "load.csv").write_text(text)
    return loaded(folder, EVEN, f'[[load]]\nlog = {{ file = "load.csv"{keys} }}\n{LIMITS}')


def steps(scenario):
    return [(load.duration_s, pytest.approx(load.current_a, abs=1e-5)) for load in scenario.loads]


@pytest.mark.parametrize("quick", [False, True])
def test_after_a_cut_off_the_load_stays_off_until_a_charge_and_the_clock_runs_on(tmp_path, quick):
    text = "time_s,current_a\n0,-5\n100,-0.1\n200,0\n300,2\n400,-0.1\n"
    (tmp_path / "load.csv").write_text(text)
    loads = f'[[load]]\nlog = {{ file = "load.csv" }}\n{LIMITS}'
    simulation = Simulation(loaded(tmp_path, "initial_soc = [0.16, 0.16]", loads), quick=quick)
    summary, program = simulation.run(), simulation.plant.loads
    assert (program.ended_s, program.cut_off) == (pytest.approx([100, 200, 300, 400, 500]), [0])
    first_ah, second_ah = summary.discharges_ah
    assert (0 < first_ah < 0.9 * 500 / 3600, second_ah) == (True, pytest.approx(10 / 3600))
    assert summary.served_wh == pytest.approx(summary.served_ah * 6.5, rel=0.03)


def test_a_charge_that_a_bms_cuts_stays_off_in_long_steps(tmp_path):
    loads = "[[load]]\nrepeat = 2\ncurrent_a = 2\nduration_s = 900\nuntil_cell_v = 3.9\n"
    scenario = loaded(tmp_path, EVEN, loads + "keeps_clock = true", 1800)
    simulation = Simulation(scenario, quick=True)
    assert simulation.run().highest_cell_v == pytest.approx(3.9, abs=0.002)
    assert simulation.plant.loads.ended_s == [900, 1800]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("time,Battery current (A)\n0,1\n60,-2\n", ""),
        ("time,Current [mA]\n0,-1000\n60,2000\n", ', positive = "discharge"'),
        (f"time,SOC,Battery Power (W)\n0,50,{PACK_V}\n60,51,{-2 * PACK_V}\n", ""),
        (f"time,PV kW,Battery kW\n0,9,{PACK_V / 1e3}\n60,9,{-PACK_V / 500}\n", ""),
        (
            f"time,p\n0,{PACK_V * 10}\n60,{PACK_V * -20}\n",
            ', column = "p", unit = "W", scale = 0.1',
        ),
        ("time,in (A),out (A)\n0,3,2\n60,0,2\n", ', column = "in", minus_column = "out"'),
        ("time,state,Current (A)\n0,Charge,1\n60,Discharge,2\n", ""),
        ("Zeit;Strom (A)\n21.06.2026 12:01;-2,0\n21.06.2026 12:00;1,0\n", ""),
    ],
)
def test_a_log_of_current_or_power_becomes_the_same_steps(tmp_path, text, keys):
    scenario = logged(tmp_path, text, keys)
    assert steps(scenario) == [(60, 1), (60, -2)]
    charge, discharge = scenario.loads
    assert (charge.hold_cell_v, charge.until_cell_v, discharge.until_cell_v) == (4.1, None, 3.2)


@pytest.mark.parametrize("name", ["Battery power", "Battery power (kW)"])
def test_values_may_state_their_own_units_as_grafana_exports_them(tmp_path, name):
    scenario = logged(tmp_path, f"time_s,{name}\n0,20 W\n60,-0.01 kW\n")
    assert steps(scenario) == [(60, 20 / PACK_V), (60, -10 / PACK_V)]


def test_home_assistants_history_gives_the_sun_less_the_house(tmp_path):
    rows = [("solar", 0, 100), ("solar", 20, "unavailable"), ("solar", 30, 0), ("house", 0, 60)]
    rows += [("house", 10, 200), ("house", 30, 60)]
    text = "entity_id,state,last_changed\n" + "".join(
        f"sensor.{name}_power,{watts},2026-06-21T12:{minute:02}:00.000Z\n"
        for name, minute, watts in rows
    )
    with pytest.raises(InputError, match=r"solar_power.*house_power.*log\.minus_column"):
        logged(tmp_path, text)
    keys = ', column = "sensor.solar_power", minus_column = "sensor.house_power"'
    scenario = logged(tmp_path, text, keys)
    watts = [(600, 40), (600, -100), (600, -200), (900, -60)]
    assert steps(scenario) == [(seconds, w / PACK_V) for seconds, w in watts]
    assert any("taken as watts (log.unit)" in note for note in scenario.notes)
    assert any("0.167 h with no reading" in note for note in scenario.notes)


def test_a_bms_log_shows_its_own_sign(tmp_path):
    currents_a = [(-2, 2, 0)[row // 10 % 3] for row in range(90)]
    text = "time_s,cell1_v,cell2_v,current_a\n" + "".join(
        f"{row},{3.7 - 0.03 * a:.3f},{3.7 - 0.03 * a:.3f},{a}\n" for row, a in enumerate(currents_a)
    )
    assert [load.current_a for load in logged(tmp_path, text).loads] == [-a for a in currents_a]


def test_a_reading_does_not_stand_through_an_outage(tmp_path):
    text = "time_s,current_a\n0,-1\n60,-1\n120,-1\n86400,1\n"
    assert steps(logged(tmp_path, text))[2:] == [(10800, -1), (75480, 0), (60, 1)]


def test_a_long_log_is_averaged_and_keeps_its_charge(tmp_path):
    currents_a = [round(random.Random(row).uniform(-2, 1), 3) for row in range(3 * MOST_STEPS)]
    text = "time_s,current_a\n" + "".join(f"{row},{a}\n" for row, a in enumerate(currents_a))
    loads = logged(tmp_path, text).loads
    assert len(loads) == MOST_STEPS
    charge_as = sum(load.current_a * load.duration_s for load in loads)
    assert charge_as == pytest.approx(sum(currents_a), abs=0.01)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("time,soc\n0,1\n60,2\n", "", "no one current or power.*log.column"),
        ("time,current_a\n0,1\n60,2\n", ', column = "amps"', "no readings of 'amps'"),
        ("time,power\n0,1.5\n60,-2\n", "", "states no unit, and reaches 2. Give log.unit"),
        ("time,current_a\n0,1\n", "", "fewer than two times"),
        ("time,current_a\n0,9000\n60,1\n", "", "9000 A; the limit is 2000"),
        ("date,current_a\n2024-01-01,1\n2024-06-01,1\n2026-01-01,1\n", "", "the limit is 366"),
        ("date,current_a\n01/02/2024,1\n02/03/2024,1\n", "", "log.date_order"),
        ("time,current_a\n0,1\n60,2\n", ', minus_column = "x"', "needs a column"),
        ("", "", "load.csv"),
    ],
)
def test_a_bad_log_is_refused_with_the_key_that_mends_it(tmp_path, text, keys, message):
    with pytest.raises(InputError, match=message):
        logged(tmp_path, text, keys)


SOLAR = "solar = { days = 366, use_ah = 2, sun_ah = 3 }\n"


@pytest.mark.parametrize(
    ("load", "message"),
    [
        (SOLAR + "hold_cell_v = 4.1", "needs until_cell_v"),
        (SOLAR + "until_cell_v = 3", "needs hold_cell_v or hold_pack_v"),
        (SOLAR + LIMITS + "current_a = 1", "does not go with solar"),
        (SOLAR + LIMITS + 'log = { file = "x" }', "solar is beside log"),
        (SOLAR + LIMITS + "repeat = 12", "105,408 loads; the limit"),
        (LIMITS + 'log = { file = "nowhere.csv" }', "nowhere.csv: cannot be read"),
        ("current_a = 1\nkeeps_clock = true", "needs a duration_s"),
    ],
)
def test_a_bad_load_on_the_clock_is_refused(tmp_path, load, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, EVEN, f"[[load]]\n{load}")


def test_what_was_assumed_of_a_log_is_told(tmp_path, capsys):
    logged(tmp_path, "time_s,current\n0,1\n60,-2\n")
    assert main(["simulate", str(tmp_path / "pack.toml"), "--quick"]) == 0
    assert "'current' states no unit: taken as amperes" in capsys.readouterr().err


def test_a_solar_year_is_seeded_and_has_the_means_that_were_asked_for(tmp_path):
    first, again, other = (
        load_scenario(written(tmp_path, EVEN, f"[[load]]\n{SOLAR}{LIMITS}", top=f"seed = {seed}"))
        for seed in (1, 1, 2)
    )
    assert first.loads == again.loads != other.loads
    assert 24 * fmean(load.current_a for load in first.loads[: 24 * 365]) == pytest.approx(1)
    assert all(load.current_a < 0 for load in first.loads[::24])


@pytest.mark.parametrize(("latitude", "brighter"), [(55, "june"), (-55, "december")])
def test_the_sun_follows_the_seasons_of_its_hemisphere(latitude, brighter):
    sun = _solar.sun(random.Random(1), latitude, 0.4)
    months = {"june": sum(sun[24 * 151 : 24 * 181]), "december": sum(sun[24 * 335 :])}
    assert months[brighter] > 2 * min(months.values())


def test_a_pack_that_supplies_the_board_pays_for_it_unless_the_charger_has_power_to_spare(tmp_path):
    power = "[settings.power]\nfrom_pack = true\nidle_w = 2\ntransferring_w = 5\n"
    plant = simulated_board(loaded(tmp_path, EVEN, power)).plant
    assert plant.pack_current_a == pytest.approx(-2 / PACK_V)
    plant.switch_relays(frozenset({"pol1"}))
    plant.advance_to(10)
    assert plant.pack_current_a == pytest.approx(-5 / PACK_V, rel=0.02)
    assert (plant.board_j, plant.discharges_as) == (pytest.approx(50), [])

    charge = "[[load]]\ncurrent_a = 3\nhold_cell_v = 4.0\n"
    held = Simulation(loaded(tmp_path, EVEN, power + charge, 6 * 3600), quick=True)
    assert held.run().highest_cell_v == pytest.approx(4.0, abs=0.002)
    assert held.plant.rested_v() == pytest.approx([4.0] * 2, abs=0.003)


def test_the_daemon_counts_what_the_board_has_used(tmp_path):
    simulation = Simulation(loaded(tmp_path, "initial_v = [3.7, 3.74]", duration_s=900))
    summary, settings = simulation.run(), simulation.settings
    assert 1.1 * settings.board_idle_w < 4 * summary.board_wh < 0.9 * settings.board_transferring_w
    counted_j = simulation.controller.status().totals.board_energy_j
    assert counted_j == pytest.approx(3600 * summary.board_wh, rel=0.002)
    assert simulation.plant.pack_charge_as == 0
