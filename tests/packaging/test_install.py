"""eqd as users get it: from a wheel, and from the installer."""

import json
import os
import re
import shutil
import subprocess
import sys
import urllib.request

import pytest

from tests.paths import ROOT
from tests.service.running import eventually

pytestmark = [pytest.mark.slow, pytest.mark.timeout(420)]


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, timeout=400, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_a_plain_install_of_the_wheel_works_outside_the_checkout(tmp_path, make_site, whole):
    pip = [sys.executable, "-m", "pip", "-q"]
    run(*pip, "wheel", "--no-deps", "-w", tmp_path, ROOT)
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    pins = ["--no-compile", "-c", ROOT / "constraints.txt"]
    run(*pip, "--python", tmp_path / "venv/bin/python", "install", *pins, *tmp_path.glob("*.whl"))
    eqd = tmp_path / "venv/bin/eqd"

    flags = ["--json", "--trace", "t.csv", *["--quick"] * (not whole)]
    assert json.loads(run(eqd, "simulate", "load-steps", *flags, cwd=tmp_path))["balanced"]
    rows = len((tmp_path / "t.csv").read_text().splitlines())
    assert rows == 7202 if whole else rows > 120
    old_places = "import eqd.study.simulate, hal.sim.emulator"
    run(tmp_path / "venv/bin/python", "-c", old_places, cwd=tmp_path)
    no_plots = subprocess.run(
        [eqd, "simulate", "--plot", "p.png"], cwd=tmp_path, capture_output=True
    )
    assert (no_plots.returncode, b".[plot]" in no_plots.stderr) == (2, True)

    log, site = tmp_path / "log", make_site()
    here = {"cwd": tmp_path, "env": os.environ | {"XDG_RUNTIME_DIR": str(site.folder)}}
    with log.open("w") as stderr:
        command = [eqd, "run", "--sim", "--speed", "1000", "--listen", "127.0.0.1:0"]
        daemon = subprocess.Popen(command, stderr=stderr, **here)
    try:
        eventually(lambda: "transfer from cell 2 to cell 5" in log.read_text(), 60, log.read_text)
        url = re.search(r"http://[\d.:]+", log.read_text())[0]
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        assert b"eqd_cell_voltage_volts" in direct.open(f"{url}/metrics", timeout=10).read()
        assert b"<html" in direct.open(url, timeout=10).read()
        own_socket = next(site.folder.glob("eqd-sim-*.sock"))
        assert "simulated pack" in run(eqd, "status", "--socket", own_socket, **here)
        daemon.terminate()
        assert daemon.wait(20) == 0
    finally:
        daemon.kill()

    assert not site.start([eqd]).in_transfer().hazards()


def test_the_installer_stages_a_valid_service_upgrades_it_keeping_the_config_and_removes_it(
    tmp_path, monkeypatch, whole
):
    monkeypatch.setenv("PIP_COMPILE", "false")
    root = tmp_path / "staging root"
    install = [ROOT / "scripts/install", "--root", root]
    config, eqd = root / "etc/eqd/eqd.toml", root / "usr/local/bin/eqd"
    assert "dtparam=i2c_arm=on" in run(*install)
    assert "is valid" in run(eqd, "check", "--config", config)
    run(root / "opt/eqd/venv/bin/python", "-I", "-c", "import systemd.daemon, aiomqtt, websockets")

    (root / "var/lib/eqd/state.json").write_text("mine")
    if whole:
        config.write_text(mine := config.read_text().replace('"pigpio"', '"linux"'))
        drop_ins = root / "etc/systemd/system/pigpiod.service.d"
        (drop_ins / "eqd-loopback.conf").touch()
        assert "dtoverlay=pwm,pin=18,func=2" in run(*install)
        assert [path.name > "public.conf" for path in drop_ins.iterdir()] == [True]
        assert config.read_text() == mine
        assert (root / "var/lib/eqd/state.json").read_text() == "mine"
        assert "back end linux" in run(eqd, "check", "--config", config)

    shutil.copytree("/lib/systemd/system", root / "lib/systemd/system", symlinks=True)
    (root / "usr/bin").mkdir()
    (root / "usr/bin/pigpiod").touch(0o755)
    pigpiod = "[Service]\nType=forking\nExecStart=/usr/bin/pigpiod -l\n"
    (root / "lib/systemd/system/pigpiod.service").write_text(pigpiod)
    for unit in ("eqd.service", "pigpiod.service", "eqd-watch@shed.service"):
        run("systemd-analyze", "verify", "--recursive-errors=no", f"--root={root}", unit)
    run("systemd-sysusers", "--dry-run", f"--root={root}")

    def left():
        files = (path for path in root.rglob("*eqd*") if path.is_symlink() or path.is_file())
        return {path.name for path in [*files, *root.glob("opt/*"), *root.glob("var/lib/eqd/*")]}

    uninstall = [ROOT / "scripts/uninstall", "--root", root]
    run(*uninstall)
    assert left() == {"eqd.toml", "state.json"}
    run(*uninstall, "--purge")
    assert not left()


def test_the_sandbox_scores_at_most_2_5():
    report = run("systemd-analyze", "security", "--offline=true", ROOT / "systemd/eqd.service")
    assert float(re.search(r"Overall exposure level for eqd.service: ([\d.]+)", report)[1]) <= 2.5


def test_each_new_watch_gets_a_port_of_its_own_and_a_plain_name(tmp_path):
    """The system test runs the whole installer."""
    script = f"source {ROOT}/scripts/lib/watches.bash; " + "".join(
        f"add_watch {ROOT}/config/watch.toml {tmp_path}/watch/{name}.toml; " for name in "aba"
    )
    run("bash", "-euc", script)
    ports = [re.findall(r":(97\d\d)", (tmp_path / f"watch/{n}.toml").read_text()) for n in "ab"]
    assert ports == [["9787"], ["9788"]]
    refused = subprocess.run(
        [ROOT / "scripts/install", "--watch", "../a", "--root", tmp_path], capture_output=True
    )
    assert (refused.returncode, b"a pack's name" in refused.stderr) == (1, True)
