"""What `eqd replay` says that eqd would do, moment by moment."""

import re
import subprocess
import sys

import pytest

from eqd._config.scenario.scenario import scenario_dir
from eqd._core.strategies import STRATEGIES
from eqd.cli import main
from tests.paths import REFERENCE_CONFIG

BALANCED = (3.8, 3.8, 3.8, 3.8)
UNEQUAL = (3.8, 3.85, 3.8, 3.74)


def reasons(result):
    return [decision["reason"] for decision in result["decisions"]]


@pytest.mark.parametrize("period_s", [0.1, 1, 300])
def test_an_imbalance_starts_a_transfer_at_any_sample_period(log, replayed, period_s):
    drift = [(3.8, 3.8 + k / 1000, 3.8, 3.8 - k / 800) for k in range(50)]
    result = replayed(log([BALANCED] * 20 + drift, period_s))
    assert reasons(result)[:2] == ["starting", "balanced"]
    assert (result["decisions"][-1]["source"], result["decisions"][-1]["sink"]) == (2, 4)
    assert result["weakest_cell"] == 4
    assert result["faults"] == []


def test_one_bad_sample_starts_nothing(log, replayed):
    result = replayed(log([BALANCED] * 20 + [(3.8, 0, 3.8, 3.9)] + [BALANCED] * 20, 60))
    assert reasons(result) == ["starting", "balanced"]
    assert result["weakest_cell"] is None


def test_a_bad_tap_is_a_fault_and_no_pair(log, replayed):
    result = replayed(log([BALANCED] * 20 + [(3.8, 3.9, 3.7, 3.8)] * 20 + [BALANCED] * 20))
    assert not result["would_transfer"]
    assert reasons(result)[-1] == "fault"
    assert "tap 2" in result["faults"][0]["detail"]
    assert result["weakest_cell"] is None


def test_a_lasting_fault_in_a_slow_log_trips_once_and_clears(log, replayed):
    result = replayed(log([(4.1, 4.35, 4.1)] * 20 + [(4.1, 4.1, 4.1)] * 20, 60))
    assert [(f["name"], f["latched"]) for f in result["faults"]] == [("over_voltage", False)]
    assert reasons(result)[-1] == "balanced"


def test_nothing_is_claimed_for_a_gap(log, replayed):
    result = replayed(log([UNEQUAL] * 60, times_s=[*range(30), *range(7200, 7230)]))
    assert result["time_by_reason_s"]["gap"] == 7170
    assert 40 < result["time_by_reason_s"]["transfer"] < 60


@pytest.mark.parametrize(("level_v", "chemistry"), [(3.9, "nmc"), (3.3, "lfp"), (2.3, "lto")])
def test_the_chemistry_is_inferred_and_said(log, replayed, level_v, chemistry):
    result = replayed(log([(level_v, level_v + 0.05)] * 20))
    assert result["chemistry"] == chemistry
    assert result["assumed"][0].startswith(chemistry)
    assert result["would_transfer"] == (chemistry != "lfp")


def test_voltages_that_fit_two_chemistries_need_the_flag(log, replayed, capsys):
    path = log([(3.5, 3.55)] * 20)
    assert main(["replay", path]) == 2
    assert "--chemistry" in capsys.readouterr().err
    assert replayed(path, "--chemistry", "LFP")["would_transfer"]
    assert not replayed(path, "--chemistry", "nmc", "--v-tol", "30 mV")["would_transfer"]


def test_the_config_rules(log, replayed, tmp_path, capsys):
    config = tmp_path / "eqd.toml"
    config.write_text(
        'pack = { cells = 4, chemistry = "nmc", capacity_ah = 3 }\n'
        'equalizer.when = "rest"\nhardware.backend = "sim"'
    )
    assert reasons(replayed(log([UNEQUAL] * 30, 1, 2), "--config", config))[-1] == "under_load"
    assert reasons(replayed(log([UNEQUAL] * 30, 1, 0), "--config", config))[-1] == "transfer"
    assert main(["replay", log([UNEQUAL] * 30), "--config", str(config)]) == 2
    assert "needs the pack current" in capsys.readouterr().err
    assert main(["replay", log([UNEQUAL] * 30), "--config", str(REFERENCE_CONFIG)]) == 2
    assert "has 4 cells, but the config's pack.cells is 8" in capsys.readouterr().err


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_strategy_would_charge_the_low_cell(log, replayed, strategy):
    result = replayed(log([UNEQUAL] * 600, current_a=0), "--strategy", strategy)
    assert result["cells"][3]["sink_s"] > 0
    assert result["cells"][3]["source_s"] == 0


def test_it_runs_without_numpy_and_says_that_it_is_open_loop(log):
    code = "import sys; sys.modules['numpy'] = None; from eqd.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", code, "replay", log([UNEQUAL] * 30), "--decisions"]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "open loop" in text
    assert "Transfer from cell 2 to cell 4" in text
    assert "The weakest is cell 4" in text


@pytest.mark.slow
def test_a_simulations_trace_is_a_log(replayed, tmp_path, capsys):
    text = (
        (scenario_dir() / "lfp-plateau.toml")
        .read_text()
        .replace("cells/", f"{scenario_dir()}/cells/")
    )
    (pack := tmp_path / "pack.toml").write_text(
        re.sub(r"(?m)^duration_s.*", "duration_s = 600", text, count=1)
    )
    assert main(["simulate", str(pack), "--trace", str(tmp_path / "trace.csv")]) == 0
    capsys.readouterr()
    result = replayed(tmp_path / "trace.csv")
    assert [cell["name"] for cell in result["cells"]][:2] == ["v1", "v2"]
    assert reasons(result) == ["starting", "plateau"]
