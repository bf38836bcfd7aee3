"""The simulator's speed."""

import time
from unittest.mock import patch

from sections import table

from eqd._config.scenario.scenario import load_scenario
from eqd._core.strategies import STRATEGIES
from eqd._simulation.simulate import Simulation
from hal._sim import stride as _stride


def simulate() -> str:
    speeds = {}
    for strategy in STRATEGIES:
        scenario, began_s = load_scenario().with_equalizer(strategy=strategy), time.process_time()
        Simulation(scenario).run()
        speeds[strategy] = scenario.duration_s / (time.process_time() - began_s)
    rows = [
        (f"`{strategy}`", f"{speeds['compensated'] / speed:.2f}", f"{speed:.0f}")
        for strategy, speed in speeds.items()
    ]
    return table(("Strategy", "CPU, times `compensated`'s", "Simulated seconds a CPU second"), rows)


def season() -> str:
    runs = []
    for pace in (_stride._FOR_DAYS, _stride._FOR_SEASONS):
        with patch.object(_stride, "_FOR_SEASONS", pace):
            began_s = time.process_time()
            summary = Simulation(load_scenario("solar-season"), quick=True).run()
            runs.append((pace.longest_s, time.process_time() - began_s, summary))
    rows = [
        (
            f"{longest_s:.0f} s",
            f"{cpu_s / runs[0][1]:.2f}",
            f"{cpu_s:.0f}",
            f"{summary.served_ah:.1f}",
            f"{summary.charge_moved_ah:.0f}",
        )
        for longest_s, cpu_s, summary in runs
    ]
    return table(
        ("Longest step", "CPU, times the first", "CPU, s", "Served, Ah", "Moved, Ah"), rows
    )
