"""The most that any balancer could serve, and `--compare` beside it."""

import json
from dataclasses import replace

import pytest

from eqd._config.scenario.scenario import load_scenario
from eqd._simulation.compare import bound as _bound
from eqd._simulation.compare.bound import NoBound, bound_of
from eqd._simulation.compare.oracle import unbalanced
from eqd._simulation.compare.report import table
from eqd._simulation.compare.runs import compare
from eqd.cli import main
from hal._sim.pack.surroundings import OtherBalancer
from tests.study.packs import WEAK, loaded, written
from tests.study.weather import under_weather

DAYS = "solar = { days = 1, first_day = 150, use_ah = 12, sun_ah = 18 }\nuntil_cell_v = 3.2\n"
SLOW_BOARD = "[settings.equalizer]\ncurrent_a = 0.1\n[settings.converter]\nfixed_loss_w = 0.005\n"


def night(tmp_path, pack, hours, more=""):
    load = f"[[load]]\ncurrent_a = -2\nduration_s = {3600 * hours}\nuntil_cell_v = 3.2\n"
    return loaded(tmp_path, pack, f"{load}keeps_clock = true\n{more}", 3600 * hours)


def test_with_time_enough_two_cells_share_their_charge_less_the_loss(tmp_path):
    scenario = night(tmp_path, "initial_soc = [0.9, 0.5]", 10)
    bound, cell = bound_of(scenario), scenario.cell
    assert bound.served_ah - bound.added_ah == pytest.approx(2.6 * (0.5 - cell.soc_at(3.2)))
    assert bound.added_ah == pytest.approx(2.6 * 0.4 * 0.92 / 1.92, rel=0.005)


def test_in_a_short_night_the_converters_current_is_the_limit(tmp_path):
    assert bound_of(night(tmp_path, "initial_soc = [0.9, 0.2]", 1)).added_ah == pytest.approx(0.5)


def test_a_leak_is_free_to_spare_a_cell_that_would_end_the_night(tmp_path):
    sound, leaky = (
        bound_of(night(tmp_path, f"initial_soc = [0.5, 0.5]\nleak_a = [0, {a}]", 9)) for a in (0, 1)
    )
    assert leaky.served_ah == pytest.approx(sound.served_ah)


@pytest.mark.parametrize(
    ("name", "served_ah", "added_ah"),
    [("solar-drifted", 3312, 121), ("lfp-weak-cell", 3350, 60), ("nmc-second-life", 1890, 81)],
)
def test_it_agrees_with_the_reference_figures_under_recorded_weather(name, served_ah, added_ah):
    bound = bound_of(under_weather(name))
    assert bound.added_ah == pytest.approx(added_ah, abs=0.6)
    assert served_ah < bound.served_ah - bound.added_ah < 1.0025 * served_ah


def test_with_no_converter_it_agrees_with_the_simulator():
    scenario = replace(load_scenario("solar-season"), duration_s=7 * 86400)
    bound, alone_ah = bound_of(scenario), unbalanced(scenario).served_ah
    assert alone_ah < bound.served_ah - bound.added_ah < 1.003 * alone_ah


@pytest.mark.slow
@pytest.mark.parametrize("hold", ["hold_cell_v = 4.1", "hold_pack_v = 12.2"])
@pytest.mark.study
def test_no_strategy_passes_it_and_nor_does_the_oracle(tmp_path, hold):
    scenario = loaded(tmp_path, WEAK, f"[[load]]\n{DAYS}{hold}\n{SLOW_BOARD}", 86400)
    comparison = compare(scenario, 1)
    served_ah = [outcome.served_ah for outcome in comparison.outcomes.values()]
    assert served_ah[0] < max(served_ah) <= comparison.bound.served_ah
    assert comparison.bound.served_ah < comparison.asked_ah


def test_where_there_is_none_it_says_why(tmp_path, monkeypatch):
    scenario = night(tmp_path, "initial_soc = [0.5, 0.5]", 1)
    assert "clock" in bound_of(load_scenario("lfp-weak-cell")).reason
    assert "second" in bound_of(replace(scenario, other_balancer=OtherBalancer(1.0, 3.9))).reason
    endless = replace(scenario, loads=(replace(scenario.loads[0], until_cell_v=None),))
    assert "until_cell_v" in bound_of(endless).reason
    monkeypatch.setattr(_bound, "find_spec", lambda name: None)
    assert bound_of(scenario) == NoBound('SciPy is missing: pip install "eqd[bound]"')


@pytest.mark.slow
@pytest.mark.parametrize("from_pack", [False, True])
def test_compare_gives_the_gain_net_of_the_board(tmp_path, capsys, from_pack):
    power = f"[settings.power]\nfrom_pack = {json.dumps(from_pack)}\nidle_w = 0.05\n"
    load = (
        "[[load]]\ncurrent_a = -0.5\nduration_s = 14400\nuntil_cell_v = 3.2\nkeeps_clock = true\n"
    )
    path = written(
        tmp_path, "initial_soc = [0.7, 0.4]", load + power + "transferring_w = 0.1", 14400
    )
    plot = tmp_path / "plot.png"
    assert main(["simulate", str(path), "--compare", "--json", "--plot", str(plot)]) == 0
    result = json.loads(capsys.readouterr().out)
    runs = {run["strategy"]: run for run in result["runs"]}
    alone, run = runs["none"], runs["compensated"]
    assert (result["asked_ah"], alone["board_wh"], "paused" in runs) == (2, 0, from_pack)
    assert 0.2 < run["board_wh"] < 0.4
    net_wh = run["served_wh"] - alone["served_wh"] - run["board_wh"] * (not from_pack)
    assert run["net_kwh"] == pytest.approx(net_wh / 1e3)
    added_ah = run["served_ah"] - alone["served_ah"]
    assert 0.5 < run["bound_share"] == pytest.approx(added_ah / result["bound"]["added_ah"])
    assert not from_pack or runs["paused"]["served_ah"] < alone["served_ah"]
    assert plot.read_bytes().startswith(b"\x89PNG")
    text = table(compare(load_scenario(path), 1))
    assert f"{run['bound_share']:.0%}" in text.partition("Share of the bound")[2].splitlines()[0]
