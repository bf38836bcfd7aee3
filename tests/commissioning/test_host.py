"""What doctor makes of a Pi's /proc and /sys."""

import socket
from dataclasses import replace

import pytest

from eqd._commissioning.host import check_host
from eqd._config.derive import wiring_of
from eqd._config.load import load_config
from tests.paths import REFERENCE_CONFIG

WIRING = wiring_of(load_config(REFERENCE_CONFIG))
TREE = "sys/firmware/devicetree/base"
ZERO_2, PI_5 = 0x902120, 0xD04170


class Pi:
    def __init__(self, root):
        self.root = root
        self.put(f"{TREE}/model", b"Raspberry Pi\0")
        self.put(f"{TREE}/system/linux,revision", ZERO_2)
        self.put("sys/bus/i2c/devices/i2c-1/of_node/clock-frequency", 100_000)

    def put(self, name, value):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_bytes(value if isinstance(value, bytes) else value.to_bytes(4))

    def pwm(self, chip, properties):
        self.put(f"sys/class/pwm/pwmchip{chip}/device/of_node/pinctrl-0", 70 + chip)
        for name, value in {"phandle": 70 + chip, **properties}.items():
            self.put(f"{TREE}/soc/gpio@7e200000/pins{chip}/{name}", value)

    def found(self, **keys):
        findings = check_host(replace(WIRING, **keys), self.root)
        return {f.subject: f"{f.verdict}: {f.text}" for f in findings}


@pytest.fixture
def pi(tmp_path):
    return Pi(tmp_path)


def test_a_pi_that_is_set_up_passes(pi):
    pi.put("proc/asound/cards", b" 0 [vc4hdmi ]: vc4-hdmi - vc4-hdmi\n")
    assert pi.found() == {
        "Pi": "ok: Raspberry Pi",
        "audio": "ok: analogue audio is off",
        "PWM overlay": "ok: none, as pigpiod needs",
        "I2C bus 1": "ok: 100 kHz, and as little as 40 kHz while the Pi is idle",
    }


def test_what_cannot_be_checked_is_not_called_ok(pi):
    assert list(pi.found(pigpio_host="pi.example")) == ["pigpiod"]
    (pi.root / TREE / "system/linux,revision").unlink()
    assert pi.found() == {"Pi": "warn: this is no Raspberry Pi, so no boot setting was checked"}


@pytest.mark.parametrize(
    ("code", "drops"),
    [
        pytest.param(0xC03112, False, id="4B 1.2"),
        pytest.param(0xC03114, True, id="4B 1.4"),
        pytest.param(0xB03115, True, id="4B 1.5"),
        pytest.param(0xC03130, True, id="400 1.0"),
        pytest.param(0xC03131, True, id="400 1.1"),
        pytest.param(0xB03140, True, id="CM4"),
        pytest.param(0xA03150, True, id="CM4S"),
        pytest.param(0xA020D4, False, id="3B+ 1.4"),
    ],
)
def test_the_revisions_that_drop_pulses_are_named(pi, code, drops):
    pi.put(f"{TREE}/system/linux,revision", code)
    assert ("--bench pwm" in pi.found()["Pi"]) == drops


def test_analogue_audio_is_found(pi):
    pi.put("proc/asound/cards", b" 0 [Headphones ]: bcm2835_headpho - bcm2835 Headphones\n")
    assert pi.found()["audio"].startswith("warn")


@pytest.mark.parametrize(
    ("gpio", "function", "verdict"),
    [(18, 2, "ok"), (12, 4, "fail: is on GPIO 12, not 18"), (18, 4, "fail: has func=4")],
)
def test_the_overlay_must_reach_the_configs_pin(pi, gpio, function, verdict):
    pi.pwm(0, {"brcm,pins": gpio, "brcm,function": function})
    assert pi.found(backend="linux")["PWM overlay"].startswith(verdict)
    assert pi.found()["PWM overlay"].startswith("warn")


def test_a_pi_5s_fan_is_no_overlay(pi):
    pi.put(f"{TREE}/system/linux,revision", PI_5)
    pi.pwm(0, {"pins": b"gpio45\0"})
    assert "dtoverlay=pwm,pin=18,func=2" in pi.found(backend="linux")["PWM overlay"]
    pi.pwm(1, {"pins": b"gpio18\0"})
    assert {text[:2] for text in pi.found(backend="linux").values()} == {"ok"}
    assert 'backend = "linux"' in pi.found()["Pi"]


def test_the_bus_is_judged_by_its_slowest_chip(pi):
    pi.put("sys/bus/i2c/devices/i2c-1/of_node/clock-frequency", 400_000)
    assert pi.found()["I2C bus 1"].startswith("ok: 400 kHz")
    assert "too fast for the pcf8574" in pi.found(expander_chip="pcf8574")["I2C bus 1"]
    elsewhere = (replace(WIRING.expanders[0], bus=3),)
    assert pi.found(expanders=elsewhere)["I2C bus 3"].startswith("warn: is not there")


@pytest.mark.parametrize("backend", ["pigpio", "linux"])
@pytest.mark.parametrize(
    ("table", "address", "verdict"),
    [
        ("tcp", "00000000", "warn: port 8888 is open on 0.0.0.0,"),
        ("tcp6", "0" * 32, "warn: port 8888 is open on ::,"),
        ("tcp6", "0" * 24 + "01000000", "ok: port 8888 is open on ::1 only"),
    ],
)
def test_a_pigpiod_that_is_open_to_the_network_is_found(pi, backend, table, address, verdict):
    rows = [
        "sl local_address rem_address st",
        f"0: {address}:22B8 {address}:0000 0A",
        "1: 0500A8C0:22B8 0600A8C0:9C40 01",
    ]
    pi.put(f"proc/net/{table}", "\n".join(rows).encode())
    assert pi.found(backend=backend)["pigpiod"].startswith(verdict)


def test_the_running_kernels_table_is_read():
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
        finding = next(check_host(replace(WIRING, pigpio_port=port)))
    assert finding == ("ok", "pigpiod", f"port {port} is open on 127.0.0.1 only")
