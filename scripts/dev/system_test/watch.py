"""A machine with no board: `eqd watch` as a service, on the real programs that it reads from."""

import contextlib
import json
import time
from collections.abc import Callable, Iterator
from typing import Any

from scripts.dev.system_test import programs
from scripts.dev.system_test.container import Container, booted
from scripts.dev.system_test.host import Failure, eventually, expect, say
from scripts.dev.system_test.roots import Roots

_TOKEN = "/etc/eqd/watch/token"
_SOURCE = f"--home-assistant 127.0.0.1 --token-file {_TOKEN}"
_SHED = f"""pack = {{cells = 8, chemistry = "lfp", capacity_ah = 100}}
mqtt = {{host = "127.0.0.1", interval_s = 1}}
[metrics]
listen = "127.0.0.1:9787"
[watch]
home_assistant = "127.0.0.1"
token_file = "{_TOKEN}"
cells_at = "sensor.jk_cell_volt_{{n}}"
current_at = "sensor.jk_current"
record_dir = "/var/lib/eqd-watch/shed/logs"
"""
_PULSES = """for k in $(seq {}); do
  a=$((k / 3 % 2 * 30))
  mosquitto_pub -t jk/soc/current -m $a
  for n in $(seq 8); do mosquitto_pub -t jk/cell_voltages/$n -m 3.$((300 + k % 2 + a * (n == 3 ? 4 : 1))); done
  sleep 1
done"""  # noqa: E501
"""Cell 3 has four times the resistance of the rest."""
_JOINT = [[3, "high_resistance"]]


class _Machine:
    def __init__(self, system: Container) -> None:
        self.system, self.sh = system, system.sh

    @contextlib.contextmanager
    def step(self, claim: str) -> Iterator[None]:
        try:
            yield
        except Failure as failure:
            log = self.system.attempt("journalctl -q -u 'eqd-watch@*' -u hass -u mpp -n 40")[1]
            raise Failure(f"{claim}: {failure}\n{log}") from None
        say(f"watch: ok: {claim}")

    def until(self, name: str, holds: Callable[[dict[str, Any]], object], what: str) -> None:
        def look() -> object:
            failed, text = self.system.attempt(f"eqd status --json --name {name}")
            return not failed and holds(json.loads(text))

        eventually(look, what, self.system.patience_s)

    def until_entity(self, entity: str, state: str) -> None:
        url = f"127.0.0.1:8123/api/states/{entity}"
        ask = f'curl -s -H "Authorization: Bearer $(cat {_TOKEN})" {url}'
        wanted = f'"state":"{state}"'
        eventually(lambda: wanted in self.system.attempt(ask)[1], f"{entity} to be {state}", 120)


def _named(report: dict[str, Any]) -> list[list[object]]:
    return [[suspect["cell"], suspect["cause"]] for suspect in report["suspects"]]


def run(roots: Roots) -> None:
    with booted(roots.copy(roots.with_programs())) as system:
        machine = _Machine(system)
        _install(machine)
        _home_assistant(machine)
        _mpp_solar(machine)
        _upgrade_and_remove(machine)


def _install(machine: _Machine) -> None:
    system, sh = machine.system, machine.sh
    with machine.step("the installer sets up a watch, and nothing of a board"):
        system.add_user("pi")
        expect("eqd-watch@shed" in system.install("--watch shed"), "the next step to be named")
        board = "/etc/eqd/eqd.toml /etc/systemd/system/{eqd.service,pigpiod.service.d}"
        expect(not sh(f"ls -d {board} 2>/dev/null || true"), "no file of the board's daemon")
    with machine.step("it is ready with its source away, and feeds its watchdog"):
        sh("systemctl stop mosquitto; systemctl enable --now eqd-watch@shed")
        machine.until("shed", lambda now: "refused" in now["summary"], "the cause to be named")
        sh("systemctl start mosquitto")
        machine.until("shed", lambda now: now["watch"]["connected"], "a connection")
        fed = system.unit("WatchdogTimestampMonotonic", "eqd-watch@shed")
        eventually(lambda: system.unit("WatchdogTimestampMonotonic", "eqd-watch@shed") != fed, "it")


def _home_assistant(machine: _Machine) -> None:
    system, sh = machine.system, machine.sh
    with machine.step("Home Assistant records a pack, which the search finds and replay judges"):
        # The broker has kept the entities of the example's 16 cells.
        sh("systemctl stop eqd-watch@shed mosquitto; rm -f /var/lib/mosquitto/*.db")
        sh("systemctl start mosquitto")
        for name, text in programs.home_assistant_files(8).items():
            system.put(f"/var/lib/hass/{name}", text)
        system.put("/tmp/token_maker.py", programs.NEW_TOKEN)
        sh(f"/opt/hass/bin/python /tmp/token_maker.py /var/lib/hass >{_TOKEN}")
        sh(f"chgrp eqd {_TOKEN}; chmod 640 {_TOKEN}; systemd-run -u hass {programs.HOME_ASSISTANT}")
        machine.until_entity("sensor.jk_current", "unknown")
        sh(_PULSES.format(20))
        time.sleep(2)  # the recorder's commit
        found = sh(f"eqd watch {_SOURCE}")
        expect("'sensor.jk_cell_volt_{n}' --current-at sensor.jk_current" in found, found)
        report = json.loads(sh(f"eqd replay {_SOURCE} --json 2>/dev/null"))
        expect(_named(report) == _JOINT, f"cell 3's joint, not {_named(report)}")
    with machine.step("the first verdict comes from the history, and reaches Home Assistant"):
        system.put("/etc/eqd/watch/shed.toml", _SHED)
        began_s = time.monotonic()
        sh("systemctl start eqd-watch@shed")
        machine.until("shed", lambda now: _named(now) == _JOINT, "cell 3's joint")
        expect(time.monotonic() - began_s < 60, "that within a minute")
        machine.until_entity("binary_sensor.shed_sick_cell", "on")
        machine.until_entity("sensor.shed_gain_with_a_balancer", "unknown")
        machine.until_entity("binary_sensor.shed_problem", "off")
        found = sh(f"eqd watch {_SOURCE}")
        expect(found.count("eqd watch") == 1, f"eqd's own entities to be no pack:\n{found}")
    with machine.step("it shows an outage of Home Assistant, goes on after it, and logs no token"):
        sh("systemctl kill -s SIGSTOP hass")
        machine.until("shed", lambda now: now["stale"] and not now["watch"]["connected"], "a gap")
        sh("systemctl kill -s SIGCONT hass")
        machine.until("shed", lambda now: now["watch"]["connected"], "a connection")
        sh(_PULSES.format(9))
        machine.until("shed", lambda now: now["pack_current_a"] == 30, "the new readings")
        expect(sh(f"cat {_TOKEN}") not in sh("journalctl --sync; journalctl -q"), "no token")
        complaints = system.attempt("journalctl -q -u hass | grep -i template | cut -c-300")[1]
        expect(not complaints, f"no complaint about a template:\n{complaints[:2000]}")
        expect("8 lfp cells" in sh("eqd replay /var/lib/eqd-watch/shed/logs"), "the recording")


def _mpp_solar(machine: _Machine) -> None:
    system, sh = machine.system, machine.sh
    with machine.step("both of mppsolar's layouts are found, and read by a second instance"):
        system.put("/etc/mpp.conf", programs.MPP_CONFIG)
        sh(f"systemd-run -u mpp {programs.MPP_SOLAR}")
        found = sh("eqd watch --mqtt 127.0.0.1 --search-for 15")
        system.install("--watch van")
        for preset in ("mpp-solar", "mpp-solar-hass"):
            expect(f"--preset {preset} --prefix van" in found, f"{preset} in {found}")
            edits = f"s/^preset = .*/preset = '{preset}'/; s/battery1/van/; s/= 16/= 3/; s/lfp/nmc/"
            sh(f'sed -i "{edits}" /etc/eqd/watch/van.toml; systemctl restart eqd-watch@van')
            machine.until("van", lambda now: 3.5 < (now["lowest_v"] or 0) < 4.2, "its cells")
        expect("Several packs" in system.attempt("eqd status")[1], "a choice of instance")


def _upgrade_and_remove(machine: _Machine) -> None:
    system, sh = machine.system, machine.sh
    with machine.step("an upgrade restarts each watch with what it has learned, and adds no board"):
        sh("systemctl stop hass")
        pid = system.unit("MainPID", "eqd-watch@shed")
        system.install()
        expect(system.unit("MainPID", "eqd-watch@shed") not in (pid, "0"), "a new process")
        machine.until("shed", lambda now: _named(now) == _JOINT, "the verdict")
        expect(system.attempt("test -e /etc/eqd/eqd.toml")[0], "no board's config")
    with machine.step("removal keeps only the user's files, and --purge nothing"):
        find = "find /opt /etc /usr/local /var/lib /run -xdev -name '*eqd*' -prune"
        sh("/home/pi/eqd/scripts/uninstall")
        expect(set(sh(find).split()) == {"/etc/eqd", "/var/lib/eqd-watch"}, f"not {sh(find)}")
        sh("/home/pi/eqd/scripts/uninstall --purge")
        expect(not sh(find), f"nothing, not {sh(find)}")
