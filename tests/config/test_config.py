# ruff: noqa: E501  a whole message reads best on one line
import codecs
import tomllib
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eqd._config.derive import settings_of, wiring_of
from eqd._config.load import load_config, overlay, parse_config
from eqd._input.toml import Document
from eqd.errors import InputError
from tests.paths import REFERENCE_CONFIG, shared

TEXT = REFERENCE_CONFIG.read_text(encoding="utf-8")
REFERENCE = load_config(REFERENCE_CONFIG)
STRATEGY = f'strategy = "{REFERENCE.equalizer.strategy}"'


@pytest.fixture
def load(tmp_path):
    def load_edited(*edits, data=None):
        text = TEXT
        for old, new in edits:
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / "eqd.toml").write_bytes(text.encode() if data is None else data)
        return load_config(tmp_path / "eqd.toml")

    return load_edited


def errors(load, *edits, **options):
    with pytest.raises(InputError) as raised:
        load(*edits, **options)
    return str(raised.value)


def test_the_reference_board_loads_and_ours_says_the_same():
    fixed = load_config(shared("reference-board.toml"))
    assert fixed.pack == REFERENCE.pack
    assert wiring_of(fixed) == replace(wiring_of(REFERENCE), supply_v=None)


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-le"),
        codecs.BOM_UTF16_BE + TEXT.replace("\n", "\r\n").encode("utf-16-be"),
        TEXT.replace("\n", "\r").encode(),
        (TEXT + "# 25 °C").encode("cp1252", errors="replace"),
        TEXT.replace('"nmc"', "“nmc”").replace("cells = 8", "cells\u00a0=\u00a08").encode(),
    ],
    ids=["BOM", "UTF-16", "UTF-16, no BOM", "CRLF", "CR", "code page", "pasted"],
)
def test_how_the_file_was_saved_changes_nothing(load, data):
    assert load(data=data) == REFERENCE


@pytest.mark.parametrize(
    "edit",
    [
        ("v_tol_v = 0.010", 'v_tol_v = "10 mV"'),
        ("v_tol_v = 0.010", 'v_tol_v = " 10mv "'),
        ("v_tol_v = 0.010", 'v_tol_v = "0,010 V"'),
        ("delta_t_s = 20.0", 'delta_t_s = "20 s"'),
        ("rest_s = 20.0", 'rest_s = "20000 ms"'),
        ("capacity_ah = 2.6", 'capacity_ah = "2600 mAh"'),
        ("switching_hz = 30000", 'switching_hz = "30 kHz"'),
        ('"nmc"', '"NMC"'),
        (STRATEGY, STRATEGY.title().replace('Strategy = "', 'strategy = " ')),
        ("addresses = [0x20]", 'addresses = ["0X20"]'),
        ("cells = 8", "cells = 8.0"),
    ],
)
def test_how_a_value_was_typed_changes_nothing(load, edit):
    assert load(edit) == REFERENCE


MISTAKES = [
    ("v_tol_v = 0.010", "v_tol_v = 10", 'equalizer.v_tol_v is 10 V; it must lie between 2 mV and 200 mV. Did you mean "10 mV"?'),
    ("delta_t_s = 20.0", "delta_ts = 20.0", 'equalizer.delta_ts is not a known key. Did you mean "delta_t_s"?'),
    ("rest_s = 20.0", "rest_s = nan", "equalizer.rest_s is nan; it must be a finite number"),
    ("capacity_ah = 2.6", "capacity_ah = true", "pack.capacity_ah is true; it must be a number"),
    ("loop_hz = 100", 'loop_hz = "10 ms"', "converter.loop_hz is '10 ms'; it must be a number, alone or with a unit (kHz, Hz)"),
    ("switching_hz = 30000", 'switching_hz = "30,000"', "the comma could mark decimals or thousands"),
    (STRATEGY, 'strategy = "compensate"', 'Did you mean "compensated"?'),
    ("pwm_gpio = 18", "pwm_gpio = 17", "hardware.pwm_gpio is GPIO 17, which has no hardware PWM"),
    ("heartbeat_gpio = 24", "heartbeat_gpio = 23", "hardware.heartbeat_gpio is GPIO 23, which hardware.enable_gpio uses"),
    ("pol2 = 10", "pol2 = 9", "relays.pol2 is pin 9, which relays.pol1 uses"),
    ("short = 11", "short = 16", "relays.short is pin 16, but the last is 15"),
    ("7, 8]", "7]", "relays.taps lists 8 pins, but 8 cells need 9"),
    ("0x49, channel = 1", "0x49, channel = 0", "sensors.cells[6] is channel 0 of 0x49 on bus 1, which sensors.cells[5] uses"),
    ("0x48, channel = 2", "0x48, channel = 4", "sensors.cells[3].channel is 4"),
    ("  { address = 0x49, channel = 3, scale = 2.5 },\n", "", "sensors.cells lists 7 inputs, but pack.cells is 8"),
    ("scale = 1.25", "scale = 0.5", "sensors.port1_current reads from -0.5 to 0.524 A, but must cover ±0.7 A"),
    ("current_a = 0.5", "current_a = 0.7", "equalizer.current_a is 700 mA, too near or past converter.max_current_a"),
    ("127.0.0.1:9787", "9787", "metrics.listen is '9787'; write it as host:port"),
    ("[converter]", "[limits]\ncell_max_v = 4.4\n[converter]", "limits.cell_max_v puts cell_max_v (4.4 V) at or above trip_high_v"),
    ("[service]", "[service]\nv_tol_v = 0.01", "Did you mean to put it under [equalizer]?"),
    (", scale = 100.0", "", "sensors.temperatures[1] needs either scale or ntc"),
]  # fmt: skip


@pytest.mark.parametrize(("old", "new", "message"), MISTAKES, ids=[m[1] for m in MISTAKES])
def test_a_mistake_is_named_with_its_key_and_what_to_do(load, old, new, message):
    assert message in errors(load, (old, new))


def test_every_error_is_listed_at_once_with_its_line(load):
    listed = errors(load, *((old, new) for old, new, _ in MISTAKES))
    assert [message for _, _, message in MISTAKES if message not in listed] == []
    line = TEXT[: TEXT.index("v_tol_v")].count("\n") + 1
    assert f"eqd.toml:{line}: equalizer.v_tol_v" in listed


@pytest.mark.parametrize(
    ("value", "advice"), [("10 mV", "in quotes"), ("0,01", "with a point"), (".01", "a zero")]
)
def test_bad_toml_gets_advice(load, value, advice):
    assert advice in errors(load, ("v_tol_v = 0.010", f"v_tol_v = {value}"))


def test_bench_values_are_allowed(load):
    config = load(
        ("delta_t_s = 20.0", "delta_t_s = 0.5"),
        ("rest_s = 20.0", "rest_s = 0.5"),
        ("capacity_ah = 2.6", "capacity_ah = 0.01"),
    )
    assert settings_of(config).capacity_ah == 0.01


def test_a_limit_overrides_only_its_own_preset(load):
    edit = "[converter]", '[limits]\ncell_max_v = "3.55 V"\n[converter]'
    limits = settings_of(load(('"nmc"', '"lfp"'), edit)).limits
    assert (limits.cell_max_v, limits.knee_v) == (3.55, 3.4)


def test_a_simulated_board_that_lists_its_inputs_gets_no_others(load):
    config = load(('"pigpio"', '"sim"'), ("pack_current = {", "# {"))
    assert not settings_of(config).has_pack_current


def test_balancing_at_rest_needs_the_pack_current(load):
    edits = ('# when = "always"', 'when = "rest"'), ("pack_current = {", "# {")
    assert "needs sensors.pack_current" in errors(load, *edits)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (TEXT.encode() + b"#" * 2**20, "1 MiB"),
        (b"", "pack is missing"),
        (bytes(range(256)), "not valid"),
        (b"a = " + b"[" * 100_000, "nested too deeply"),
        (b"[pack]\ncells = 1" + b"0" * 10_000, "not valid TOML"),
        (b"[pack]\ncells = 0x" + b"f" * 10_000, "pack.cells"),
        (b"[sensors]\ncells = [" + b"{}," * 100_000 + b"]", "more errors than these 100"),
    ],
    ids=["too large", "empty", "binary", "deep", "long number", "long hex", "long list"],
)
def test_a_file_that_is_no_config_is_refused_in_words(load, data, message):
    assert message in errors(load, data=data)


VALUES = st.recursive(
    st.one_of(st.booleans(), st.integers(), st.floats(), st.text(max_size=8), st.dates()),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=4,
)
KEYS = [(table, key) for table, keys in REFERENCE for key, _ in keys]


@settings(max_examples=300)
@given(st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=3), st.booleans())
def test_any_values_give_a_usable_config_or_a_message(changes, simulated):
    data = overlay(tomllib.loads(TEXT), {"hardware": {"backend": "sim"}} if simulated else {})
    for (table, key), value in changes.items():
        data = overlay(data, {table: {key: value}})
    try:
        config = parse_config(Document("eqd.toml", data))
    except InputError as error:
        assert all(line.startswith("eqd.toml: ") for line in str(error).splitlines())
    else:
        assert len(wiring_of(config).cell_inputs) == settings_of(config).cells
