"""What is particular to the linux back end."""

import sys

import pytest

from hal._drivers.linux.board import LinuxBoard
from hal.board import BusError, LinkError
from tests.drivers.fake_kernel import PI4_PWM, PI5_FAN


@pytest.fixture
def backend():
    return "linux"


def test_an_earlier_pi_has_its_own_channel_numbers(make_bench):
    bench = make_bench("linux", pwm_devices=[PI4_PWM])
    bench.board.set_duty(0.5)
    assert bench.plant.duty == pytest.approx(0.5, abs=4e-4)


def test_without_the_overlay_the_fan_is_left_alone_and_enable_still_drops(make_bench):
    bench = make_bench("linux", pwm_devices=[PI5_FAN])
    bench.board.set_enable(True)
    with pytest.raises(LinkError, match="dtoverlay=pwm,pin=18,func=2"):
        bench.board.set_duty(0.5)
    bench.board.set_enable(False)
    assert bench.seen("enable") == [True, False]
    assert not list(bench.kernel.sysfs.glob("class/pwm/*/pwm*"))


def test_udev_is_waited_for_but_not_for_ever(bench):
    bench.kernel.denials = 3
    bench.board.set_duty(0.5)
    assert bench.plant.duty == pytest.approx(0.5, abs=4e-4)
    bench.kernel.denials = 10**9
    with pytest.raises(LinkError, match="gpio group"):
        bench.open().set_duty(0.4)


def test_a_pwm_left_slower_and_inverted_is_taken_over(bench):
    bench.open(switching_hz=5000).set_duty(0.9)
    (next(bench.kernel.sysfs.glob("class/pwm/*/pwm2")) / "polarity").write_text("inversed\n")
    bench.board.set_duty(0.4)
    assert bench.plant.duty == pytest.approx(0.4, abs=4e-4)


def test_stopping_a_pwm_that_never_ran_is_no_error(bench):
    bench.board.stop_pwm()
    bench.board.stop_pwm()
    assert bench.seen("pwm") == []


def test_a_busy_pin_affects_no_other_and_is_tried_again(bench):
    bench.kernel.busy_gpios.add(24)
    with pytest.raises(LinkError, match="heartbeat pin, GPIO 24: GPIO busy"):
        bench.board.set_heartbeat(True)
    bench.board.set_enable(False)
    bench.kernel.busy_gpios.clear()
    bench.board.set_heartbeat(True)
    assert bench.seen("heartbeat") == [True]


def test_without_lgpio_the_error_names_the_extra_and_the_pwm_still_stops(bench, monkeypatch):
    bench.board.set_duty(0.5)
    monkeypatch.setitem(sys.modules, "gpiozero.pins.lgpio", None)
    board = LinuxBoard(bench.wiring, sysfs_root=bench.kernel.sysfs, dev_root=bench.kernel.dev)
    with pytest.raises(LinkError, match=r"\[linux\]"):
        board.set_enable(False)
    board.stop_pwm()
    assert bench.plant.duty is None


def test_a_missing_bus_says_how_to_turn_it_on(bench):
    (bench.kernel.dev / "i2c-1").unlink()
    with pytest.raises(BusError, match=r"i2c-1.*config\.txt"):
        bench.board.read_current()
    (bench.kernel.dev / "i2c-1").touch()
    assert bench.board.read_current().value == pytest.approx(0, abs=0.005)
