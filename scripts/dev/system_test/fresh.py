"""A new user's system: the demo, the installer, the service's life with pigpiod, and removal."""

import time

from scripts.dev.system_test.bench import Bench
from scripts.dev.system_test.container import Container, booted
from scripts.dev.system_test.host import expect
from scripts.dev.system_test.roots import Roots
from scripts.dev.system_test.steps import Steps

_REMOTE_GPIO = "[Service]\nExecStart=\nExecStart=/usr/bin/pigpiod\n"
_STARTS_ONCE_ALLOWED = 5


def run(suite: str, roots: Roots, bench: Bench) -> None:
    with booted(roots.copy(roots.fresh(suite))) as system, bench.behind_pigpiod() as port:
        steps = Steps(suite, system, bench)
        system.add_pigpiod(port)
        _install(steps, system)
        _start(steps)
        _demo_beside_the_service(steps, system)
        steps.reload()
        steps.kill("SIGKILL")
        steps.kill("SIGSTOP")
        _back_off(steps)
        _kill_pigpiod(steps)
        _reboot(steps, system)
        steps.stop()
        _start_during_a_walk(steps)
        steps.balance()
        _remove(steps, system)


def _install(steps: Steps, system: Container) -> None:
    with steps.step("the demo sets itself up without sudo or python3-venv"):
        expect(system.attempt("python3 -c 'import ensurepip'")[0], "no python3-venv")
        system.add_user("guest")
        status, output = system.as_user("guest", "eqd/scripts/demo --help")
        expect(status == 0 and "--speed" in output, f"the demo's help:\n{output}")
    with steps.step("the installer works, and builds lgpio"):
        system.put("/etc/systemd/system/pigpiod.service.d/public.conf", _REMOTE_GPIO)
        system.add_user("pi")
        expect("dtparam=i2c_arm=on" in system.install(), "the boot settings")
        system.sh("cd /tmp; /opt/eqd/venv/bin/python -c 'import lgpio'")
        advice = system.attempt("eqd simulate --plot /tmp/plot.png")[1]
        expect("scripts/install --with plot" in advice, f"advice for a service, not {advice}")


def _start(steps: Steps) -> None:
    system = steps.system
    with steps.step("without pigpiod it is up, says so, and takes any number of restarts"):
        system.sh("systemctl enable --now eqd")
        for _ in range(_STARTS_ONCE_ALLOWED):
            system.sh("systemctl restart eqd")
        for said in (system.faults(), system.unit("StatusText"), system.sh("eqd status")):
            expect("pigpiod" in said, f"pigpiod to be named in {said!r}")
    with steps.step("it starts when pigpiod does, which Remote GPIO does not open to the network"):
        pid = system.unit("MainPID")
        system.sh("systemctl enable --now pigpiod")
        steps.until_transfer()
        expect(system.unit("MainPID") == pid, "the same process")
        expect(steps.bench.pigpiod_flags == "-l -n 127.0.0.1", "pigpiod on loopback")


def _demo_beside_the_service(steps: Steps, system: Container) -> None:
    with steps.step("the demo's `eqd status` finds the demo beside the service"):
        system.sh("systemd-run -u demo --uid guest /home/guest/eqd/scripts/demo --listen [::1]:0")
        steps.until(
            lambda: "simulated pack" in system.as_user("guest", "eqd status")[1], "its status"
        )
        system.sh("systemctl stop demo")


def _back_off(steps: Steps) -> None:
    system, bench = steps.system, steps.bench
    with steps.step("after a third crash it waits with the relays open, until a reset"):
        system.sh("systemctl kill -s SIGKILL eqd")
        steps.until(lambda: "3 times in a row" in system.faults(), "the wait")
        since_s = bench.now_s()
        time.sleep(6)  # longer than the watchdog
        expect(bench.is_safe(), "a safe board")
        expect(not bench.emulator.events("relays", since_s=since_s), "the relays at rest")
        system.sh("eqd reset")
        steps.until_transfer()


def _kill_pigpiod(steps: Steps) -> None:
    with steps.step("a dead pigpiod is restarted, and the relays open"):
        steps.system.sh("systemctl kill -s SIGKILL pigpiod")
        steps.until(steps.bench.is_safe, "a safe board")
        steps.until_transfer()


def _reboot(steps: Steps, system: Container) -> None:
    with steps.step("a reboot opens the relays, and the service returns with its totals"):
        transfers, since_s = system.status()["totals"]["transfers"], steps.bench.now_s()
        system.reboot()
        events = steps.bench.emulator.events("relays", "fault", since_s=since_s)
        values = [event.value for event in events]
        before_pigpiod_ends = values[: values.index("pigpiod die")]
        expect(before_pigpiod_ends[-1:] == [frozenset()], f"open relays, not {values}")
        steps.until_transfer()
        steps.until(lambda: system.status()["totals"]["transfers"] > transfers, "its totals")


def _start_during_a_walk(steps: Steps) -> None:
    system = steps.system
    with steps.step("a start and a stop during `eqd doctor --walk` do not disturb the walk"):
        system.sh("systemd-run -u walk --remain-after-exit --nice -10 eqd doctor --walk")
        steps.until(lambda: not steps.bench.is_safe(), "the walk")
        system.sh("systemctl start eqd")
        expect("Another eqd" in system.faults(), "the service to wait for the board")
        system.sh("systemctl stop eqd")
        expect("left alone" in system.journal(), "the stop command to leave the board")
        steps.until(lambda: system.unit("MainPID", "walk") == "0", "the walk's end")
        report = system.sh("journalctl --sync; journalctl -q -u walk -o cat")
        expect(system.unit("Result", "walk") == "success", f"a good walk:\n{report}")


def _remove(steps: Steps, system: Container) -> None:
    def left() -> set[str]:
        places = "/opt /etc /usr/local /var/lib /run"
        return set(system.sh(f"find {places} -xdev -name '*eqd*' -prune").split())

    with steps.step("removal keeps only the user's files, and --purge nothing"):
        system.sh("/home/pi/eqd/scripts/uninstall")
        expect(left() == {"/etc/eqd", "/var/lib/eqd"}, f"nothing else, not {left()}")
        expect(steps.bench.is_safe() and not system.status(), "a safe board, and no service")
        system.sh("/home/pi/eqd/scripts/uninstall --purge")
        expect(not left() and system.attempt("id eqd")[0], f"no user, and not {left()}")
