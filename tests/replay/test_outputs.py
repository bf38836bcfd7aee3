"""`eqd replay --scenario` and `--plot`."""

import pytest

from eqd._config.scenario.scenario import load_scenario
from eqd._simulation.simulate import Simulation
from eqd.cli import main
from tests.logs.samples import FIELD
from tests.paths import REFERENCE_CONFIG
from tests.replay.packs import discharge, jittered, worked


@pytest.mark.parametrize("chemistry", ["lfp", "sodium"])
def test_the_scenario_gives_what_the_pack_gave(log, replayed, tmp_path, chemistry):
    currents_a = discharge(0.88)
    path = log(worked(chemistry, [1, 0.9, 1], currents_a), 120, currents_a)
    pack = replayed(path, "--scenario", tmp_path / "my pack.toml")["pack"]
    scenario = load_scenario(tmp_path / "my pack.toml")
    summary = Simulation(scenario, quick=True, balancer=False).run()
    assert summary.discharges_ah[-1] == pytest.approx(pack["usable_ah"], rel=0.05)
    assert len(summary.discharges_ah) >= 3
    assert summary.duration_s < scenario.duration_s


def test_in_closed_loop_eqd_gains_what_the_report_said(log, replayed, tmp_path):
    currents_a = discharge(0.88)
    path = log(worked("nmc", [1, 0.9, 1], currents_a), 120, currents_a)
    options = (
        "--scenario",
        tmp_path / "pack.toml",
        "--strategy",
        "capacity",
        "--balancer-current",
        2,
    )
    pack = replayed(path, *options)["pack"]
    summary = Simulation(load_scenario(tmp_path / "pack.toml"), quick=True).run()
    assert summary.faults == []
    assert summary.discharges_ah[-1] == pytest.approx(pack["balanced_ah"], rel=0.03)
    assert summary.discharges_ah[-1] > 1.05 * pack["usable_ah"]


@pytest.mark.parametrize("path", sorted(FIELD.glob("[!f]*")), ids=lambda path: path.stem)
def test_every_log_gives_a_scenario_and_a_guessed_capacity_is_said(path, tmp_path, capsys):
    assert main(["replay", str(path), "--scenario", str(tmp_path / "pack.toml")]) == 0
    out, err = capsys.readouterr()
    assert len(load_scenario(tmp_path / "pack.toml").initial_soc) >= 2
    assert ("is a stand-in" in err) == ("Assumed no capacity" in out)


def test_the_scenario_keeps_the_configs_settings(log, replayed, tmp_path):
    options = "--config", REFERENCE_CONFIG, "--v-tol", "15 mV", "--scenario", tmp_path / "pack.toml"
    replayed(log(jittered([[3.8] * 8] * 20)), *options)
    assert load_scenario(tmp_path / "pack.toml").config.equalizer.v_tol_v == 0.015


@pytest.mark.parametrize(
    "options",
    [
        ["--scenario", "log.csv"],
        ["--scenario", "eqd.toml", "--config", "eqd.toml"],
        ["--plot", "log.csv"],
    ],
)
def test_no_input_is_overwritten(log, tmp_path, monkeypatch, capsys, options):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "eqd.toml").write_text(REFERENCE_CONFIG.read_text())
    path = log([[3.8] * 8] * 20)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert main(["replay", path, *options]) == 2
    assert options[1] in capsys.readouterr().err
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_the_plot_has_the_answers_and_picks_the_suspect_out(replayed, tmp_path):
    replayed(FIELD / "bad_joint.csv", "--plot", tmp_path / "pack.svg")
    drawn = (tmp_path / "pack.svg").read_text()
    assert "<!-- cell 3 -->" in drawn
    assert "<!-- cell 1 -->" not in drawn
    assert "times the resistance of the rest" in drawn
