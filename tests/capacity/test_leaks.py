"""A leak is never hidden, and nothing else is taken for one."""

from dataclasses import replace

import pytest

from eqd._core.strategies import STRATEGIES
from tests.capacity.packs import HOUR_S, Run, day, field, once, pack

pytestmark = pytest.mark.slow

EVERY_STRATEGY = pytest.mark.parametrize("strategy", STRATEGIES)


@EVERY_STRATEGY
def test_a_short_that_is_being_fed_is_named_and_latches(strategy):
    run = Run(field("short-fed", strategy, hours=18))
    assert run.heard_h[3, "leak"] < 12
    assert run.result.faults == ["cell_leak"]
    assert "cell 3" in run.status.summary
    assert run.status.gauge.cells[2].leak_per_day.value == pytest.approx(0.18, rel=0.3)


@EVERY_STRATEGY
def test_a_stored_pack_is_not_emptied_into_its_dying_cell(strategy):
    run = Run(field("storage-drain", strategy, hours=6))
    assert run.status.faults[0].name == "cell_leak"
    assert "cell 2" in run.status.faults[0].detail
    assert min(run.plant.cells[index].soc for index in (0, 2, 3)) >= 0.15


@EVERY_STRATEGY
def test_a_replaced_cell_is_fed_with_a_least_time_and_no_word_of_a_leak(strategy):
    run = Run(field("replaced-lfp", strategy))
    assert run.plant.equalizer_charge_as[2] > 3600
    assert (run.suspects, run.leaks) == ([(3, "low_charge")], [])
    report = run.status.gauge
    assert report.work_is_bound
    assert 5 * HOUR_S < report.work_s < 0.5 * 280 / 2 * HOUR_S


def test_restarts_do_not_wipe_the_evidence():
    restarts = tuple((hour * HOUR_S, 30.0) for hour in range(1, 24))
    run = Run(replace(field("short-fed", "compensated", hours=24), restarts=restarts))
    assert run.result.faults == ["cell_leak"]


def test_after_a_reset_a_leak_needs_fresh_evidence_and_latches_again():
    run = Run(
        field("short-fed", "compensated", hours=40), once(20, lambda run: run.controller.reset())
    )
    assert run.result.faults == ["cell_leak", "cell_leak"]
    assert run.status.totals.transfers > 2


@pytest.mark.study
def test_a_slow_leak_in_store_is_a_warning_and_is_not_fed():
    leak_a = (0, 0.03 * 60 / 24, 0, 0)
    settings = {"equalizer": {"strategy": "compensated"}}
    run = Run(pack("nmc", [0.5] * 4, settings=settings, hours=144, leak_a=leak_a))
    assert (run.suspects, run.result.faults) == ([(2, "leak")], [])
    assert run.status.idle.reason == "leaking"
    assert min(run.plant.cells[index].soc for index in (0, 2, 3)) > 0.48


@pytest.mark.parametrize(
    ("limits", "faults"),
    [({}, ["cell_leak"]), pytest.param({"leak_trip_w": 2}, [], marks=pytest.mark.study)],
)
def test_a_large_working_lfp_cell_trips_on_watts(limits, faults):
    loads = day("lfp", 0.5, 0.06) * 5
    run = Run(pack("lfp", [0.5] * 4, loads, {"limits": limits}, leak_a=(0, 0, 0.25, 0)))
    assert (3, "leak") in run.heard_h
    assert run.result.faults == faults


@pytest.mark.parametrize("leak_a", [0.3, 0.8])
def test_a_leak_is_found_in_a_cell_that_is_already_low(leak_a):
    scenario = field("short-fed", "compensated", hours=30)
    run = Run(replace(scenario, initial_soc=(0.85, 0.85, 0.73, 0.85), leak_a=(0, 0, leak_a, 0)))
    assert run.result.faults[0] == "cell_leak"
