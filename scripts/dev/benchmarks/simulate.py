"""The simulator's speed."""

import time

from eqd._config.scenario.scenario import load_scenario
from eqd._core.strategies import STRATEGIES
from eqd._simulation.simulate import Simulation
from scripts.dev.sections import table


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
