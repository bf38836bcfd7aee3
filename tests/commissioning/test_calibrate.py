import io
import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from eqd._config.derive import wiring_of
from eqd._config.load import load_config
from eqd._service.stored.calibration import calibrated
from eqd.errors import EqdError
from tests.commissioning.terminal import Terminal
from tests.paths import REFERENCE_CONFIG

FORMAT_1 = Path(__file__).parent / "fixtures" / "calibration-format-1.json"


def meter(shop):
    return [f"{cell_v:.3f}" for cell_v in shop.plant.cells_v()]


def spoil_gains(shop):
    for number in range(1, 9):
        gain = 1 + 0.002 * (number - 4.5)
        shop.sensors.distortions[f"cell{number}"] = lambda v, gain=gain: v * gain


def as_the_daemon_reads(shop):
    shop.board.wiring = calibrated(wiring_of(load_config(shop.path)), shop.state_dir)
    return shop.board


def worst_error_v(shop):
    cells_v = as_the_daemon_reads(shop).scan().cells_v
    return max(abs(read - true) for read, true in zip(cells_v, shop.plant.cells_v(), strict=True))


def charge(shop, volts):
    for cell in shop.plant.cells:
        cell.soc = cell.soc_at(cell.emf_v + volts)
        cell.advance(0, 0)


@pytest.mark.parametrize("mode", ["cell", "tap"])
def test_one_point_takes_out_gain_errors_at_other_voltages_too(shop, mode):
    shop.build(f'[sensors]\ncell_mode = "{mode}"\n')
    spoil_gains(shop)
    assert worst_error_v(shop) > 0.02
    assert shop.run("calibrate", "--cells", *meter(shop))[0] == 0
    charge(shop, 0.3)
    assert worst_error_v(shop) < 0.003


def test_a_second_point_takes_out_an_offset(shop):
    shop.sensors.distortions["cell2"] = lambda v: v * 0.98 + 0.09
    assert "no first point" in shop.run("calibrate", "--second-point", "--cells", *meter(shop))[1]
    charge(shop, -0.35)
    shop.run("calibrate", "--cells", *meter(shop))
    assert "or more from" in shop.run("calibrate", "--second-point", "--cells", *meter(shop))[1]
    charge(shop, 0.7)
    assert worst_error_v(shop) > 0.01
    assert shop.run("calibrate", "--second-point", "--cells", *meter(shop))[0] == 0
    charge(shop, -0.35)
    assert worst_error_v(shop) < 0.002


def test_currents_ports_and_temperature_are_corrected_and_kept_between_sittings(shop):
    forced_a = [0.0]
    shop.sensors.distortions = {
        "port1_current": lambda a: (a + forced_a[0]) * 1.04 + 0.03,
        "port1_voltage": lambda v: v * 1.02,
        "temperature1": lambda c: c + 2,
    }
    shop.run("calibrate", "--zero-current", "--input", "Temperature1 = 25 °C")
    shop.run("calibrate", "--cells", *meter(shop), "--ports")
    forced_a[0] = 0.5
    assert "signs differ" in shop.run("calibrate", "--input", "port1_current=-0.5")[1]
    assert shop.run("calibrate", "--input", "port1_current=500 mA")[0] == 0
    forced_a[0] = -0.3
    board = as_the_daemon_reads(shop)
    assert board.read_current().value == pytest.approx(-0.3, abs=0.003)
    assert board.scan().temperatures_c == pytest.approx([25], abs=0.1)
    assert board.wiring.inputs["port1_voltage"].gain == pytest.approx(1 / 1.02, abs=0.001)
    assert (shop.plant.hazards, shop.plant.relays.contacts) == ([], set())
    assert "ok    calibration" in shop.run("doctor")[1]


@pytest.mark.parametrize(
    "spell",
    [
        lambda cells: [",".join(cells)],
        lambda cells: [f"{cell}," for cell in cells],
        lambda cells: [" V ".join(cells) + " V"],
        lambda cells: ["; ".join(cells).replace(".", ",")],
        lambda cells: [f"{cell.replace('.', '')} mV" for cell in cells],
    ],
)
def test_readings_may_be_typed_in_many_ways(shop, spell):
    spoil_gains(shop)
    assert shop.run("calibrate", "--cells", *spell(meter(shop)))[0] == 0
    assert worst_error_v(shop) < 0.002


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--input", "cell1=3.742", "--input", "cell2=3.08"], "cell2: the meter gives 3.08 V"),
        (["--input", "cell1=37.42"], "between"),
        (["--input", "cell1=nan"], "must be a number"),
        (["--input", "cell9=3.7"], "cell8"),
        (["--input", "temperature1=77"], "more than 5 °C"),
        (["--input", "pack_current=2"], "zero first"),
        (["--input", "port1_voltage=3.7"], "--ports"),
        (["--cells", "3.7", "3.7"], "2 readings for 8 cells"),
        (["--ports"], "every cell first"),
        ([], "ended before cell1"),
    ],
)
def test_an_implausible_request_stores_nothing(shop, monkeypatch, flags, words):
    monkeypatch.setattr("sys.stdin", io.StringIO())
    status, out = shop.run("calibrate", *flags)
    assert status == 2
    assert words in out
    assert not shop.state_dir.exists()


def test_a_broken_input_is_not_calibrated_away(shop):
    shop.sensors.distortions = {"port1_current": lambda a: a + 0.4, "cell1": lambda v: 9}
    shop.sensors.noise["cell2"] = 0.1
    assert "too far out" in shop.run("calibrate", "--zero-current")[1]
    assert "end of its range" in shop.run("calibrate", "--input", "cell1=5")[1]
    assert "not steady" in shop.run("calibrate", "--input", "cell2=3.8")[1]
    assert not shop.state_dir.exists()


def test_on_a_terminal_a_slip_is_asked_again(shop, monkeypatch):
    spoil_gains(shop)
    shop.sensors.distortions["port1_current"] = lambda a: a + 0.03
    monkeypatch.setattr("sys.stdin", Terminal("\n".join(["3.472", "x", *meter(shop), ""])))
    assert shop.run("calibrate")[0] == 0
    assert worst_error_v(shop) < 0.002
    assert shop.board.read_current().value == pytest.approx(0, abs=0.003)


def test_no_file_leaves_the_wiring_as_it_is(tmp_path):
    wiring = wiring_of(load_config(REFERENCE_CONFIG))
    assert calibrated(wiring, tmp_path / "absent") is wiring


def test_a_format_1_file_opens_and_holds_only_for_its_own_channels(tmp_path, caplog):
    shutil.copy(FORMAT_1, tmp_path / "calibration.json")
    wiring = wiring_of(load_config(REFERENCE_CONFIG))
    inputs = calibrated(wiring, tmp_path).inputs
    assert (inputs["cell1"].gain, inputs["port1_current"].offset) == (1.004, -0.012)
    assert inputs["cell2"] == wiring.inputs["cell2"]
    swapped = {**wiring.inputs, "cell1": wiring.inputs["cell2"], "cell2": wiring.inputs["cell1"]}
    inputs = calibrated(replace(wiring, inputs=swapped), tmp_path).inputs
    assert (inputs["cell1"].gain, inputs["cell2"].gain) == (1, 1)
    assert "cell1 was measured with other wiring" in caplog.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "damaged"),
        ("[]", "damaged"),
        ("[" * 100_000, "damaged"),
        (FORMAT_1.read_text()[:200], "damaged"),
        (FORMAT_1.read_text().replace("1.004", "10.04"), "cell1.gain"),
        (FORMAT_1.read_text().replace("-0.012", "NaN"), "port1_current.offset"),
        (json.dumps({"format_version": 2}), "newer eqd"),
    ],
    ids=range(7),
)
def test_a_damaged_or_newer_file_is_kept_until_it_is_set_aside(shop, text, words):
    shop.state_dir.mkdir()
    path = shop.state_dir / "calibration.json"
    path.write_text(text)
    with pytest.raises(EqdError, match=f"{words}.*--forget"):
        as_the_daemon_reads(shop)
    assert shop.run("calibrate", "--zero-current")[0] == 1
    assert "FAIL  calibration" in shop.run("doctor")[1]
    assert path.read_text() == text
    for _ in range(2):
        assert shop.run("calibrate", "--forget")[0] == 0
        assert shop.run("calibrate", "--zero-current")[0] == 0
    assert path.with_name("calibration.json.old1").read_text() == text
    assert "port1_current" in shop.run("calibrate", "--show")[1]
