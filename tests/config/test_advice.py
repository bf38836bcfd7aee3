"""What `eqd check` refuses, warns of and advises, where a config could hide a danger."""

import tomllib

import pytest

from eqd._config.boot import boot_advice
from eqd._config.checks import polarity_is_possible
from eqd._config.load import load_config, parse_config
from eqd._input.toml import Document
from eqd.cli import main
from tests.paths import REFERENCE_CONFIG

TEXT = "".join(
    line
    for line in REFERENCE_CONFIG.read_text(encoding="utf-8").splitlines(keepends=True)
    if not line.startswith(("strategy", "supply_v"))
)
PCF8574 = ('"mcp23017"', '"pcf8574"'), ("[0x20]", "[0x20, 0x21]")
WIDE_RANGE = "full_scale_v = 2.048", "full_scale_v = 4.096"
CLIPPING_CELL = "0x48, channel = 2, scale = 2.5", "0x48, channel = 2, scale = 1.25"
NO_PACK_SENSOR = "pack_current = {", "# {"


def supply(volts):
    return "[sensors]", f"[sensors]\nsupply_v = {volts}"


def strategy(name):
    return "[equalizer]", f'[equalizer]\nstrategy = "{name}"'


def edited(*edits):
    text = TEXT
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1)
    return text


@pytest.fixture
def check(tmp_path, capsys):
    def run(*edits):
        (tmp_path / "eqd.toml").write_text(edited(*edits), encoding="utf-8")
        return main(["check", "--config", str(tmp_path / "eqd.toml")]), capsys.readouterr().err

    return run


@pytest.mark.parametrize("polarity", ["active_low = false", ""])
def test_an_active_high_pcf8574_is_refused(check, polarity):
    status, said = check(*PCF8574, ("active_low = false", polarity))
    assert status == 2
    assert "relays.active_low must be true for a pcf8574" in said
    assert check(*PCF8574, ("active_low = false", "active_low = true"))[0] == 0


def test_a_refused_config_still_says_where_the_converter_is_switched_off():
    data = tomllib.loads(edited(*PCF8574, WIDE_RANGE, CLIPPING_CELL, supply(3.3)))
    config = parse_config(Document("eqd.toml", data), to_stop=True)
    assert config.hardware.enable_gpio == 23
    assert not polarity_is_possible(config)


def test_a_cell_that_clips_at_the_supply_is_refused(check):
    status, said = check(WIDE_RANGE, CLIPPING_CELL, supply(3.3))
    assert status == 2
    assert "sensors.cells[3] reads up to 3.919 V, but must reach 4.2 V" in said
    assert "sensors.supply_v" in said
    assert check(WIDE_RANGE, CLIPPING_CELL, supply(5), strategy("plain")) == (0, "")


def test_a_current_that_clips_at_the_supply_is_refused(check):
    sensor = "zero_v = 1.0, scale = 1.25", "zero_v = 2.5, scale = 0.5"
    assert check(WIDE_RANGE, sensor, supply(5))[0] == 0
    assert "port1_current reads from -1.25 to 0.317 A" in check(WIDE_RANGE, sensor, supply(3.3))[1]


def test_with_no_supply_stated_it_may_be_sound_and_gets_a_warning(check):
    status, said = check(WIDE_RANGE, CLIPPING_CELL)
    assert status == 0
    assert "cell3 would clip at 4.125 V, and over-voltage could never trip" in said
    assert "clips would go unnoticed" in check(WIDE_RANGE)[1]
    assert "Warning" not in check()[1]


def test_a_pack_sensor_whose_zero_is_out_of_range_gets_a_warning(check):
    status, said = check(("zero_v = 1.0, scale = 5.0", "zero_v = 2.5, scale = 5.0"))
    assert status == 0
    assert "cannot see both charge and discharge" in said


def test_capacity_is_advised_only_where_no_strategy_is_named(check):
    assert 'it is "compensated"' in check()[1]
    assert 'set strategy = "capacity".' in check()[1]
    assert '"capacity", with sensors.pack_current' in check(NO_PACK_SENSOR)[1]
    assert check(strategy("compensated")) == (0, "")


def test_what_capacity_loses_with_no_pack_sensor_is_said(check):
    assert check(strategy("capacity")) == (0, "")
    status, said = check(strategy("capacity"), NO_PACK_SENSOR)
    assert status == 0
    assert "lends nothing" in said


def test_sodium_suits_the_reference_board_but_not_a_range_made_for_lfp(check):
    sodium = '"nmc"', '"sodium"'
    assert check(sodium, strategy("capacity")) == (0, "")
    assert "must reach" in check(sodium, ("scale = 2.5", "scale = 1.8"))[1]


def test_audio_is_turned_off_in_place_and_not_among_the_lines_to_add():
    edit, _, added = boot_advice(load_config(REFERENCE_CONFIG)).partition("add these")
    assert "change the line dtparam=audio=on" in edit
    assert "audio" not in added
