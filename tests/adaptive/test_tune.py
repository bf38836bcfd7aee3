"""`eqd tune`."""

import json
import os
import signal
import subprocess
import sys
import time
import tomllib
from dataclasses import fields
from pathlib import Path

import pytest

from eqd._config.scenario.scenario import load_scenario, scenario_dir
from eqd._simulation.simulate import Simulation
from eqd._simulation.summary import Summary
from eqd._simulation.tune.report import table
from eqd._simulation.tune.sweep import Trial, Tuning, recommend
from eqd.cli import main

pytestmark = pytest.mark.slow

OWN = Tuning(0.01, 20, 20)


@pytest.fixture
def small(tmp_path):
    path = tmp_path / "a $\\frac{ pack.toml"
    path.write_text(
        f'cell = "{scenario_dir()}/cells/nmc-18650.toml"\nduration_s = 600\n'
        "[pack]\ninitial_v = [3.70, 3.74]\n"
    )
    return str(path)


def trial(v_tol_v, time_s, rest_s=20, **changes):
    blank = dict.fromkeys((field.name for field in fields(Summary)), 0)
    sound = {"balanced": True, "faults": [], "duration_s": 9000, "time_to_band_s": time_s}
    return Trial(Tuning(v_tol_v, 20, rest_s), Summary(**blank | sound | changes))


def test_the_tightest_sound_band_is_recommended_and_not_the_quickest():
    wanted = trial(0.01, 5100, rest_s=60, busiest_relay_transitions=8)
    trials = [
        trial(0.05, 100),
        trial(0.01, 5000, busiest_relay_transitions=12),
        wanted,
        trial(0.01, 8000, rest_s=600, busiest_relay_transitions=2),
        trial(0.006, 6000, transfers=100),
        trial(0.005, 6000, faults=["relay_rate"]),
        trial(0.004, 6000, balanced=False),
        trial(0.003, 9000),
        trial(0.002, 6000, hazards=1),
    ]
    assert recommend(trials, 8, OWN) is wanted
    assert recommend(trials[4:], 8, OWN) is trials[4]
    assert recommend(trials[5:], 8, OWN) is None


def test_a_working_pack_gets_the_least_wear_that_gives_the_most_ah():
    def week(v_tol_v, usable_ah, busiest):
        figures = {"usable_ah": usable_ah, "busiest_relay_transitions": busiest, "balanced": False}
        return trial(v_tol_v, 7 * 86400, duration_s=7 * 86400, transfers=200, **figures)

    trials = [week(0.002, 99, 400), week(0.005, 95, 200), week(0.01, 94.9, 90), week(0.02, 93, 9)]
    assert recommend(trials, 8, OWN) is trials[2]
    assert "usable Ah" in table(trials, trials[2], 8)


def test_the_printed_lines_paste_into_a_config_that_balances(small, tmp_path, capsys):
    plot = tmp_path / "sweep.png"
    grid = ["--v-tol", "50 mV", "0.008", "--delta-t", "20", "--rest", "20", "--plot", str(plot)]
    assert main(["tune", small, "--strategy", "adaptive", *grid]) == 0
    keys = tomllib.loads(capsys.readouterr().out.split("\n\n")[1])["equalizer"]
    assert keys == {"strategy": "adaptive", "v_tol_v": 0.008, "delta_t_s": 20, "rest_s": 20}
    assert Simulation(load_scenario(small).with_equalizer(**keys)).run().balanced
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_nothing_is_recommended_when_no_run_finishes(small, capsys):
    grid = ["--v-tol", "2mV", "--delta-t", "20", "--rest", "1h"]
    assert main(["tune", small, "--json", *grid]) == 1
    printed = capsys.readouterr()
    result = json.loads(printed.out)
    assert (result["recommended"], [run["flaw"] for run in result["runs"]]) == (
        None,
        ["unfinished"],
    )
    assert "nothing is recommended" in printed.err


def test_a_grid_past_the_limit_is_refused(small, capsys):
    values = [str(n) for n in range(1, 41)]
    assert main(["tune", small, "--delta-t", *values, "--rest", *values]) == 2
    assert "the limit is 1000" in capsys.readouterr().err


def living(group):
    members = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, its_group = stat.read_text().rpartition(")")[2].split()[:3]
        except OSError:
            continue
        members += [stat] * (int(its_group) == group and state != "Z")
    return len(members)


def wait_for(condition):
    deadline_s = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.05)


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="needs /proc")
def test_ctrl_c_ends_the_sweep_with_no_traceback_and_no_worker_left():
    with subprocess.Popen(
        [sys.executable, "-m", "eqd", "tune", "--jobs", "2"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        try:
            wait_for(lambda: living(process.pid) >= 4)  # itself, its resource tracker, two workers
            os.killpg(process.pid, signal.SIGINT)
            assert process.communicate(timeout=60)[1] == "Interrupted.\n"
        finally:
            process.kill()
    assert process.returncode == 1
    wait_for(lambda: living(process.pid) == 0)
