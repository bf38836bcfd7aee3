"""With no pack sensor to say so, LFP that keeps still at the top may only be on a cold charge."""

import pytest

from eqd._config.derive import settings_of
from eqd._core.guards.leaks.verdict import Leaks
from eqd._simulation.random_packs import without_pack_sensor
from hal._sim.pack.loads import Load
from tests.capacity.packs import HOUR_S, Run, pack
from tests.guards.rogues import look

DAY_S = 24 * HOUR_S
NONE = (0.0,) * 4
LOW_TOP = (
    Load(25.0, hold_cell_v=3.45, until_current_a=3.0),
    Load(0.0, 2 * HOUR_S),
    Load(-2.5, 20 * HOUR_S),
)


def judged(*looks):
    settings, leaks = settings_of(pack("lfp", [1] * 4).config), Leaks.blank(4)
    faults = [leaks.look(each, settings) for each in looks]
    return list(leaks.named), any(faults)


@pytest.mark.parametrize(
    ("then_sure", "now_sure", "latched"),
    [(True, True, True), (False, True, False), (True, False, False)],
)
def test_a_look_that_is_not_sure_warns_but_never_latches(then_sure, now_sure, latched):
    then = look(0.0, (3.45,) * 4, NONE, NONE, then_sure)
    now = look(DAY_S, (3.33, 3.45, 3.45, 3.45), (12.0, 0.0, 0.0, 0.0), NONE, now_sure)
    assert judged(then, now) == ([0], latched)


def test_a_weak_cell_with_a_loan_is_no_leak_on_a_cold_charge():
    then = look(0.0, (3.45,) * 4, NONE, NONE)
    now = look(DAY_S, (3.43, 3.45, 3.45, 3.45), (8.0, 0.0, 0.0, 0.0), NONE, sure=False)
    assert judged(then, now) == ([], False)


def test_a_halt_on_the_way_up_is_not_held_against_a_cell_that_the_top_shows_behind():
    halt = look(0.0, (3.44,) * 4, NONE, NONE, sure=False)
    tops = [look(at_s, (3.33, 3.5, 3.5, 3.5), NONE, NONE) for at_s in (HOUR_S, DAY_S)]
    assert judged(halt, *tops) == ([], False)


def test_unsure_looks_do_not_crowd_out_the_sure_ones_that_a_fault_needs():
    settings, leaks = settings_of(pack("lfp", [1] * 4).config), Leaks.blank(4)
    for k in range(60):
        steady = look(4 * k * HOUR_S, (3.45,) * 4, NONE, NONE, sure=k % 12 == 5)
        leaks.look(steady._replace(calm_s=2 * HOUR_S), settings)
    assert len(leaks.looks) == 12
    assert sum(each.sure for each in leaks.looks) == 5


@pytest.mark.slow
def test_a_short_is_named_in_a_level_pack_whose_top_is_too_low_to_show_the_knee():
    scenario = pack("lfp", [0.5] * 4, LOW_TOP * 4, leak_a=(0, 0, 0.45, 0), leak_from_s=8 * HOUR_S)
    assert Run(without_pack_sensor(scenario)).heard_h[3, "leak"] < 80


@pytest.mark.slow
def test_looks_from_before_a_sensor_died_still_show_a_short():
    scenario = pack(
        "lfp",
        [0.5] * 4,
        LOW_TOP * 4,
        leak_a=(0, 0, 0.45, 0),
        leak_from_s=4 * HOUR_S,
        pack_current_dead_from_s=5 * HOUR_S,
    )
    assert Run(scenario).heard_h[3, "leak"] < 80


@pytest.mark.slow
@pytest.mark.parametrize("dead_from_s", [0.0, HOUR_S])
def test_a_cold_charge_that_stops_short_blames_no_cell_that_is_behind(dead_from_s):
    loads = Load(30.0, 1.6 * HOUR_S), Load(-3.0, 10 * HOUR_S)
    loads += Load(30.0, hold_cell_v=3.55, until_current_a=3.0), Load(0.0, 2 * HOUR_S)
    socs = [0.4, 0.4, 0.3, 0.4]
    run = Run(pack("lfp", socs, loads, temperature_c=5, pack_current_dead_from_s=dead_from_s))
    assert (run.leaks, run.result.faults) == ([], [])
