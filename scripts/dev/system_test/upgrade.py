"""A system that runs the release, with its config, state and calibration, is upgraded."""

from scripts.dev.system_test.bench import Bench
from scripts.dev.system_test.container import Container, booted
from scripts.dev.system_test.host import expect
from scripts.dev.system_test.roots import RELEASED, Roots
from scripts.dev.system_test.steps import Steps
from scripts.dev.system_test.system import CONFIG

_PASSWORD = "/etc/eqd/password"
_MQTT = f'[mqtt]\nenabled = true\nusername = "eqd"\npassword_file = "{_PASSWORD}"'
_INSTALLED = "readlink /opt/eqd/venv; cat /etc/systemd/system/{eqd.service,pigpiod.service.d/*}"
_STORED = f"cat {CONFIG} /var/lib/eqd/calibration.json"
_METER_ERROR_V = 0.03


def run(suite: str, roots: Roots, bench: Bench) -> None:
    with booted(roots.copy(roots.released(suite))) as system, bench.behind_pigpiod() as port:
        steps = Steps(f"{suite}-upgrade", system, bench)
        with steps.step(f"{RELEASED} is calibrated, and balances"):
            system.add_pigpiod(port)
            system.sh("systemctl enable --now pigpiod")
            with bench.emulator.now() as plant:
                meter_v = plant.cells_v()[0] + _METER_ERROR_V
            system.sh(f"eqd calibrate --input cell1={meter_v:.4f}; systemctl enable --now eqd")
            steps.until_transfer()
            system.put(_PASSWORD, "secret", "600")
            system.sh(f"echo '{_MQTT}' >>{CONFIG}")
            system.add_user("pi")
        _refuse(steps, system)
        _roll_back(steps, system)
        _upgrade(steps, system, meter_v)
        steps.stop()


def _refuse(steps: Steps, system: Container) -> None:
    with steps.step("a password that only root can read stops the upgrade, and not the service"):
        before = system.unit("MainPID"), system.sh(_INSTALLED)
        status, output = system.as_user("pi", "sudo eqd/scripts/install")
        expect(status and f"cannot read {_PASSWORD}" in output, f"a refusal:\n{output}")
        expect((system.unit("MainPID"), system.sh(_INSTALLED)) == before, "nothing changed")
    # The check must see the user's drop-ins, or it would refuse this as well.
    system.sh(f"groupadd secrets; chgrp secrets {_PASSWORD}; chmod 640 {_PASSWORD}")
    drop_in = "/etc/systemd/system/eqd.service.d/override.conf"
    system.put(drop_in, "[Service]\nSupplementaryGroups=secrets\n")
    system.sh("systemctl daemon-reload")


def _roll_back(steps: Steps, system: Container) -> None:
    with steps.step("a release that does not start is rolled back"):
        before = system.sh(_INSTALLED)
        system.sh("echo 'raise RuntimeError' >>/home/pi/eqd/eqd/cli/_commands/run.py")
        status, output = system.as_user("pi", "sudo eqd/scripts/install")
        expect(status and "back and running" in output, f"a rollback:\n{output}")
        expect(system.sh(_INSTALLED) == before, "the old program and units")
        steps.until_transfer()


def _upgrade(steps: Steps, system: Container, meter_v: float) -> None:
    with steps.step("the upgrade keeps the config, the calibration, the totals and a pause"):
        system.add_user("pi")
        system.sh("eqd pause")
        steps.until(lambda: not system.status()["relays_closed"], "open relays")
        before, stored = system.status()["totals"], system.sh(_STORED)
        system.install()
        expect("--wait" in system.unit("ExecStart"), "the new unit")
        expect(system.sh(_STORED) == stored, "the same config and calibration")
        after = system.status()
        expect(after["paused"], "the pause")
        expect(before["transfers"] and before.items() <= after["totals"].items(), f"{before}")
        expect(abs(after["cells_v"][0] - meter_v) < _METER_ERROR_V / 10, "cell 1 calibrated")
        system.sh("eqd resume")
        steps.until_transfer()
