"""The control socket, reloading, stored state and systemd's notifications."""

import json
import signal
import socket
import stat
import subprocess
import sys

import pytest

from eqd._service.control import client
from eqd._service.control.client import ask
from eqd._service.control.server import listening
from eqd.cli import main
from eqd.errors import InputError
from eqd.extras import require
from tests.service.running import EQD


def test_status_pause_and_resume(site):
    site.edit("rest_s = 20.0", "rest_s = 0.5")
    site.start().in_transfer()
    assert stat.S_IMODE(site.socket.stat().st_mode) == 0o660
    assert "from cell 2 to cell 5" in site.eqd("status").stdout
    assert json.loads(site.eqd("status", "--json").stdout)["transfer"]["source"] == 2
    assert site.eqd("pause").returncode == 0
    site.wait_for(site.is_safe)
    assert "Paused" in site.eqd("status").stdout
    assert site.eqd("resume").returncode == 0
    assert not site.in_transfer().hazards()


def test_watch_repeats_until_interrupted(site):
    command = [*EQD, "status", "--json", "--watch", "--config", site.start().config]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as watch:
        first, second = (json.loads(watch.stdout.readline()) for _ in range(2))
        watch.send_signal(signal.SIGINT)
        assert watch.wait(10) == 0
    assert second["time_s"] > first["time_s"]


def test_with_no_daemon_the_commands_say_so(site):
    result = site.eqd("status")
    assert result.returncode == 1
    assert "not running" in result.stderr


def test_a_simulation_is_found_unless_the_installed_daemon_answers(site, monkeypatch):
    monkeypatch.setattr(client, "DEFAULT_PATH", site.config)
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(site.folder))
    with socket.socket(socket.AF_UNIX) as killed:
        killed.bind(str(site.socket))
    assert client.find_socket(None) == site.socket
    with listening(client.simulation_socket()):
        assert client.find_socket(None) == client.simulation_socket()
        with listening(site.socket):
            assert client.find_socket(None) == site.socket


def test_the_advice_for_a_missing_extra_suits_the_installation(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    with pytest.raises(InputError, match=r'-m pip install "\.\[plot\]"'):
        require("not_installed", "plot", "--plot")
    (tmp_path / "eqd-extras").touch()
    with pytest.raises(InputError, match=r"run: sudo scripts/install --with plot$"):
        require("not_installed", "plot", "--plot")


def test_a_quiet_reload_leaves_the_answer_to_the_log_and_keeps_its_status(site, capsys):
    reload = ["reload", "--quiet", "--config", str(site.config)]
    assert (main(reload), "not running" in capsys.readouterr().err) == (1, True)
    site.start()
    assert main(reload) == 0
    site.edit("v_tol_v = 0.010", "v_tol_v = 10")
    assert main(reload) == 2
    assert tuple(capsys.readouterr()) == ("", "")
    site.wait_for(lambda: "Reloaded" in site.log and "refused" in site.log)


def test_rude_clients_disturb_nothing(site):
    since_s = site.start().in_transfer().now_s()
    for request in (b"", b"\xff\x00\n", b"x" * 100_000, b"explode\n"):
        with socket.socket(socket.AF_UNIX) as client:
            client.connect(str(site.socket))
            client.send(request)
    assert site.status()["state"] == "transferring"
    assert not site.emulator.events("gate", since_s=since_s)
    assert "Traceback" not in site.log


def test_reload_takes_tuning_and_refuses_a_bad_file_or_new_wiring(site):
    def v_tol_v():
        return site.status()["settings"]["v_tol_v"]

    site.edit("rest_s = 20.0", "rest_s = 0.5")
    site.start().in_transfer().edit("v_tol_v = 0.010", 'v_tol_v = "150 mV"')
    site.process.send_signal(signal.SIGHUP)
    site.wait_for(lambda: site.status()["idle_reason"] == "balanced" and site.is_safe())

    for old, new, status, words in (
        ('"150 mV"', "10", 2, 'Did you mean "10 mV"?'),
        ("v_tol_v = 10", "v_tol_v = = 10", 2, "not valid TOML"),
        ("v_tol_v = = 10", "v_tol_v = 0.02", 0, "v_tol_v = 0.02"),
        ("enable_gpio = 23", "enable_gpio = 22", 1, "hardware.enable_gpio needs a restart"),
    ):
        before_v = v_tol_v()
        site.edit(old, new)
        result = site.eqd("reload")
        assert result.returncode == status
        assert words in result.stdout + result.stderr
        assert v_tol_v() == (before_v if status else 0.02)
        assert site.status()["reload_ok"] == (status == 0)
    assert not site.in_transfer().hazards()


def test_a_latched_fault_and_the_counts_survive_a_power_cut_until_a_reset(site):
    site.start().in_transfer().emulator.inject("fuse 4")
    site.wait_for(lambda: site.stored().get("latched") and site.is_safe())
    site.kill()
    since_s = site.emulator.inject("clear")
    status = site.start().status()
    assert [(f["name"], f["latched"]) for f in status["faults"]] == [("no_current", True)]
    assert status["totals"]["relay_transitions"]["S5"] >= 1
    assert not site.emulator.events("relays", since_s=since_s)
    assert "no_current" in site.eqd("reset").stdout
    site.in_transfer().wait_for(lambda: not site.stored()["latched"])


def test_a_pause_survives_a_restart(site):
    ask(site.start().socket, "pause")
    site.wait_for(lambda: site.stored().get("paused"))
    site.kill()
    assert site.start().status()["state"] == "paused"


def test_a_corrupt_state_is_set_aside_and_reported(site):
    site.state.parent.mkdir()
    site.state.write_text('{"format_ver')
    assert "corrupt" in site.start().in_transfer().eqd("status").stdout
    assert [p.read_text() for p in site.state.parent.glob("*corrupt*")] == ['{"format_ver']


def test_a_disk_that_takes_no_more_does_not_stop_control(site):
    site.edit("rest_s = 20.0", "rest_s = 0.5")
    site.start(["prlimit", "--fsize=0", *EQD], PYTHONDONTWRITEBYTECODE="1")
    ask(site.socket, "pause")
    site.wait_for(lambda: not site.status()["state_saved"])
    ask(site.socket, "resume")
    site.in_transfer().process.terminate()
    assert site.process.wait(20) == 0


def test_systemd_hears_ready_status_watchdog_and_stopping(site):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(site.folder / "notify"))
        systemd.settimeout(20)
        heard = []

        def hear(wanted):
            while not any(line.startswith(wanted) for line in heard):
                heard.extend(systemd.recv(4096).decode().splitlines())

        site.start(NOTIFY_SOCKET=str(site.folder / "notify"), WATCHDOG_USEC="1000000")
        hear("STATUS=Moving charge from cell 2 to cell 5")
        assert heard[0] == "READY=1"
        for _ in range(3):
            heard.clear()
            hear("WATCHDOG=1")
        site.process.terminate()
        hear("STOPPING=1")
    assert site.process.wait(20) == 0
