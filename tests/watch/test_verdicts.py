"""What the watcher says of a pack."""

from dataclasses import replace
from functools import cache
from itertools import islice

import pytest

from eqd._bms.terms import Health
from eqd._core.gauge import CellReport, Estimate, Report, Suspect
from eqd._watch.account import Account
from eqd._watch.balancer import Balancer
from eqd._watch.verdict import verdict
from eqd._watch.watcher import Watcher
from scripts.dev.studies import watch as study
from scripts.dev.studies.packs.known_causes import known_pack, logged
from tests.watch.packs import EPOCH_S, config_of, frame_of, joint_mv


def judged(watcher, frames):
    for frame in frames:
        watcher.observe(frame, EPOCH_S + frame.scan.time_s)
    watcher.accept(watcher.study()())
    now_s = frames[-1].scan.time_s
    return watcher.status(now_s, Health(now_s, 30, "", True))


def watcher_of(**keys):
    return Watcher(config_of("batmon", **{"cells": 8} | keys), "a test", 0.0)


def pulses(shown=lambda amperes: amperes, start_s=0, seconds=50):
    loads = ((t, -30.0 * (t // 13 % 2)) for t in range(start_s, start_s + seconds))
    return [frame_of(t, [mv / 1000 for mv in joint_mv(a)], shown(a)) for t, a in loads]


def named(status):
    return [suspect[:2] for suspect in status.suspects]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_minute_of_load_shows_the_currents_sign_and_a_bad_joint(sign):
    status = judged(watcher_of(), pulses(lambda amperes: sign * amperes))
    assert named(status) == [(3, "high_resistance")]
    assert status.gauge.cells[2].resistance.value == pytest.approx(4, rel=0.05)
    assert (status.pack_current_a, status.watching.sign_known) == (-30, True)
    assert status.gauge.capacity_ah is None
    assert "Cell 3 has 4.0 times the resistance" in status.summary


def test_pulses_that_are_quicker_than_the_logs_period_show_their_sign():
    loads = ((t, -30.0 * (t > 1000 and t // 3 % 2)) for t in range(1020))
    frames = [frame_of(t, [mv / 1000 for mv in joint_mv(a)], a) for t, a in loads]
    assert named(judged(watcher_of(), frames)) == [(3, "high_resistance")]


def test_a_load_that_is_shorter_than_the_logs_period_is_still_seen():
    loads = ((t, -30.0 * (t > 1000 and t % 100 in (3, 4))) for t in range(1500))
    frames = [frame_of(t, [mv / 1000 for mv in joint_mv(a)], a) for t, a in loads]
    watcher = watcher_of()
    assert named(judged(watcher, frames)) == [(3, "high_resistance")]
    assert sum(e.current_a * e.span_s for e in watcher.log.entries) == -30 * 2 * 5


def test_a_sign_that_the_voltages_have_not_shown_is_not_used_unless_it_is_given():
    steady = [frame_of(t, [3.3] * 8, 20.0) for t in range(30)]
    status = judged(watcher_of(), steady)
    assert (status.pack_current_a, status.watching.sign_known) == (20, False)
    status = judged(watcher_of(positive="discharge"), steady)
    assert (status.pack_current_a, status.watching.sign_known) == (-20, True)


def test_a_sign_that_is_turned_later_is_not_believed():
    watcher = watcher_of()
    judged(watcher, pulses(seconds=150))
    status = judged(watcher, pulses(lambda amperes: -amperes, 150, 100))
    assert not status.watching.sign_known
    assert "sign seems to have been turned" in status.summary


def test_a_dead_input_is_an_alarm_and_an_unused_one_is_pointed_out():
    status = judged(watcher_of(), [frame_of(t, [3.3] * 7 + [0.0], 0.0) for t in range(10)])
    assert status.summary == "Alarm: fault under_voltage: cell 8 is at 0.000 V"
    assert named(status) == [(8, "open_wire")]
    assert "lower --cells" in status.notices[0]


@pytest.mark.parametrize(("celsius", "faults"), [(-10.0, []), (70.0, ["sensor 2 is at 70.0 °C"])])
def test_heat_is_an_alarm_and_cold_is_not(celsius, faults):
    frames = [frame_of(t, [3.3] * 8, celsius=(float("nan"), celsius)) for t in range(5)]
    assert [fault.detail for fault in judged(watcher_of(), frames).faults] == faults


def test_nothing_is_judged_on_the_wrong_chemistry():
    frames = [frame_of(t, [4.0] * 7 + [3.85], 0.0) for t in range(30)]
    status = judged(watcher_of(), frames)
    assert (status.contradicted, status.suspects) == (("chemistry",), ())
    assert named(judged(watcher_of(chemistry="nmc"), frames)) == [(8, "low")]


def test_forgetting_clears_the_verdict_and_the_log():
    watcher = watcher_of()
    judged(watcher, pulses())
    watcher.forget(EPOCH_S + 60)
    assert not watcher.status(60, Health()).suspects and not watcher.log.entries


@cache
def sound_nmc():
    pack = known_pack(1, None)
    return pack, list(logged(pack, 300))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("balancer_a", "keys", "words"),
    [
        (None, {}, "does not say when its own balancer runs"),
        (0.05, {}, "has moved up to {} % of a cell's charge a day"),
        (0.0, {}, None),
        (None, {"own_balancer": False}, None),
    ],
)
def test_no_leak_is_shown_as_absent_where_the_bmss_balancer_could_hide_it(balancer_a, keys, words):
    pack, samples = sound_nmc()
    watcher = watcher_of(**pack.scenario.config.pack.model_dump(), **keys)
    status = judged(
        watcher, [frame_of(s.time_s, s.cells_v, s.current_a, balancer_a) for s in samples]
    )
    doubts = " ".join(status.watching.cannot_tell)
    assert not status.suspects
    assert {bool(cell.leak_per_day) for cell in status.gauge.cells} == {not words}
    assert status.watching.leaks_hidden == bool(words)
    moved = f"{100 * 0.05 * 24 / watcher.settings.capacity_ah:.2g}"
    assert words.format(moved) in doubts if words else "leak" not in doubts


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 7])
def test_a_sound_pack_has_no_suspect_however_often_its_first_hours_are_judged(seed):
    pack = known_pack(seed, None)
    watcher, samples = watcher_of(**pack.scenario.config.pack.model_dump()), logged(pack, 60)
    for _ in range(27):
        frames = [
            frame_of(s.time_s, [round(v, 3) for v in s.cells_v], s.current_a)
            for s in islice(samples, 20)
        ]
        assert not judged(watcher, frames).suspects


LOW, SMALL = Suspect(1, "low", "low"), Suspect(1, "low_capacity", "small")
LEAK = Suspect(1, "leak", "leaks")
SEEN = CellReport(Estimate(-0.05, 0.01))
REMEMBERED = Report((CellReport(None, False, Estimate(0.9, 0.01), None, Estimate(0.03, 0.001)),))
ACCOUNT = Account(Report((SEEN,), (LOW,), balanced_ah=90), balancer=Balancer())


def test_the_gauge_adds_a_capacity_only_from_before_the_log_and_with_its_figure():
    assert verdict(ACCOUNT, REMEMBERED, [SMALL], older=False) == ACCOUNT.report
    found = verdict(ACCOUNT, REMEMBERED, [SMALL], older=True)
    assert (found.suspects, found.cells[0].capacity.value) == ((SMALL,), 0.9)
    knows = replace(ACCOUNT, report=Report((SEEN._replace(capacity=Estimate(1.0, 0.01)),)))
    assert verdict(knows, REMEMBERED, [SMALL], older=True) == knows.report


def test_a_leak_that_the_guards_have_shown_explains_the_cell_and_ends_any_gain():
    found = verdict(ACCOUNT, REMEMBERED, [LEAK], older=False)
    assert (found.suspects, found.balanced_ah) == ((LEAK,), None)
    assert found.cells[0].leak_per_day.value == 0.03


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "cause", "preset"),
    [
        (5, "low_capacity", "bsc"),
        pytest.param(8, "leak", "esphome", marks=pytest.mark.study),
        pytest.param(0, "low_charge", "batmon", marks=pytest.mark.study),
        pytest.param(7, "high_resistance", "diybms", marks=pytest.mark.study),
        pytest.param(10, "open_wire", "battery-emulator", marks=pytest.mark.study),
        pytest.param(2, None, "dbus-serialbattery", marks=pytest.mark.study),
    ],
)
def test_a_wide_pack_is_judged_rightly_through_a_programs_messages(seed, cause, preset):
    pack = known_pack(seed, cause)
    samples = list(logged(pack, 60 if preset == "bsc" else study.STEP_S))
    assert study.outcome(pack, samples, preset) == (cause, True, False, False)
