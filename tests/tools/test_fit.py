"""`eqd fit`, on a cell whose parameters are known and on measured ones."""

import json
from dataclasses import replace
from pathlib import Path
from random import Random

import pytest

from eqd._config.scenario.cell_file import load_cell
from eqd._config.scenario.scenario import load_scenario, scenario_dir
from eqd._fit.steps import rests_of
from eqd._fit.trace import trace_of
from eqd._logs import read_recording
from eqd.cli import main
from hal._sim.pack.cells import CircuitCell
from tests.logs.samples import FIELD
from tests.paths import shared

KNOWN = replace(
    load_cell(scenario_dir() / "cells" / "nmc-18650.toml"),
    capacity_ah=5.0,
    r0_ohm=0.02,
    rc=((0.008, 6.0), (0.012, 70.0), (0.02, 600.0)),
    hysteresis_v=0.008,
    hysteresis_rate=30.0,
)
DISCHARGE = [(0, 600, 60), (-0.25, 72000, 60), (0, 3600, 60)]
CHARGE = [(0.25, 72000, 60)]
PULSES = [(0, 60, 10), (-10, 10, 1), (0, 600, 1), (-2.5, 1440, 10), (0, 3600, 2)] * 2


def record(path, soc, program, noise_a=0.0):
    """`program` lists the current, the duration and the sample period of each step."""
    cell, random, time_s, lines = CircuitCell(KNOWN, soc), Random(1), 0, ["time_s,current_a,volts"]
    for current_a, duration_s, period_s in program:
        for _ in range(duration_s // period_s):
            cell.advance(period_s, current_a)
            time_s += period_s
            cell_v = random.gauss(cell.terminal_v(current_a), 0.0002)
            lines.append(f"{time_s},{random.gauss(current_a, noise_a):.4f},{cell_v:.4f}")
    path.write_text("\n".join(lines))
    return str(path)


@pytest.fixture
def files(tmp_path):
    return [
        record(tmp_path / "pulses.csv", 0.8, PULSES),
        record(tmp_path / "slow.csv", 1.0, DISCHARGE + CHARGE),
    ]


def fitted(tmp_path, *arguments):
    assert main(["fit", *map(str, arguments), "-o", str(tmp_path / "cell.toml")]) == 0
    return load_cell(tmp_path / "cell.toml")


def recovery_ohm(model, current_a, step_s, rest_s):
    cell = CircuitCell(model, 0.65)
    cell.advance(step_s, current_a)
    loaded_v = cell.terminal_v(current_a)
    cell.advance(rest_s, 0)
    return (loaded_v - cell.terminal_v(0)) / current_a


def test_known_parameters_come_back(tmp_path, files):
    model = fitted(tmp_path, *files)
    assert model.capacity_ah == pytest.approx(5.0, rel=0.002)
    assert model.r0_ohm == pytest.approx(0.02, rel=0.03)
    assert list(model.rc) == [pytest.approx(branch, rel=0.1) for branch in KNOWN.rc]
    assert model.hysteresis_v == pytest.approx(0.008, abs=0.0005)
    for percent in range(10, 91, 5):
        assert model.ocv_at(percent / 100) == pytest.approx(KNOWN.ocv_at(percent / 100), abs=0.003)


def test_one_file_with_a_noisy_shunt_and_one_direction_is_enough(tmp_path):
    program = [*DISCHARGE, (5, 2900, 10), (0, 3600, 10), *PULSES]
    model = fitted(tmp_path, record(tmp_path / "all.csv", 1.0, program, noise_a=0.01))
    assert model.capacity_ah == pytest.approx(5.0, rel=0.01)
    for rest_s in (20, 3600):
        expected_ohm = recovery_ohm(KNOWN, -0.5, 1800, rest_s)
        assert recovery_ohm(model, -0.5, 1800, rest_s) == pytest.approx(expected_ohm, rel=0.05)


@pytest.mark.parametrize(
    ("names", "step", "rest_s", "measured_ohm"),
    [
        (["lg_hg2_c20_digatron", "lg_hg2_hppc_mid_soc"], (-0.9, 935), 3600, (0.030, 0.052)),
        (
            ["a123_26650_c30_charge", "a123_26650_c30_discharge", "a123_26650_1C_step_2h_rest"],
            (-2.49, 1800),
            7200,
            (0.018, 0.031),
        ),
    ],
    ids=["hg2", "a123"],
)
def test_measured_recovery_is_met_within_15_percent(tmp_path, names, step, rest_s, measured_ohm):
    model = fitted(tmp_path, *(shared(f"data/{name}.csv") for name in names))
    model_ohm = [recovery_ohm(model, *step, after_s) for after_s in (20, rest_s)]
    print(f"\n{names[0]}: model {model_ohm[0]:.4f} and {model_ohm[1]:.4f} Ω, for {measured_ohm}")
    assert model_ohm == pytest.approx(measured_ohm, rel=0.15)


def test_standard_output_is_a_cell_for_a_scenario_whatever_the_files_are_called(tmp_path, capsys):
    slow = record(tmp_path / "Ω $x^$\nr0_ohm = 9\n.csv", 1.0, DISCHARGE)
    pulses, plot = record(tmp_path / "pulses.csv", 0.8, PULSES), tmp_path / "fit.png"
    assert main(["fit", slow, pulses, "--plot", str(plot)]) == 0
    out, err = capsys.readouterr()
    (tmp_path / "cell.toml").write_text(out, encoding="ascii")
    scenario = tmp_path / "pack.toml"
    scenario.write_text('cell = "cell.toml"\nduration_s = 60\n[pack]\ninitial_v = [3.7, 3.8]')
    assert load_scenario(scenario).cell.r0_ohm == pytest.approx(0.02, rel=0.03)
    assert "one way only" in err
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_json_gives_each_files_error(files, capsys):
    assert main(["fit", *files, "--json"]) == 0
    pulses, slow = json.loads(capsys.readouterr().out)["files"]
    assert 0.0002 < pulses["rms_error_v"] < 0.003
    assert slow["middle_rms_error_v"] < 0.002
    assert [each["soc"] for each in pulses["recoveries"]] == pytest.approx([0.594, 0.389], abs=0.01)


def test_a_missing_sweep_is_named(files, capsys):
    assert main(["fit", files[0]]) == 2
    assert "no slow charge" in capsys.readouterr().err


def test_a_sweep_alone_gives_the_capacity_and_the_curve(tmp_path, files, capsys):
    model = fitted(tmp_path, files[1], "--json", "--plot", tmp_path / "fit.svg")
    assert model.capacity_ah == pytest.approx(5.0, rel=0.002)
    for percent in range(10, 91, 5):
        assert model.ocv_at(percent / 100) == pytest.approx(KNOWN.ocv_at(percent / 100), abs=0.003)
    assert model.rc == ()
    assert "# assumed: no pulse test" in (tmp_path / "cell.toml").read_text()
    result = json.loads(capsys.readouterr().out)
    assert not result["has_pulse_test"]
    assert "the resistance and the recovery are missing" in result["notes"][-1]


@pytest.mark.parametrize("name", ["fit_hppc_long_step", "fit_zero_time_rows"])
def test_a_cyclers_whole_test_gives_its_one_branch(tmp_path, capsys, name):
    model = fitted(tmp_path, FIELD / f"{name}.csv")
    assert (model.capacity_ah, model.r0_ohm) == pytest.approx((10, 0.005), rel=0.01)
    assert list(model.rc) == [pytest.approx((0.004, 100), rel=0.02)]
    assert "No steady step" not in capsys.readouterr().out


def test_a_long_step_counts_straight_after_a_pulse(capsys):
    assert main(["fit", str(FIELD / "fit_hppc_long_step.csv"), "--json"]) == 0
    (recovery,) = json.loads(capsys.readouterr().out)["files"][0]["recoveries"]
    assert recovery["step_s"] == 1080
    assert recovery["measured_end_ohm"] == pytest.approx(0.009, rel=0.01)


@pytest.mark.parametrize(
    ("load", "steady_s"),
    [
        ([(-25, 10, 1), (-1.5, 900, 10)], 900),
        ([(-25, 10, 1), (0, 10, 1), (-1.5, 900, 10)], 900),
        ([(-1.5, 450, 10), (-2.5, 1, 1), (-1.5, 450, 10)], 901),
        ([(-1.5, 900, 10), (-10, 10, 1)], None),
        ([(-10, 300, 10), (-0.5, 150, 10)], None),
    ],
    ids=["after a pulse", "after a short pause", "with a spike", "ending in a pulse", "a tail"],
)
def test_a_long_step_is_the_steady_end_of_a_load(tmp_path, load, steady_s):
    path = record(tmp_path / "steps.csv", 0.7, [(0, 60, 10), *load, (0, 600, 10)])
    (rest,) = rests_of(trace_of(read_recording([Path(path)])))
    assert (rest.step_s if rest.is_long else None) == steady_s


def test_a_hole_in_the_sweep_is_refused(tmp_path, files, capsys):
    program = [(-0.25, 30000, 60), (-0.25, 12000, 12000), (-0.25, 30000, 60), (0, 600, 60)]
    assert main(["fit", files[0], record(tmp_path / "hole.csv", 1.0, program)]) == 2
    assert "nothing was logged for 3.3 h" in capsys.readouterr().err


@pytest.mark.parametrize("flag", ["--output", "--plot"])
def test_a_recording_is_never_overwritten(tmp_path, files, flag):
    before = (tmp_path / "slow.csv").read_bytes()
    (link := tmp_path / "link.png").symlink_to(files[1])
    assert main(["fit", *files, flag, str(link)]) == 2
    assert main(["fit", flag, files[1], files[0]]) == 2
    assert (tmp_path / "slow.csv").read_bytes() == before
