"""The time from a fault to a safe board."""

import time

from eqd._config.load import load_config
from eqd._config.scenario.scenario import scenario_for
from eqd._rig.simulated.board import simulated_board
from hal._sim.emulator import Emulator
from scripts.dev.benchmarks.harness import (
    EQD,
    REFERENCE,
    await_transfer,
    process,
    site,
    use_the_papers_strategy,
)
from scripts.dev.sections import table

DELAYS_S = (0.0, 0.067, 0.133)
"""Spread over a scan."""
FAULTS = (
    "over-current",
    "cell 7 4.35",
    "temperature 65",
    "tap 6 0.08",
    "sensor cell3 saturated",
    "sensor current dead",
    "sensor current frozen",
    "sensor current reversed",
    "fuse 4",
    "nack cell1",
    "never-ready cell8",
    "stuck cell1",
    "reset expander",
    "pigpiod die",
    "pigpiod hang",
)


def stop_times_s(command: str, delay_s: float = 0.0) -> tuple[float, float | None]:
    """From the cause to the gate driver off, and to the last relay coil off."""
    scenario = scenario_for(load_config(REFERENCE))
    with (
        Emulator(simulated_board(scenario).sensors) as emulator,
        site(emulator.port) as (config, control, _),
    ):
        use_the_papers_strategy(config)
        with process(*EQD, "run", "--config", config):
            await_transfer(control)
            time.sleep(delay_s)
            since_s = emulator.inject(command)
            time.sleep(1.5)
        gate, relays = (emulator.events(kind, since_s=since_s) for kind in ("gate", "relays"))
    opened_s = next((event.time_s - since_s for event in relays if not event.value), None)
    return gate[0].time_s - since_s, opened_s


def faults() -> str:
    rows = []
    for command in FAULTS:
        gates_s, relays_s = zip(
            *(stop_times_s(command, delay_s) for delay_s in DELAYS_S), strict=True
        )
        opened = "unreachable" if None in relays_s else f"{1e3 * max(relays_s):.0f}"
        rows.append((f"`{command}`", f"{1e3 * max(gates_s):.0f}", opened))
    return table(("Injected", "Gate driver off, ms", "Relays open, ms"), rows)
