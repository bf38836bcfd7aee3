"""From each program's messages to scans that can be trusted."""

import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eqd._config.watch.dialects import DIALECTS
from scripts.dev.studies.packs.publishers import PROGRAMS, Reading
from tests.paths import shared
from tests.watch.packs import Listener

LEVEL = (3.3, 3.301, 3.302, 3.303)


def batmon(*cells_v, current=None):
    messages = {} if current is None else {"jk/soc/current": current}
    return messages | {f"jk/cell_voltages/{n}": v for n, v in enumerate(cells_v, 1) if v != ""}


def esphome(*cells_v):
    return {f"jk/sensor/cell_voltage_{n}/state": v for n, v in enumerate(cells_v, 1) if v != ""}


def volts(frames):
    return [frame.scan.cells_v for frame in frames]


def test_every_preset_has_a_program_to_test_it():
    assert {name.replace("-", "_") for name in PROGRAMS} == set(DIALECTS)


@pytest.mark.parametrize("preset", PROGRAMS)
@pytest.mark.parametrize("cells", [2, 16, 192])
def test_each_preset_reads_its_programs_cells_current_and_balancer(preset, cells):
    reader, publish = Listener(preset, cells).reader, PROGRAMS[preset].publisher()
    cells_mv, frames = [3200 + n for n in range(cells)], []
    for time_s in range(0, 301, PROGRAMS[preset].period_s):
        for late_s, topic, payload in publish(Reading(time_s, cells_mv, 12.5, 0.4)):
            reader.message(time_s + late_s, topic, payload)
        frames += reader.scans.take(time_s + 0.99 * PROGRAMS[preset].period_s)
    last = frames[-1]
    assert set(volts(frames)) == {tuple(mv / 1000 for mv in cells_mv)}
    assert abs(last.scan.pack_current_a) == 12.5
    assert last.balancer_a in (0.4, math.inf)
    assert [frame.after_gap for frame in frames] == [True] + [False] * (len(frames) - 1)
    health = reader.health(301, connected=True)
    assert (health.trouble, health.notices, health.refused) == ("", (), 0)


def test_what_batmon_really_sent_is_read():
    path = shared("data/batmon_mqtt.jsonl")
    reader, frames = Listener("batmon", 8, prefix="jk1").reader, []
    for message in map(json.loads, path.read_text().splitlines()):
        reader.message(message["t"], message["topic"], message["payload"].encode())
        frames += reader.scans.take(message["t"])
    assert set(volts(frames)) == {(3.362, 3.364, 3.365, 3.37, 3.364, 3.362, 3.365, 3.362)}
    assert frames[0].scan[2:4] == (12.22, (26.8, 24.8))
    assert frames[0].balancer_a == 0
    assert not any(frame.after_gap for frame in frames[1:])


def test_a_cell_that_is_left_out_is_steady_until_its_repeat_is_overdue():
    bms = Listener("batmon")
    assert volts(bms.send(0, batmon(*LEVEL))) == [LEVEL]
    assert volts(bms.send(9, batmon(3.302, "", "", ""))) == [(3.302, *LEVEL[1:])]
    assert volts(bms.send(20, batmon(3.301, 3.301, "", 3.303))) == [(3.301, *LEVEL[1:])]
    assert not bms.send(34, batmon(3.3, 3.301, "", 3.303))
    assert bms.health(55).trouble.startswith("nothing has come for cell 3")


def test_a_program_that_sends_every_cell_gives_no_scan_of_half_a_round():
    bms = Listener("esphome")
    assert bms.send(0, esphome(*LEVEL))
    assert not bms.send(5, esphome(3.25, 3.25, "", ""))
    assert volts(bms.send(6, esphome("", "", 3.25, 3.25))) == [(3.25,) * 4]
    assert not bms.send(10, esphome(3.24, "", "", ""))
    assert volts(bms.send(15, esphome(3.23, "", "", ""))) == [(3.23, 3.25, 3.25, 3.25)]  # a filter


@pytest.mark.parametrize("shunt", [True, False])
def test_a_round_that_a_step_of_load_has_torn_is_dropped(shunt):
    bms, frames = Listener("diybms", 16), []
    for turn, current_a in enumerate([0, 0, 0, -50, -50, -50]):
        now = Reading(5 * turn, [3300 + current_a] * 16, current_a if shunt else None, 0)
        frames += bms.send(
            5 * turn, {t: p.decode() for _, t, p in PROGRAMS["diybms"].messages(now)}
        )
    assert volts(frames) == [(3.3,) * 16, (3.25,) * 16]


def test_a_step_that_trickles_in_from_a_program_that_skips_is_waited_for():
    bms, frames = Listener("batmon"), []
    bms.send(0, batmon(*LEVEL, current=0))
    frames += bms.send(6, batmon(current=-50))
    for index in range(4):
        frames += bms.send(6.5 + index / 2, batmon(*[""] * index, 3.25))
    assert [frame.scan[1:3] for frame in frames] == [((3.25,) * 4, -50)]
    assert not bms.send(9, batmon(3.2))
    assert volts(bms.send(12.5, batmon(current=-50))) == [(3.2, 3.25, 3.25, 3.25)]


def test_a_shunt_that_reports_often_does_not_pair_a_new_load_with_old_cells():
    bms, frames = Listener("battery-emulator"), []
    for time_s in range(0, 125, 5):
        current_a = -50 * (time_s >= 30)
        now = Reading(time_s, [3300 + current_a] * 4, current_a, 0)
        messages = PROGRAMS["battery-emulator"].messages(now)
        frames += bms.send(time_s, {topic: payload.decode() for _, topic, payload in messages})
    pairs = [(frame.scan.pack_current_a, frame.scan.cells_v[0]) for frame in frames]
    assert pairs == [(0, 3.3), (-50, 3.25), (-50, 3.25)]


@pytest.mark.parametrize("lost", ["nan", "", "unavailable", "inf", "null", "\x00\xff"])
def test_a_lost_value_stops_the_scans_at_once_and_is_named(lost):
    bms = Listener("esphome")
    assert bms.send(0, esphome(*LEVEL))
    assert not bms.send(5, esphome(*LEVEL) | {"jk/sensor/cell_voltage_2/state": lost})
    assert bms.health(6)[1:3] == (0.0, "cell 2 has no value")
    assert bms.send(10, esphome(*LEVEL)) and not bms.health(11).trouble


@pytest.mark.parametrize("text", ["3.3", " 3.300\r\n", "3,3", "3.3 V", '"3.3"', "33e-1", "3300"])
def test_a_number_reads_the_same_however_it_is_written(text):
    bms = Listener(cells_at="bms/{n}", cells=2)
    assert volts(bms.send(0, {"bms/1": text, "bms/02": 3.3})) == [(3.3, 3.3)]


@pytest.mark.parametrize(
    ("keys", "messages"),
    [
        ({"cells_at": "bms#cells.list"}, {"bms": '{"cells": {"list": [3300, 3310]}}'}),
        ({"cells_at": "bms"}, {"bms": "[3.3, 3.31]"}),
        ({"cells_at": "bms#c{n}", "first_cell": 0}, {"bms": '{"c00": 3.3, "c01": "3.31"}'}),
        ({"cells_at": "a/*_{n}#v", "unit": "mV"}, {"a/x_1": '{"v":3300}', "a/x_2": '{"v":3310}'}),
        ({"cells_at": "b/{n}", "first_cell": 17}, {"b/16": 4, "b/17": 3.3, "b/18": 3.31}),
    ],
)
def test_a_place_is_a_pattern_a_key_or_an_array(keys, messages):
    assert volts(Listener(cells=2, **keys).send(0, messages)) == [(3.3, 3.31)]


def test_a_star_that_fits_two_packs_reads_only_one_and_says_so():
    bms = Listener(cells_at="*/cell/{n}", cells=2)
    messages = {"a/cell/1": 3.3, "b/cell/1": 3.4, "b/cell/2": 3.4, "a/cell/2": 3.3}
    assert volts(bms.send(0, messages)) == [(3.3, 3.3)]
    assert "fits more than one name" in bms.health(1).notices[0]


def test_garbled_frames_are_dropped_and_a_reading_that_lasts_is_believed():
    bms, bad = Listener("batmon"), (3.3, 0.0, 4.9, 3.3)
    sent = [bad, LEVEL, bad, bad, bad, LEVEL, (0, 0, 0, 0), LEVEL, bad, bad, bad, bad, bad]
    heard = [volts(bms.send(k, batmon(*cells_v))) for k, cells_v in enumerate(sent)]
    assert [k for k, frames in enumerate(heard) if frames] == [1, 5, 7, 11, 12]
    assert heard[-1] == [bad]


def test_a_cell_that_collapses_under_load_is_believed_at_once():
    bms = Listener("batmon")
    bms.send(0, batmon(*LEVEL))
    assert bms.send(1, batmon(3.2, 2.5, 3.2, 3.2))


def test_a_jks_wild_current_is_left_out():
    bms = Listener("batmon")
    bms.send(0, batmon(*LEVEL, current=5))
    assert bms.send(1, batmon(*LEVEL, current=2147483))[0].scan.pack_current_a == 5
    assert bms.health(1).refused == 1


def test_a_current_that_has_fallen_silent_does_not_stand():
    bms = Listener("batmon")
    bms.send(0, batmon(*LEVEL, current=5))
    currents = [bms.send(t, batmon(*LEVEL))[0].scan.pack_current_a for t in (10, 20, 31)]
    assert currents == [5, 5, None]


@pytest.mark.parametrize(
    ("preset", "message", "why"),
    [
        ("esphome", {"jk/status": "offline"}, "is offline"),
        ("bsc", {"bsc/DataDevice/0/valid": 0}, "is offline"),
        ("opendtu", {"solar/battery/dataAge": 300}, "does not answer its gateway"),
        ("dbus-serialbattery", {"N/c0619ab1/battery/1/Voltages/Cell1": '{"value":null}'}, "cell 1"),
        ("dbus-serialbattery", {"N/c0619ab1/battery/1/Voltages/Cell1": ""}, "cell 1"),
    ],
)
def test_a_programs_own_sign_of_death_is_heeded(preset, message, why):
    bms = Listener(preset)
    sent = {t: p.decode() for _, t, p in PROGRAMS[preset].messages(Reading(0, [3300] * 4, 1, 0))}
    assert bms.send(0, sent)
    assert not bms.send(5, message | (sent | message if preset == "opendtu" else {}))
    assert why in bms.health(6).trouble and not bms.health(6).stands_s


def test_a_silence_is_a_gap_and_a_slow_source_is_followed():
    bms = Listener("esphome")
    gaps = [bms.send(t, esphome(*LEVEL))[0].after_gap for t in (0, 5, 10, 400, 405)]
    assert gaps == [True, False, False, True, False]
    assert bms.health(406).stands_s == 30
    slow = [bms.send(t, esphome(*LEVEL))[0].after_gap for t in range(700, 2500, 300)]
    assert not any(slow[2:]) and bms.health(2500).stands_s == 900


def test_a_stream_with_no_pause_gives_whole_scans_twice_a_second_at_most():
    reader, frames = Listener("esphome").reader, []
    for k in range(500):
        for topic, payload in esphome(*[3 + k / 1000] * 4).items():
            reader.message(k / 50, topic, str(payload).encode())
        frames += reader.scans.take(k / 50)
    assert 18 <= len(frames) <= 21
    assert all(len(set(cells_v)) == 1 for cells_v in volts(frames))


@pytest.mark.parametrize(
    ("messages", "notice"),
    [
        (batmon(*LEVEL, 3.3), "more than 4 cells"),
        (batmon(3300, 3300, 3300, 3300), "give --unit mV"),
        (batmon("3" * 70_000), "over the limit of 64 KiB"),
    ],
)
def test_what_does_not_fit_the_flags_is_named(messages, notice):
    bms = Listener("batmon")
    bms.send(0, messages)
    assert notice in bms.health(1).notices[0]


JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=5)
        | st.dictionaries(st.sampled_from(["value", "voltage", "cell_voltages", "alive"]), inner)
    ),
    max_leaves=8,
)


@given(st.sampled_from(list(PROGRAMS)), st.lists(JSON.map(json.dumps) | st.text(), max_size=12))
def test_no_payload_breaks_the_reader_or_gives_a_reading_that_is_no_number(preset, payloads):
    bms = Listener(preset, 2)
    topics = [name.replace("*", "9") for name in bms.reader.names()]
    for k, payload in enumerate([*payloads, "[" * 50_000, "9" * 5000]):
        for frame in bms.send(k, dict.fromkeys(topics, payload)):
            assert all(-1.5 <= v <= 10 for v in frame.scan.cells_v)
    assert bms.health(100).trouble
