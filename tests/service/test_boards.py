"""The daemon on other boards than the reference, on the 40 kHz bus of an idle Pi."""

import re
import time
from itertools import pairwise

import pytest

from eqd._config.load import load_config
from eqd._config.scenario.scenario import scenario_for
from eqd._simulation.simulate import Simulation
from tests.paths import REFERENCE_CONFIG, ROOT
from tests.service.running import localized

HARDWARE_PWM = 86
REFERENCE = REFERENCE_CONFIG.read_text(encoding="utf-8")


def with_taps(text):
    scales = iter(range(1, 9))
    text = re.sub(r"(?m)(^  \{.*scale = )2.5", lambda m: f"{m[1]}{2.5 * next(scales)}", text)
    return text.replace('cell_mode = "cell"', 'cell_mode = "tap"')


BOARDS = {
    "the reference": REFERENCE,
    "16 LFP cells behind a multiplexer": (ROOT / "config/examples/lfp-16s.toml").read_text("utf-8"),
    "ADS1015 and active-low PCF8574s": REFERENCE.replace('"ads1115"', '"ads1015"')
    .replace('"mcp23017"', '"pcf8574"')
    .replace("[0x20]", "[0x20, 0x21]")
    .replace("active_low = false", "active_low = true"),
    "tap dividers": with_taps(REFERENCE),
    "no optional input": re.sub(
        r"(?m)^(port._voltage|pack_current|temperatures) .*", "", REFERENCE
    ),
    "the current behind a multiplexer": REFERENCE.replace("0x4A,", "0x4A, mux_channel = 2,"),
    "the current on a scanned ADC": REFERENCE.replace(
        "0x4A, channel = 0", "0x4B, channel = 3"
    ).replace("temperatures = ", "# "),
}


@pytest.mark.parametrize("board", BOARDS)
def test_it_holds_the_current_and_stops_cleanly(make_site, tmp_path, board, whole):
    (tmp_path / "board.toml").write_text(BOARDS[board], encoding="utf-8")
    site = make_site(scenario_for(load_config(tmp_path / "board.toml")))
    site.config.write_text(localized(BOARDS[board], site.folder, site.emulator.port), "utf-8")
    since_s = site.start().in_transfer().now_s()
    time.sleep(3 if whole else 1)
    assert site.current_a() == pytest.approx(0.5, rel=0.02)
    assert not site.emulator.events("gate", since_s=since_s), site.log
    assert "fault" not in site.log, site.log
    site.process.terminate()
    assert site.process.wait(20) == 0
    assert site.is_safe()
    assert not site.hazards()


def test_the_current_does_not_hunt_on_the_kernels_coarse_pwm():
    config = load_config(REFERENCE_CONFIG)
    hardware = config.hardware.model_copy(update={"backend": "linux"})
    pack = scenario_for(config.model_copy(update={"hardware": hardware}))
    simulation = Simulation(pack.with_equalizer(strategy="compensated"), coarse=False)
    simulation.rig.run_until(8)
    duties = []
    for step in range(500):
        simulation.rig.run_until(8 + step / 100)
        duties.append(simulation.plant.duty)
        assert abs(simulation.plant.flow.port1_a) == pytest.approx(0.5, abs=0.01)
    assert 1667 * duties[0] == pytest.approx(round(1667 * duties[0]))
    assert sum(a != b for a, b in pairwise(duties)) < 10


def test_a_duty_that_lands_late_does_not_make_the_current_overshoot(site):
    commands, obey = site.emulator.server.commands, site.emulator.server.commands.run

    def slowly(command, *rest):
        if command == HARDWARE_PWM:
            time.sleep(0.04)
        return obey(command, *rest)

    commands.run = slowly
    site.start().wait_for(lambda: site.faults() or site.current_a() > 0.495)
    time.sleep(0.5)
    assert not site.faults()
    assert site.emulator.hardware.plant.peak_current_a < 0.6
