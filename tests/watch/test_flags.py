"""The flags, the config, and the guess at them."""

import pytest

from eqd._bms.guess import packs_in
from eqd._bms.sources import reader_of
from eqd._config.watch.load import parse_watch_config
from eqd._input.toml import read_toml
from eqd.cli import main
from scripts.dev.studies.packs.publishers import PROGRAMS, Reading
from tests.paths import ROOT
from tests.watch.packs import config_of

PACK = "--cells 8 --chemistry lfp --capacity 100"
BATMON = f"--mqtt 127.0.0.1:1 --preset batmon --prefix jk {PACK}"
EXAMPLE = ROOT / "config/watch.toml"


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (PACK, "Name the source"),
        ("--mqtt 127.0.0.1:1 --preset batmon --prefix jk", "--cells is missing"),
        (f"{BATMON} --cells 193", "--cells is 193; it must lie between 2 and 192"),
        (f"{BATMON} --preset batman", 'Did you mean "batmon"?'),
        (f"{BATMON} --prefix jk/#", "--prefix is 'jk/#'"),
        (f"{BATMON} --preset dbus-serialbattery", "--prefix must be N/PORTAL/battery/INSTANCE"),
        (f"{BATMON} --device 2", "--device has no effect"),
        (f"{BATMON} --mqtt me:hunter2@127.0.0.1", "A login goes in --username"),
        (f"{BATMON} --password-file nowhere", "--password-file needs --username"),
        (f"{BATMON} --username me --password-file nowhere", "--password-file: cannot read nowhere"),
        (f"{BATMON} --cells-at bms/+/v", "write {n} for the number"),
        (f"{BATMON} --current-at bms/{{n}}", "--current-at holds {n}"),
        (f"--mqtt 127.0.0.1:1 --preset esphome {PACK}", "--prefix is missing"),
        (f"--home-assistant 127.0.0.1:1 --cells-at s.{{n}} {PACK}", "--token-file is missing"),
        (f"--home-assistant me:hunter2@127.0.0.1 --cells-at s.{{n}} {PACK}", "must be an address"),
        (f"--config {ROOT}/config/eqd.toml", "has no [watch] table"),
    ],
)
def test_a_bad_flag_is_named_and_no_password_is_shown(own_folders, capsys, flags, words):
    assert main(["watch", *flags.split()]) == 2
    said = capsys.readouterr().err
    assert words in said and "hunter2" not in said


def test_a_watchs_config_is_checked_and_never_drives_a_board(capsys):
    assert main(["check", "--config", str(EXAMPLE)]) == 0
    assert "16 lfp cells, watched on the broker" in capsys.readouterr().out
    assert main(["run", "--config", str(EXAMPLE)]) == 2
    assert "is for `eqd watch`" in capsys.readouterr().err


def test_a_config_with_a_board_or_with_control_is_refused_by_line(tmp_path, capsys):
    path = tmp_path / "shed.toml"
    text = EXAMPLE.read_text().replace("[mqtt]", "[mqtt]\nallow_control = true")
    path.write_text(text + '[hardware]\nbackend = "pigpio"\n')
    assert main(["watch", "--config", str(path)]) == 2
    said = capsys.readouterr().err
    assert "shed.toml:19: mqtt.allow_control is true" in said and "hardware is not" in said


def test_entities_are_published_unless_there_is_no_broker_for_them():
    assert parse_watch_config(read_toml(EXAMPLE)).mqtt.enabled
    keys = {"home_assistant": "ha.local", "token_file": "t", "cells_at": "s.{n}"}
    assert not config_of(**keys).mqtt.enabled
    assert config_of(**keys).watch.home_assistant == "http://ha.local:8123"


def read_with(keys, cells, heard):
    reader = reader_of(config_of(cells=cells, **keys))
    for topic, payload in heard.items():
        reader.message(0, topic, payload)
    (frame,) = reader.scans.take(1)
    return frame.scan


@pytest.mark.parametrize("preset", PROGRAMS)
def test_each_program_is_recognised_and_its_unused_inputs_are_left_out(preset):
    cells_mv = [*range(3300, 3312), 0, 0]
    messages = (PROGRAMS[preset].messages(Reading(t, cells_mv, 7.0, 0)) for t in (0, 5))
    heard = {topic: payload for each in messages for _, topic, payload in each}
    (pack,) = packs_in(heard | {"zigbee/lamp/1": b"3.3", "plug/2/volts": b"230"}, presets=True)
    assert (pack.keys["preset"], len(pack.cells_v), pack.chemistry) == (preset, 12, "lfp")
    assert pack.keys.get("prefix") == PROGRAMS[preset].prefix


@pytest.mark.parametrize(
    "heard",
    [
        {"tele/bms/SENSOR": b'{"BMS": {"Cells": [3900, 3910], "Current": 7, "MaxCurrent": 99}}'},
        {"van/bms": b'{"cell_0": 3.9, "cell_1": 3.91, "temp_1": 20, "current": 7}'},
        {
            **{"my bms/v01/state": b"3.9", "my bms/v02/state": b"3.91"},
            **{"my bms/current/state": b"7", "my bms/charge_current_limit/state": b"50"},
            **{"my bms/resistance_1/state": b"2.1", "my bms/resistance_2/state": b"2.2"},
            "grid/current": b"1",
        },
    ],
)
def test_the_keys_guessed_for_an_unknown_program_read_it(heard):
    (pack,) = packs_in(heard, presets=True)
    scan = read_with(pack.keys, len(pack.cells_v), heard)
    assert (scan.cells_v, scan.pack_current_a, pack.chemistry) == ((3.9, 3.91), 7, "nmc")


def test_two_packs_under_one_esphome_node_are_told_apart():
    heard = {f"esp/sensor/bms{k}_cell_voltage_{n}/state": b"3.3" for k in (0, 1) for n in (1, 2)}
    assert [pack.keys["device"] for pack in packs_in(heard, presets=True)] == ["bms0_", "bms1_"]


def test_no_pack_is_given_anothers_current():
    cells = {f"sensor.{name}{n}": b"3.3" for name in ("jk_cell_", "jk_van_cell_") for n in (1, 2)}
    others = {"sensor.jk_current": b"1", "sensor.jk_van_balance_current": b"0"}
    others["sensor.jk_cell_current"] = {"": "unavailable", "supported_features": 0}
    house, van = (pack.keys for pack in packs_in(cells | others, presets=False))
    assert house == {"cells_at": "sensor.jk_cell_{n}", "current_at": "sensor.jk_current"}
    assert van.keys() == {"cells_at", "balancer_current_at"}
