"""What a charger gains by holding the top for as long as eqd asks."""

from dataclasses import replace
from itertools import product

from eqd._config.scenario.scenario import load_scenario
from eqd._simulation.parallel import run_all, usable_cores
from eqd._simulation.simulate import Simulation
from scripts.dev.sections import table

_ROWS = list(product(("solar-drifted",), ("compensated", "capacity")))


def _last_ah(job: tuple[str, str, bool]) -> str:
    name, strategy, obeys = job
    pack = load_scenario(name).with_equalizer(strategy=strategy)
    loads = tuple(
        replace(load, obeys_eqd=obeys and bool(load.until_current_a)) for load in pack.loads
    )
    longer = replace(pack, loads=loads, duration_s=2 * pack.duration_s, ends_with_loads=True)
    return f"{Simulation(longer, quick=True).run().discharges_ah[-1]:.1f}"


def study() -> str:
    jobs = [(*row, obeys) for row in _ROWS for obeys in (False, True)]
    last_ah = iter(run_all(_last_ah, jobs, usable_cores(), "charger"))
    rows = [
        (f"`{name}`", f"`{strategy}`", next(last_ah), next(last_ah)) for name, strategy in _ROWS
    ]
    return table(("Scenario", "Strategy", "Stops at its tail current", "Obeys eqd"), rows)
