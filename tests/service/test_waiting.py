"""`eqd run --wait`, as the unit starts it."""

import contextlib
import json
import socket
import sys
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import pytest

from eqd._config.derive import wiring_of
from eqd._config.load import load_config
from eqd._config.schema import Service
from eqd._service.board.lock import board_lock
from eqd._service.control.client import ask
from eqd._service.start import backoff
from eqd._service.start.backoff import Backoff
from eqd.errors import EqdError
from tests.paths import ROOT

WAIT = ["--wait"]
SLOW_DISK = """
import os, sys, time
from pathlib import Path
from eqd.cli import main

def fsync(descriptor):
    name = Path(os.readlink(f"/proc/self/fd/{descriptor}")).name
    if (marker := Path(os.environ["SITE"], f"slow{name}")).exists():
        marker.unlink()
        time.sleep(float(os.environ["SLOW_S"]))

os.fsync = fsync
sys.exit(main(sys.argv[1:]))
"""


def cause(site):
    faults = site.status()["faults"]
    return "".join(fault["detail"] for fault in faults if fault["name"] == "start_blocked")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def test_without_pigpiod_it_is_up_says_why_and_starts_when_that_appears(site):
    port = free_port()
    site.edit("127.0.0.1:0", f"127.0.0.1:{port}")
    site.state.parent.mkdir()
    stored = json.loads((ROOT / "tests/service/fixtures/state-v1.json").read_text())
    site.state.write_text(json.dumps(stored | {"latched": {}, "paused": False}))
    site.emulator.inject("pigpiod die")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(site.folder / "notify"))
        systemd.settimeout(20)
        site.start(flags=WAIT, NOTIFY_SOCKET=str(site.folder / "notify"), WATCHDOG_USEC="1000000")
        ready, alive, summary = systemd.recv(4096).decode().splitlines()
        assert (ready, alive, "pigpiod" in summary) == ("READY=1", "WATCHDOG=1", True)
        assert systemd.recv(4096) == b"WATCHDOG=1"
    assert "pigpiod" in cause(site)
    assert site.status()["totals"]["transfers"] == stored["transfers"] > 0
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert b'"start_blocked"} 1' in direct.open(f"http://127.0.0.1:{port}/metrics").read()

    with pytest.raises(EqdError, match="must wait"):
        ask(site.socket, "balance 60")
    ask(site.socket, "pause")
    site.edit("v_tol_v = 0.010", "v_tol_v = 0.02")
    ask(site.socket, "reload")
    time.sleep(2.2)
    site.emulator.inject("pigpiod back")
    site.wait_for(lambda: site.status()["state"] == "paused")
    assert site.status()["settings"]["v_tol_v"] == 0.02
    assert site.log.count("cannot be reached") == 1
    ask(site.socket, "resume")
    assert not site.in_transfer().hazards()


def test_it_names_every_cause_and_touches_no_board_that_another_holds(site):
    with contextlib.ExitStack() as port:
        taken = port.enter_context(socket.create_server(("127.0.0.1", 0)))
        site.edit("127.0.0.1:0", f"127.0.0.1:{taken.getsockname()[1]}")
        with board_lock(wiring_of(load_config(site.config))):
            assert "Another eqd" in cause(site.start(flags=WAIT))
            assert "metrics.listen" in cause(site)
            assert not site.emulator.events()
        site.wait_for(lambda: "Another eqd" not in cause(site))
        assert site.is_safe()
    assert not site.in_transfer().hazards()


def test_a_stop_while_it_waits_is_clean_and_a_bad_config_is_still_refused(site):
    site.state.parent.mkdir()
    site.state.with_name("calibration.json").write_text("{")
    assert "calibration.json" in cause(site.start(flags=WAIT))
    site.process.terminate()
    assert site.process.wait(20) == 0
    site.edit(
        "[metrics]",
        '[mqtt]\nenabled = true\nusername = "me"\npassword_file = "/missing"\n[metrics]',
    )
    result = site.eqd("run", *WAIT)
    assert (result.returncode, "/missing" in result.stderr) == (2, True)


def test_after_three_crashes_the_board_is_made_safe_and_no_relay_closes_until_a_reset(site):
    for _ in range(3):
        site.kill()
        site.start(flags=WAIT).in_transfer()
    site.kill()
    assert "3 times in a row" in cause(site.start(flags=WAIT))
    assert site.is_safe()
    since_s = site.now_s()
    time.sleep(2.5)
    assert not site.emulator.events("relays", since_s=since_s)
    ask(site.socket, "reset")
    site.in_transfer().process.terminate()
    assert site.process.wait(20) == 0
    assert not list(site.folder.rglob("*crashes*"))


def slow_down(site, name):
    """The next fsync of this file takes long. Returns a marker that goes as that begins."""
    marker = site.folder / f"slow.{name}.new"
    marker.touch()
    return marker


def start_blocked_on_a_slow_disk(site, slow_s, prelude="", **environment):
    site.emulator.inject("pigpiod die")
    command = [sys.executable, "-c", prelude + SLOW_DISK]
    site.start(command, WAIT, SITE=str(site.folder), SLOW_S=str(slow_s), **environment)


@pytest.mark.parametrize(
    "name",
    ["state.json", pytest.param("crashes.json", marks=pytest.mark.study), "control.sock.wiring"],
)
def test_a_slow_disk_does_not_starve_systemds_watchdog_during_a_start(site, name):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd, ThreadPoolExecutor() as pool:
        systemd.bind(str(site.folder / "notify"))
        start_blocked_on_a_slow_disk(
            site, 3, NOTIFY_SOCKET=str(site.folder / "notify"), WATCHDOG_USEC="1000000"
        )
        marker = slow_down(site, name)
        if name == "state.json":
            pool.submit(ask, site.socket, "pause")
        site.emulator.inject("pigpiod back")
        systemd.settimeout(1.5)
        site.wait_for(lambda: systemd.recv(4096) and not marker.exists())
        end_s, fed = time.monotonic() + 3, 0
        while time.monotonic() < end_s:
            fed += b"WATCHDOG=1" in systemd.recv(4096)
        assert fed >= 4
    if name == "state.json":
        site.wait_for(lambda: site.status()["state"] == "paused" and site.stored()["paused"])
    else:
        assert not site.in_transfer().hazards()


def test_a_pause_that_comes_while_the_start_waits_for_the_disk_is_obeyed(site):
    start_blocked_on_a_slow_disk(site, 1.5)
    marker = slow_down(site, "control.sock.wiring")
    site.emulator.inject("pigpiod back")
    site.wait_for(lambda: not marker.exists())
    assert ask(site.socket, "pause")["status"]["paused"]
    site.wait_for(lambda: site.status()["state"] == "paused")


def test_a_disk_that_never_answers_ends_the_start_with_the_reason(site):
    hasten = "from eqd._service.start import disk; disk._DEADLINE_S = 1"
    start_blocked_on_a_slow_disk(site, 600, hasten)
    slow_down(site, "crashes.json")
    site.emulator.inject("pigpiod back")
    assert site.process.wait(20) == 1
    assert "The disk has not answered" in site.log
    assert site.is_safe()


def crash(service, after_s=0.0):
    with contextlib.suppress(RuntimeError), Backoff(service).running():
        time.sleep(after_s)
        raise RuntimeError


@pytest.mark.parametrize("lost", ["state", "run"], ids=["read-only disk", "reboots"])
def test_the_wait_doubles_up_to_an_hour_and_a_long_run_ends_it(tmp_path, monkeypatch, lost):
    service = Service(state_dir="/state", control_socket="/run/s").model_copy(
        update={"state_dir": f"{tmp_path}/state", "control_socket": f"{tmp_path}/run/s"}
    )
    (tmp_path / lost).touch()  # so that nothing can be written there
    waits_min = []
    for _ in range(10):
        crash(service)
        waits_min.append(Backoff(service).wait_s / 60)
    assert waits_min == [0, 0, 1, 2, 4, 8, 16, 32, 60, 60]

    waiting, now_s = Backoff(service), time.monotonic()
    with pytest.raises(EqdError, match="waits 60 min"):
        waiting.check()
    with monkeypatch.context() as later:
        later.setattr(time, "monotonic", lambda: now_s + 3601)
        waiting.check()

    monkeypatch.setattr(backoff, "_PROVEN_S", 0.01)
    crash(service, after_s=0.5)
    assert Backoff(service).wait_s == 0
