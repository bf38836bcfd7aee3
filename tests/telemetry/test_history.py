import json
from dataclasses import replace
from itertools import pairwise

import pytest

from eqd._config.scenario.scenario import load_scenario
from eqd._simulation.simulate import Simulation
from eqd._telemetry.web.history import MAX_ROWS, SPAN_S, History


@pytest.fixture
def status():
    simulation = Simulation(load_scenario())
    simulation.rig.run_until(2)
    return simulation.controller.status()


@pytest.mark.parametrize("step_s", [1, 25, 1000])
def test_the_history_covers_the_last_hours_evenly_in_bounded_rows(status, step_s):
    history, end_s = History(), 10 * 3600
    for time_s in range(0, end_s, step_s):
        history.record(replace(status, time_s=time_s))
    times_s = [row[0] for row in json.loads(history.encoded())]
    assert len(times_s) <= MAX_ROWS
    assert times_s[0] >= times_s[-1] - SPAN_S
    gaps_s = [b - a for a, b in pairwise([end_s - SPAN_S, *times_s, end_s])]
    assert max(gaps_s) <= max(180, step_s)


def test_stale_readings_leave_a_gap(status):
    history = History()
    history.record(status)
    history.record(replace(status, time_s=60, reading_age_s=58))
    assert [len(row[2]) for row in json.loads(history.encoded())] == [8, 0]
