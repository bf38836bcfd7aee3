"""What the service must do on every system. A step begins and ends in a transfer by default."""

import contextlib
from collections.abc import Callable, Iterator

from scripts.dev.system_test.bench import SMALL_AH, Bench
from scripts.dev.system_test.host import Failure, eventually, expect, say
from scripts.dev.system_test.system import System

_BALANCING_S = 600.0


class Steps:
    def __init__(self, route: str, system: System, bench: Bench) -> None:
        self.route, self.system, self.bench = route, system, bench

    @contextlib.contextmanager
    def step(self, claim: str) -> Iterator[None]:
        try:
            yield
            expect(not self.bench.hazards(), f"no hazard, and not {self.bench.hazards()}")
        except Failure as failure:
            log = self.system.attempt("journalctl -q -u eqd -n 40 -o short-precise")[1]
            raise Failure(f"{claim}: {failure}\n{log}") from None
        say(f"{self.route}: ok: {claim}")

    def until(self, condition: Callable[[], object], what: str) -> None:
        eventually(condition, what, self.system.patience_s)

    def until_transfer(self) -> None:
        self.until(self.bench.is_transferring, "a transfer")

    def reload(self) -> None:
        system = self.system
        with self.step("a reload takes a good config, refuses a bad one, and logs each once"):
            system.configure(v_tol_v=0.012, rest_s=5)
            system.sh("systemctl reload eqd")
            system.configure(v_tol_v=12)
            expect(system.attempt("systemctl reload eqd")[0], "the second reload to fail")
            system.configure(v_tol_v=0.012)
            expect(system.status()["settings"]["v_tol_v"] == 0.012, "the first reload's V_tol")
            journal = system.journal()
            counts = journal.count("Reloaded: "), journal.count("reload was refused")
            expect(counts == (1, 1), f"one line for each, not {counts}")
            self.until_transfer()

    def kill(self, signal: str) -> None:
        with self.step(f"after {signal} the board is made safe, and the service comes back"):
            pid, since_s = self.system.unit("MainPID"), self.bench.now_s()
            self.system.sh(f"kill -s {signal} {pid}")
            self.until(self.bench.is_safe, "a safe board")
            expect(self.system.unit("MainPID") == "0", "the stop command to have done that")
            events = self.bench.emulator.events("gate", "relays", since_s=since_s)
            expect(events[0][1:] == ("gate", False), f"the gate off first, not {events}")
            self.until_transfer()

    def stop(self) -> None:
        """Ends with the service stopped."""
        with self.step("a stop leaves the board safe"):
            self.system.sh("systemctl stop eqd")
            expect(self.bench.is_safe(), "a safe board")
            expect(self.system.unit("Result") == "success", "a clean stop")

    def balance(self) -> None:
        """Begins with the service stopped, and ends with it idle."""
        system, bench = self.system, self.bench
        v_tol_v = bench.config.equalizer.v_tol_v
        with self.step("it brings a pack into the band, and opens the relays"):
            bench.fit_small_pack()
            expect(bench.deviation_v() > 2 * v_tol_v, "a pack well out of the band")
            system.configure(capacity_ah=SMALL_AH, v_tol_v=v_tol_v, delta_t_s=5, rest_s=5)
            system.sh("systemctl start eqd")
            eventually(lambda: bench.deviation_v() <= v_tol_v, "the band", _BALANCING_S)
            eventually(
                lambda: bench.is_safe() and system.status().get("idle_reason") == "balanced",
                "an idle service",
                _BALANCING_S,
            )
            expect(bench.deviation_v() <= v_tol_v, "the pack still in the band")
