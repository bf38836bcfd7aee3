"""`eqd wiring`: its lists, its warnings and its page."""

import json
import re
import sys
from html.parser import HTMLParser

import pytest

from eqd._build_sheet.page.render import as_page, as_text
from eqd._build_sheet.parts.stresses import ratings
from eqd._build_sheet.sheet import as_json, sheet_of
from eqd._config.load import load_config, with_keys
from eqd._config.presets import PRESETS
from eqd._config.starter import starter_config
from eqd.cli import main
from tests.circuits.spice import EXAMPLES, SHEETS, TAP_MODE
from tests.paths import REFERENCE_CONFIG

REFERENCE = load_config(REFERENCE_CONFIG)


def sheet(config=REFERENCE, **tables):
    return sheet_of(with_keys(config, "test", **tables))


def by(key, rows):
    return {row[key]: row for row in rows}


@pytest.mark.parametrize("path", EXAMPLES.values(), ids=EXAMPLES)
def test_the_examples_break_no_rating(capsys, path):
    assert main(["wiring", "--config", str(path), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["warnings"] == []
    assert "never been built" in printed["notice"]


def test_pins_and_straps_are_those_of_the_chips():
    printed = as_json(sheet_of(load_config(EXAMPLES["16s"])))
    header = {row["signal"]: row["header_pin"] for row in printed["header"]}
    assert header.items() >= {"PWM": 12, "enable": 16, "heartbeat": 18, "SDA, bus 1": 3}.items()
    coils = by("relay", printed["coils"])
    assert [(coils[n]["device"]["address"], coils[n]["pin"]) for n in ("S7", "S8", "short")] == [
        (0x20, "GPA7"),
        (0x20, "GPB0"),
        (0x21, "GPA3"),
    ]
    straps = {chip["device"]["address"]: chip["straps"] for chip in printed["chips"]}
    assert straps[0x21].startswith("A2 to GND, A1 to GND, A0 to 3.3 V")
    assert [straps[0x48 + n][-3:] for n in range(4)] == ["GND", "VDD", "SDA", "SCL"]
    cell10 = by("input", printed["channels"])["cell10"]
    assert (cell10["device"]["mux"], cell10["channel"]) == ((0x70, 1), 1)


def test_a_pcf8574_board_on_another_bus_has_its_pins_and_inverters():
    relays = {"chip": "pcf8574", "addresses": [0x27, 0x3A], "active_low": True, "bus": 3}
    built = sheet(relays=relays)
    printed = as_json(built)
    assert by("relay", printed["coils"])["S4"]["package_pin"] == 9
    assert [chip["chip"] for chip in printed["chips"][:2]] == ["PCF8574", "PCF8574A"]
    assert by("signal", printed["header"])["SDA, bus 3"]["header_pin"] is None
    assert by("name", printed["parts"])["Coil inverters"]["count"] == 12
    assert "not_asked_S1" in as_page(built)


def test_every_rating_finds_its_part():
    sheet = SHEETS["16s"]
    assert {part.name for part in sheet.parts if part.ratings} == ratings(sheet.board).keys()


def test_the_longest_path_grows_by_a_contact_for_each_cell():
    for cells in (8, 16):
        paths = sheet_of(starter_config(cells)).board.paths
        # Port 1 has its two taps' and pol1's contacts, and one for each tap relay above them.
        assert [path.contacts for path in paths if path.port == 1] == [4, 4 + cells - 2]


def test_the_reference_board_draws_half_of_what_the_papers_parts_would():
    drain = sheet().board.drain
    assert drain.idle_w <= 1.5
    assert drain.transferring_w <= 3.2


@pytest.mark.parametrize("amperes", [0.7, 3, 7])
def test_a_sense_fuse_keeps_its_size_and_every_wire_suits_its_fuse(amperes):
    built = sheet(converter={"max_current_a": amperes}, sensors={"port1_current": {"scale": 10}})
    parts = by("name", as_json(built)["parts"])
    assert (parts["Sense fuses"]["value"], parts["Shunt fuses"]["value"]) == ("1 A", "1 A")
    assert parts["Fuse holders"]["count"] == 9 + 9 + 2 + 1
    rows = re.findall(r"^(tapN|senseN),.* (\d+) A +([\d.]+) mm²$", as_text(built), re.MULTILINE)
    tap = {0.7: ("2", "0.75"), 3: ("8", "1"), 7: ("16", "2.5")}[amperes]
    assert rows == [("tapN", *tap), ("senseN", "1", "0.25")]


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"converter": {"max_span_v": 35}}, "needs 42 V"),
        ({"converter": {"max_span_v": 30}}, "refuses 1 of the 28 pairs"),
        ({"converter": {"precharge_s": 0}}, "Set converter.precharge_s to 0.1"),
        ({"converter": {"port_resistance_ohm": 0.1}}, "port_resistance_ohm. Set that to 0.3"),
        ({"relays": {"settle_s": 0.02}}, "Set relays.settle_s to 0.022"),
        ({"converter": {"switching_hz": 10_000}}, "With its ripple"),
        ({"equalizer": {"v_tol_v": 0.003}}, "Even when calibrated"),
        ({"sensors": TAP_MODE}, "Even when calibrated"),
        ({"sensors": {"supply_v": 5}}, "sensors.supply_v"),
        ({"hardware": {"enable_gpio": 4}}, "boots with a pull-up"),
        (
            {"sensors": {"port1_current": {"zero_v": 1.024}}},
            "zero_v of port1_current",
        ),
        (
            {"converter": {"max_current_a": 3}, "sensors": {"port1_current": {"scale": 5}}},
            "A, past the named part's 2 A†",
        ),
    ],
)
def test_a_config_that_breaks_a_rating_is_warned_of(tables, warning):
    assert warning in " ".join(as_text(sheet(**tables)).replace("\n! ", " ").split())


def test_a_board_with_no_heartbeat_or_port_sensors_is_warned_of():
    hardware = REFERENCE.hardware.model_copy(update={"heartbeat_gpio": None})
    sensors = REFERENCE.sensors.model_copy(update={"port2_voltage": None})
    bare = REFERENCE.model_copy(update={"hardware": hardware, "sensors": sensors})
    first, second = sheet_of(bare).warnings
    assert "heartbeat_gpio" in first
    assert "port2_voltage" in second


def test_a_high_voltage_pack_is_past_the_parts_and_can_kill():
    warnings = " ".join(sheet_of(starter_config(96)).warnings)
    for words in ("Relays (voltage", "Tap fuses", "amplifiers", "can kill"):
        assert words in warnings


@pytest.mark.parametrize("chemistry", PRESETS)
@pytest.mark.parametrize("cells", [2, 5, 96])
def test_any_pack_gets_a_sheet_that_fits_a_terminal(capsys, cells, chemistry):
    assert main(["wiring", "--cells", str(cells), "--chemistry", chemistry]) == 0
    text = capsys.readouterr().out
    assert f"\ncell{cells} " in text
    assert max(map(len, text.splitlines())) <= 100


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.words = [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.words += f" {text}".replace("\N{NO-BREAK SPACE}", " ")


def test_the_page_has_every_circuit_with_this_packs_values_and_needs_nothing_else(
    tmp_path, monkeypatch
):
    monkeypatch.setitem(sys.modules, "schemdraw", None)
    path = tmp_path / "sheet.html"
    assert main(["wiring", "--config", str(EXAMPLES["16s"]), "-o", str(path)]) == 0
    text = path.read_text(encoding="utf-8")
    page = Page(text)
    assert page.tags.count("svg") == 14
    assert not page.links
    assert not re.search(r"\{[^ {}]+[@:][^ {}]+\}", text)
    assert "This board has never been built" in page.words
    assert "bypasses the protection" in page.words
    drawn = [Page(svg).words for svg in re.findall("<svg.*?</svg>", text, re.DOTALL)]
    assert [words for words in drawn if "VOM1271" in words and "39 Ω" in words]
    # Its cells have 10 kΩ over 10 kΩ, and its ports do not.
    assert ["15 kΩ" in words for words in drawn if "INA149" in words] == [False, True]


def test_every_form_of_the_sheet_opens_by_saying_that_the_board_is_untried():
    built = sheet()
    page = as_page(built)
    for first in (
        as_text(built).split("\n\n")[1].replace("\n! ", " ").removeprefix("! "),
        re.search(r'</h1>\s*<p class="alert">(.*?)</p>', page)[1],
        next(iter(as_json(built).values())),
    ):
        assert first.startswith("This board has never been built.")
        assert "connect none until the board has passed the first power-up" in first
    assert (
        "never been built" in re.search(r"@bottom-left \{.*", page)[0]
    )  # each printed page's foot
    assert f"It has {len(built.circuit.components)} parts" in Page(page).words


@pytest.mark.parametrize("flag", ["-o", "--bom", "--netlist"])
def test_no_file_replaces_the_config(tmp_path, capsys, flag):
    config = tmp_path / "eqd.toml"
    config.write_bytes(REFERENCE_CONFIG.read_bytes())
    assert main(["wiring", "--config", str(config), flag, str(config)]) == 2
    assert "is the config" in capsys.readouterr().err
    assert config.read_bytes() == REFERENCE_CONFIG.read_bytes()


def test_a_config_is_not_overruled_in_silence(capsys):
    assert main(["wiring", "--config", str(REFERENCE_CONFIG), "--chemistry", "lfp"]) == 2
    assert "go with --cells" in capsys.readouterr().err
