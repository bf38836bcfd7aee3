import json

import pytest

from eqd._core.terms.selection import relay_names
from hal._sim.pack.loads import Load
from hal.board import BusError, LinkError
from tests.commissioning.terminal import Terminal


def findings(shop, *flags):
    status, out = shop.run("doctor", "--json", *flags)
    report = json.JSONDecoder().raw_decode(out)[0]
    assert report["ok"] == (status == 0)
    return {f["subject"]: f"{f['verdict']}: {f['text']}" for f in report["findings"]}


def failed(found):
    return {subject for subject, text in found.items() if text.startswith("fail")}


def test_a_sound_board_passes_and_no_relay_moves_unasked(shop):
    status, out = shop.run("doctor")
    assert status == 0
    assert "Failures: 0" in out
    assert not shop.plant.relays.transitions


@pytest.mark.parametrize(
    ("name", "distortion", "subject"),
    [
        ("cell3", lambda v: 0.2, "cell3"),
        ("cell8", lambda v: 9, "cell8"),
        ("port1_current", lambda a: a + 0.2, "port1_current"),
        ("port2_voltage", lambda v: 3.7, "port2_voltage"),
        ("temperature1", lambda c: 70, "temperature1"),
    ],
)
def test_a_wrong_input_is_named_and_keeps_the_walk_from_starting(shop, name, distortion, subject):
    shop.sensors.distortions[name] = distortion
    assert failed(findings(shop, "--walk")) == {subject, "walk"}
    assert not shop.plant.relays.transitions


def test_a_bad_tap_is_named(shop):
    shop.sensors.tap_errors_v[4] = 0.3
    assert failed(findings(shop)) == {"tap 4"}


@pytest.mark.parametrize(("noise_v", "verdict"), [(0.001, "ok"), (0.0036, "warn"), (0.01, "fail")])
def test_noise_is_judged_against_v_tol(shop, noise_v, verdict):
    shop.sensors.noise["cell5"] = noise_v
    text = findings(shop)["noise"]
    assert text.startswith(verdict)
    assert "cell 5" in text


def test_an_adc_too_coarse_for_v_tol_fails_though_its_readings_are_steady(shop):
    shop.build('[sensors]\nchip = "ads1015"\ncell_mode = "tap"\n')
    shop.sensors.noise = dict.fromkeys(shop.sensors.noise, 0.0)
    assert failed(findings(shop)) == {"noise"}


def test_each_failing_part_is_reported_and_the_rest_still_checked(shop):
    shop.board.failures = {"set_duty": LinkError("no PWM"), "read_relays": BusError("no answer")}
    found = findings(shop)
    assert failed(found) == {"PWM, GPIO 18", "relays"}
    assert found["cells"].startswith("ok")


def test_the_heartbeat_is_left_alone_when_enable_cannot_be_dropped(shop):
    shop.plant.set_enable(True)
    shop.board.failures = {"set_enable": LinkError("busy")}
    assert failed(findings(shop)) == {"board", "enable, GPIO 23"}
    assert shop.plant.hazards == []


def test_the_walk_tries_every_pair_within_the_span(shop):
    shop.build("[converter]\nmax_span_v = 16\n")
    assert "18 pairs" in findings(shop, "--walk")["walk"]
    assert set(shop.plant.relays.transitions) == set(relay_names(8))
    assert (shop.plant.hazards, shop.plant.relays.contacts) == ([], set())


@pytest.mark.parametrize("name", relay_names(8))
@pytest.mark.parametrize("failure", ["stuck_open", "welded"])
def test_the_walk_names_any_one_failed_relay(shop, failure, name):
    getattr(shop.plant.relays, failure).add(name)
    found = findings(shop, "--walk")
    assert failed(found) == {"walk"}
    assert name in found["walk"].partition("should see")[2]
    assert not shop.plant.relays.coils
    # Only a polarity relay can fail in such a way that finding it reverses a port.
    assert shop.plant.hazards == [] or name.startswith("pol")


def test_the_walk_stops_at_a_blown_fuse(shop):
    shop.plant.blown_fuses.add(3)
    assert "fuses of taps 2 and 3" in findings(shop, "--walk")["walk"]
    assert "S4" not in shop.plant.relays.transitions


@pytest.mark.parametrize(("typed", "walks"), [("Y\n", True), ("\n", False), ("", False)])
def test_on_a_terminal_it_asks_before_walking(shop, monkeypatch, typed, walks):
    monkeypatch.setattr("sys.stdin", Terminal(typed))
    assert shop.run("doctor")[0] == 0
    assert bool(shop.plant.relays.transitions) == walks


def test_a_reading_just_under_zero_has_no_minus(shop):
    shop.sensors.distortions["pack_current"] = lambda _: -0.0003
    assert findings(shop)["pack_current"] == "ok: +0.000 A"


def test_one_pair_is_not_plural(shop):
    shop.build(cells=2)
    assert findings(shop, "--walk")["walk"] == "ok: 1 pair connects and disconnects as it should"


def test_the_configs_warnings_are_among_the_findings(shop):
    shop.build("[sensors]\nfull_scale_v = 4.096\n")
    assert findings(shop)["config"].startswith("warn: sensors.supply_v is not stated")


@pytest.mark.parametrize(
    ("gain", "verdict"), [(1, "ok: the cells rise"), (-1, "fail: the cells fall")]
)
def test_a_step_of_the_load_shows_the_pack_sensors_sign(shop, gain, verdict):
    shop.sensors.current_errors["pack_current"] = gain, 0.0
    shop.plant.loads.replace(0.0, [Load(0.0, 20.0), Load(-1.0)])
    assert findings(shop, "--pack-sign")["pack sign"].startswith(verdict)


def test_with_no_step_the_sign_is_said_to_be_unchecked(shop):
    assert findings(shop)["pack sign"].startswith("ok: not checked")
    assert findings(shop, "--pack-sign")["pack sign"].startswith("warn: not checked")
