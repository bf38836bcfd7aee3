import csv
import json

import pytest

from eqd._config.scenario.scenario import scenario_dir
from eqd.cli import main


@pytest.fixture
def short(tmp_path):
    text = (scenario_dir() / "load-steps.toml").read_text().replace("7200", "400")
    path = tmp_path / "a $\\frac{ name.toml"
    path.write_text(text.replace('"cells/', f'"{scenario_dir()}/cells/'))
    return str(path)


def test_the_trace_agrees_with_the_summary_and_the_plot_is_drawn(short, tmp_path, capsys):
    trace, plot = tmp_path / "trace.csv", tmp_path / "plot.png"
    flags = ["--json", "--trace", str(trace), "--plot", str(plot), "--strategy", "PLAIN"]
    assert main(["simulate", short, *flags]) == 0
    summary = json.loads(capsys.readouterr().out)
    rows = list(csv.DictReader(trace.read_text().splitlines()))
    cells = range(1, 9)
    assert list(rows[0]) == ["time_s", "pack_current_a", *(f"{x}{n}" for x in "vi" for n in cells)]
    assert [float(row["time_s"]) for row in rows] == list(range(401))
    assert float(rows[1]["pack_current_a"]) == -0.5
    drained_as = -sum(min(float(row[f"i{n}"]), 0) for row in rows for n in cells)
    assert drained_as / 3600 == pytest.approx(summary["charge_moved_ah"], rel=1e-4)
    assert (summary["strategy"], summary["transfers"] > 0) == ("plain", True)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_the_readable_summary_says_that_it_is_a_simulation(short, capsys):
    assert main(["simulate", short]) == 0
    assert capsys.readouterr().out.startswith("Simulation of a $")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["simulate", "nowhere.toml"], "no such scenario"),
        (["simulate", "--strategy", "best"], "must be one of"),
        (["simulate", "--plot", "plot.doc"], "must end in"),
        (["simulate", "--trace", "no/such/trace.csv"], "does not exist"),
        (["simulate", "--trace", "same.png", "--plot", "same.png"], "different files"),
        (["simulate", "--compare"], "never discharges"),
        (["simulate", "lfp-weak-cell", "--compare", "--strategy", "plain"], "Leave out --strategy"),
        (["simulate", "--quick", "--fine"], "not allowed with"),
        (["check", "--config", "nowhere.toml"], "cannot be read"),
        (["run", "--sim", "--speed", "0"], "must lie between"),
        (["run", "--sim", "--listen", "80"], "host:port"),
    ],
)
def test_bad_usage_exits_with_2_and_the_cause(words, message, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    try:
        status = main(words)
    except SystemExit as stop:
        status = stop.code
    assert status == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
