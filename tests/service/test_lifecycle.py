"""Starts, stops and kills."""

import signal
import socket
import subprocess
import sys
import time

import pytest

from eqd._service.board.safe_off import safe_off
from eqd._service.control.client import ask
from eqd.errors import EqdError
from hal.board import WATCHDOG_S
from tests.service.running import EQD, eventually


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_it_cleanly(site, number):
    site.start().in_transfer().process.send_signal(number)
    site.process.send_signal(number)  # an impatient second one must not cut the stop short
    assert site.process.wait(20) == 0
    assert site.is_safe()
    assert not site.hazards()
    assert "Traceback" not in site.log
    assert not site.socket.exists()
    with site.emulator.now() as plant:
        counted = {name: n for name, n in site.stored()["relay_transitions"].items() if n}
        assert counted == plant.relays.transitions


FREEZES = """
import os, signal, sys
from eqd.cli import main
from hal._drivers.base_board import BaseBoard

write, asked = BaseBoard.set_heartbeat, []
signal.signal(signal.SIGUSR1, lambda *_: asked.append(True))

def freeze():
    if asked:
        asked.clear()
        signal.raise_signal(signal.SIGSTOP)

def set_heartbeat(board, level):
    {}

BaseBoard.set_heartbeat = set_heartbeat
sys.exit(main())
"""


@pytest.mark.parametrize(
    ("moment", "latching", "gate"),
    [
        ("write(board, level); freeze()", False, [False]),
        ("freeze(); write(board, level)", True, [False]),
        # No program can take back an edge that it was about to send. Only a latch ignores it.
        ("freeze(); write(board, level)", False, [False, True, False]),
    ],
)
def test_sigstop_is_caught_by_the_watchdog_and_sigcont_does_not_restart_the_current(
    site, moment, latching, gate
):
    site.emulator.hardware.plant.latching_watchdog = latching
    since_s = site.start([sys.executable, "-c", FREEZES.format(moment)]).in_transfer().now_s()
    site.process.send_signal(signal.SIGUSR1)
    assert site.gate_off_after_s(since_s) < 1
    time.sleep(0.3)
    site.process.send_signal(signal.SIGCONT)
    site.wait_for(site.is_safe)
    events = site.emulator.events("gate", since_s=since_s)
    assert [event.value for event in events] == gate
    assert not events[1:] or events[2].time_s - events[1].time_s < WATCHDOG_S / 2
    assert "loop_stalled" in site.faults()
    assert not site.hazards()


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP])
def test_safe_off_cleans_up_after_a_killed_or_frozen_daemon(site, number):
    site.start().in_transfer().process.send_signal(number)
    assert not site.is_safe()
    assert site.eqd("safe-off").returncode == 0
    assert site.is_safe()
    assert not site.hazards()


def test_safe_off_works_though_the_config_was_broken_while_the_daemon_ran(site):
    site.start().in_transfer().edit("enable_gpio = 23", "enable_gpio = = 22")
    site.kill()
    assert site.eqd("safe-off").returncode == 0
    assert site.is_safe()


def test_safe_off_needs_only_the_wiring_to_be_valid(site):
    site.start().in_transfer().kill()
    site.socket.with_name("control.sock.wiring").unlink()
    site.edit("v_tol_v = 0.010", "v_tol_v = 10")
    result = site.eqd("safe-off")
    assert (result.returncode, site.is_safe()) == (0, True)
    assert "v_tol_v" in result.stderr


def test_safe_off_pauses_a_running_daemon(site):
    assert site.start().in_transfer().eqd("safe-off").returncode == 0
    assert site.is_safe()
    assert site.status()["state"] == "paused"
    assert not site.hazards()


def walking(site):
    command = [*EQD, "doctor", "--walk", "--config", site.config]
    walk = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    eventually(lambda: not site.is_safe(), 60)
    return walk


def test_the_units_stop_command_leaves_a_held_board_alone_and_stops_a_free_one(site):
    since_s = site.start().in_transfer().now_s()
    result = site.eqd("safe-off", "--unless-held")
    assert (result.returncode, "left alone" in result.stdout) == (0, True)
    assert not site.emulator.events("enable", "pwm", "relays", since_s=since_s)
    assert not site.status()["paused"]
    site.kill()
    assert site.eqd("safe-off", "--unless-held").returncode == 0
    assert site.is_safe()


def test_safe_off_ends_a_walk_and_moves_no_relay_under_it(site):
    with walking(site) as walk:
        told = []
        safe_off(site.config, told.append)
        assert site.is_safe()
        assert "Interrupted" in walk.communicate(timeout=20)[0]
    assert not told
    assert not site.hazards()


def test_safe_off_without_pigpiod_says_that_the_board_may_not_be_safe(site):
    site.emulator.inject("pigpiod die")
    with pytest.raises(EqdError, match=r"cannot be reached.*\nThe board may not be safe") as raised:
        safe_off(site.config, print)
    assert "leave its supply on" in str(raised.value)


def test_safe_off_with_a_dead_bus_still_stops_the_converter_and_says_what_it_could_not_do(site):
    site.start().in_transfer().kill()
    site.emulator.inject("nack all")
    result = site.eqd("safe-off")
    assert result.returncode == 1
    assert "could not open the relays" in result.stderr
    with site.emulator.now() as plant:
        assert (plant.enable, plant.duty) == (False, None)


def test_a_start_with_the_pwm_running_and_relays_closed_begins_with_the_safe_stop(site):
    site.start().in_transfer().kill()
    site.wait_for(lambda: not site.current_a())
    since_s = site.now_s()
    site.start().in_transfer()
    events = site.emulator.events("enable", "pwm", "relays", "heartbeat", since_s=since_s)
    assert [event.kind for event in events[:5]] == ["enable", "pwm", "relays", "relays", "relays"]
    assert not events[4].value
    assert not site.hazards()


def test_a_damaged_calibration_stops_the_start_but_not_the_safe_stop(site):
    site.start().in_transfer().kill()
    site.state.parent.mkdir(exist_ok=True)
    site.state.with_name("calibration.json").write_text("{")
    result = site.eqd("run")
    assert (result.returncode, "calibration.json" in result.stderr) == (1, True)
    assert site.is_safe()


def test_a_second_instance_is_refused_even_from_another_config(site):
    since_s = site.start().in_transfer().now_s()
    site.edit("control.sock", "other.sock")
    site.edit("/state", "/other")
    result = site.eqd("run")
    assert result.returncode == 1
    assert f"process {site.process.pid}" in result.stderr
    assert not site.emulator.events("gate", "pwm", "relays", since_s=since_s)
    assert ask(site.socket, "status")["status"]["state"] == "transferring"


def test_a_start_without_pigpiod_fails_and_points_to_the_linux_back_end(site):
    site.emulator.inject("pigpiod die")
    result = site.eqd("run")
    assert result.returncode == 1
    assert "linux" in result.stderr
    assert "Traceback" not in result.stderr


def test_a_metrics_port_in_use_is_a_clear_error(site):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        site.edit("127.0.0.1:0", f"127.0.0.1:{taken.getsockname()[1]}")
        result = site.eqd("run")
    assert result.returncode == 1
    assert "metrics.listen" in result.stderr
    assert "Traceback" not in result.stderr


def test_a_start_with_a_chip_missing_stays_up_and_says_why(site):
    site.emulator.inject("nack cell1")
    assert "0x48" in site.start().status()["faults"][0]["detail"]
    assert not site.emulator.events("enable", "relays")
