"""The daemon's memory over a simulated month."""

import sys
import time

from eqd._config.scenario.scenario import scenario_dir
from eqd._durations import DAY_S
from eqd._service.control.client import ask
from scripts.dev.benchmarks.harness import (
    EQD,
    fetch,
    free_port,
    memory_mib,
    process,
    site,
    wait_for,
)
from scripts.dev.sections import table


def month() -> str:
    day = (
        "[[load]]\ncurrent_a = 0.5\nhold_cell_v = 4.1\nduration_s = 28800\n"
        "[[load]]\ncurrent_a = 0\nduration_s = 14400\n"
        "[[load]]\ncurrent_a = -0.15\nduration_s = 43200\n"
    )
    text = (scenario_dir() / "rest-200mv.toml").read_text(encoding="utf-8")
    text = text.replace('"cells/', f'"{scenario_dir()}/cells/')
    text = text.replace("[pack]", "[pack]\nleak_a = [0, 0, 0.005, 0, 0, 0, 0, 0]")
    text += f"[settings.sensors]\nscan_hz = 1\n{31 * day}"
    with site(free_port()) as (config, control, listen):
        config.write_text(text, encoding="utf-8")
        flags = ["--speed", 1e6, "--listen", listen, "--socket", control]
        with process(*EQD, "run", "--sim", config, *flags) as daemon:
            if not wait_for(lambda: ask(control, "status")):
                raise SystemExit("The daemon did not start.")
            sizes = []
            for days in (2, 10, 20, 30):
                while (status := ask(control, "status")["status"])["time_s"] < days * DAY_S:
                    fetch(listen)
                    fetch(listen, "/api/history")
                    time.sleep(1)
                sizes.append(f"{memory_mib(daemon.pid, 'VmRSS'):.1f}")
                print(f"Day {days}: {sizes[-1]} MiB", file=sys.stderr)
    rows = [(*sizes, status["totals"]["transfers"], len(status["faults"]))]
    header = ["Day 2, MiB", "Day 10", "Day 20", "Day 30", "Transfers"]
    return table([*header, "Faults at the end"], rows)
