"""What each key of a scenario does to the pack, as eqd reads it."""

from statistics import pstdev

import pytest

from eqd._config.scenario.scenario import load_scenario
from eqd._rig.simulated.board import simulated_board
from eqd._simulation.simulate import Simulation
from eqd._simulation.summary import describe
from eqd.errors import InputError
from scripts.dev.studies.packs.wide import _CHARGERS, _LIVES, _MISHAPS, _SENSORS, wide_pack
from tests.paths import shared
from tests.study.packs import loaded

EVEN = "initial_soc = [0.5, 0.5]\n"
LFP = '[settings.pack]\nchemistry = "lfp"\n'
BOTH_MODES = pytest.mark.parametrize("quick", [False, True])


def drops_v(board):
    return [
        v - rested_v for v, rested_v in zip(board.scan()[0], board.plant.rested_v(), strict=True)
    ]


def test_cold_raises_a_cells_resistance_and_not_its_links(tmp_path):
    pack = EVEN + 'temperature_c = 0\nwarmer_c = [0, 25]\nlink_resistance_ohm = ["10 mΩ", 0]'
    loads = "[[load]]\ncurrent_a = 1\nduration_s = 0.1\n[[load]]\ncurrent_a = 1\ntemperature_c = 25"
    scenario = loaded(tmp_path, pack, loads)
    board, ohm = simulated_board(scenario), scenario.cell.r0_ohm
    assert drops_v(board) == pytest.approx([3.41 * ohm + 0.01, ohm], abs=0.0003)
    assert board.scan().temperatures_c == pytest.approx([0], abs=0.1)
    board.wait(0.1)
    assert drops_v(board)[0] == pytest.approx(ohm + 0.01, abs=0.002)
    assert board.scan().temperatures_c == pytest.approx([25], abs=0.1)


def test_ripple_follows_the_load(tmp_path):
    scenario = loaded(tmp_path, EVEN + "ripple = 0.5", "[[load]]\ncurrent_a = -2\nduration_s = 1")
    board = simulated_board(scenario)
    scans = [board.scan() for _ in range(300)]
    assert pstdev(scan.pack_current_a for scan in scans) == pytest.approx(1, rel=0.1)
    assert pstdev(scan.cells_v[0] for scan in scans) == pytest.approx(scenario.cell.r0_ohm, rel=0.1)
    board.wait(2)
    assert len({board.scan().cells_v for _ in range(9)}) == 1


def test_the_pack_sensor_spans_the_loads_with_its_errors(tmp_path):
    tables = "[board]\npack_current_gain = 1.03\npack_current_offset_a = 0.2\n"
    scan = simulated_board(loaded(tmp_path, EVEN, tables + "[[load]]\ncurrent_a = -20")).scan()
    assert (scan.pack_current_a, scan.saturated) == (pytest.approx(-20.4, abs=0.02), ())


@BOTH_MODES
def test_a_leak_starts_part_way(tmp_path, quick):
    scenario = loaded(tmp_path, EVEN + "leak_a = [0, 0.1]\nleak_from_s = 64", duration_s=100)
    summary = Simulation(scenario, quick=quick).run()
    assert summary.soc_spread == pytest.approx(0.001 / 2.6)


@BOTH_MODES
def test_a_restart_stops_safely_and_keeps_the_totals(tmp_path, quick):
    scenario = loaded(
        tmp_path, "initial_v = [3.7, 3.9]", "[[restart]]\nat_s = 40\ndown_s = 60", 140
    )
    simulation = Simulation(scenario, quick=quick)
    first, summary = simulation.controller, simulation.run()
    totals = simulation.controller.status().totals
    assert simulation.controller is not first
    assert (summary.transfers, summary.hazards, summary.faults) == (2, 0, [])
    assert 0.5 * 55 < simulation.plant.charge_moved_as < 0.5 * 80
    assert totals.charge_out_as[1] == pytest.approx(simulation.plant.charge_moved_as, rel=0.02)
    assert sum(totals.relay_transitions.values()) == summary.relay_transitions


def test_a_charger_that_obeys_holds_the_top_while_eqd_asks(tmp_path):
    def charged_for_s(obeys, duration_s, quick):
        tables = (
            f"{LFP}[settings.sensors]\nscan_hz = 1\n[settings.equalizer]\ncurrent_a = 0.05\n"
            "[[load]]\n"
            f"current_a = 0.5\nhold_cell_v = 3.55\nuntil_current_a = 0.1\nobeys_eqd = {obeys}"
        )
        pack, top = "initial_soc = [0.96, 0.96, 0.985]", "ends_with_loads = true"
        scenario = loaded(tmp_path, pack, tables, duration_s, "lfp-26650", top)
        return Simulation(scenario, quick=quick).run().duration_s

    longer_s = round(1.5 * charged_for_s("false", 9000, quick=True))
    assert longer_s < charged_for_s("true", 9000, quick=True) < 9000
    assert charged_for_s("true", longer_s, quick=False) == longer_s


def test_the_converter_is_the_configs_unless_the_scenario_says_otherwise(tmp_path):
    def run(board):
        tables = (
            f"{board}\n{LFP}[settings.equalizer]\ncurrent_a = 5\n"
            "[settings.converter]\nmax_current_a = 6\nport_resistance_ohm = 0.05"
        )
        pack = "initial_soc = [0.995, 0.985, 0.985, 0.985]"
        return Simulation(loaded(tmp_path, pack, tables, 20, "lfp-100ah")).run()

    rated = run("")
    assert (rated.faults, rated.peak_current_a > 4) == ([], True)
    assert run("[board]\nport_resistance_ohm = 0.3").faults == ["no_current"]
    assert run("[board]\nfixed_loss_w = 1").energy_lost_wh > 1.3 * rated.energy_lost_wh


def test_a_5_a_board_from_the_field_runs_at_its_current():
    summary = Simulation(load_scenario(shared("field") / "packs/board-5a.toml")).run()
    assert (summary.faults, summary.hazards) == ([], 0)
    assert summary.peak_current_a >= 4.5


@pytest.mark.parametrize(("socs", "balanced"), [([0.4, 0.6], False), ([0.5, 0.51], True)])
def test_lfp_is_balanced_only_if_its_charge_agrees_too(tmp_path, socs, balanced):
    summary = Simulation(loaded(tmp_path, f"initial_soc = {socs}", LFP, 1, "lfp-26650")).run()
    assert summary.rested_max_deviation_v < summary.v_tol_v
    assert summary.balanced is balanced
    assert ("20.0% apart in charge" in describe(summary)) is not balanced


def test_the_temperature_follows_the_hours_and_repeats(tmp_path):
    board = simulated_board(loaded(tmp_path, EVEN + 'hourly_temperature_c = [10, "30 °C"]'))
    board.plant.long_steps, read_c = True, []
    for _ in range(5):
        read_c += board.scan().temperatures_c
        board.wait(1800)
    assert read_c == pytest.approx([10, 20, 30, 20, 10], abs=0.1)


def test_the_pack_sensor_can_be_reversed_die_or_be_absent(tmp_path):
    load = "[[load]]\ncurrent_a = 2\n"
    keys = "[board]\npack_current_gain = -1\npack_current_dead_from_s = 5\n"
    board = simulated_board(loaded(tmp_path, EVEN, keys + load))
    assert board.scan().pack_current_a == pytest.approx(-2, abs=0.02)
    board.wait(6)
    assert board.scan().pack_current_a == pytest.approx(0, abs=0.02)
    absent = loaded(tmp_path, EVEN, "[board]\nhas_pack_current = false\n" + load)
    for scenario in (absent, absent.with_equalizer(strategy="capacity")):
        assert simulated_board(scenario).scan().pack_current_a is None


def test_a_replacement_brings_a_sound_cell_while_the_power_is_off(tmp_path):
    pack = EVEN + "capacity_scale = [1, 0.7]\nleak_a = [0, 0.01]"
    new = "[[replacement]]\nat_s = 100\ndown_s = 200\ncell = 2\nsoc = 0.3\n"
    simulation = Simulation(loaded(tmp_path, pack, new, duration_s=400), quick=True, balancer=False)
    times_s = []
    simulation.run(lambda row: times_s.append(row.time_s))
    assert (simulation.plant.cells[1].soc, simulation.plant.cells[1].capacity_ah) == (0.3, 2.6)
    assert not [time_s for time_s in times_s if 101 < time_s < 300]


@pytest.mark.parametrize(("active", "gained"), [("false", 0), ("true", 0.9)])
def test_another_balancer_drains_the_high_cell(tmp_path, active, gained):
    other = f"[other_balancer]\ncurrent_a = 0.26\nactive = {active}\n"
    board = simulated_board(loaded(tmp_path, "initial_soc = [0.6, 0.5]", other))
    board.wait(360)
    assert [cell.soc for cell in board.plant.cells] == pytest.approx([0.59, 0.5 + 0.01 * gained])


@pytest.mark.parametrize(
    ("pack", "tables", "cause"),
    [
        ("", "[[replacement]]\nat_s = 1\ncell = 3\nsoc = 0.5", "but the pack has 2 cells"),
        ("", "[[replacement]]\nat_s = 9e6\ncell = 1\nsoc = 0.5", "not before duration_s"),
        ("hourly_temperature_c = [5]\ntemperature_c = 9", "", "give only one"),
        ("", "[other_balancer]\nactive = true", "current_a is missing"),
        (
            "",
            '[board]\nhas_pack_current = false\n[settings.equalizer]\nwhen = "rest"',
            "pack_current",
        ),
    ],
)
def test_a_mishap_that_cannot_be_is_refused(tmp_path, pack, tables, cause):
    with pytest.raises(InputError, match=cause):
        loaded(tmp_path, EVEN + pack, tables)


def test_the_wide_packs_have_every_kind_of_life():
    names = " ".join(wide_pack(seed).name for seed in range(40))
    for kind in (*_CHARGERS, *_SENSORS, *_LIVES, *_MISHAPS, "no probe"):
        assert kind in names
    assert wide_pack(7) == wide_pack(7)
