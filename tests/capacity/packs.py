"""Small working packs, quick to simulate, and what the daemon said of them."""

from dataclasses import replace

from eqd._config.load import overlay, parse_config
from eqd._config.scenario.scenario import Scenario, load_scenario
from eqd._core.gauge import Suspect
from eqd._core.terms.events import ActiveFault
from eqd._input.toml import Document
from eqd._simulation.simulate import Simulation
from hal._sim.pack.loads import Load
from tests.paths import ROOT

HOUR_S = 3600.0
CELLS = {"lfp": load_scenario("lfp-weak-cell").cell, "nmc": load_scenario("nmc-second-life").cell}
VOLTS = {"lfp": (3.55, 2.9), "nmc": (4.1, 3.2)}


def day(chemistry, depth=None, rate_c=0.25):
    """A full charge, and a discharge to the cut-off or by `depth`."""
    one_c_a, (full_v, empty_v) = CELLS[chemistry].capacity_ah, VOLTS[chemistry]
    return (
        Load(rate_c * one_c_a, hold_cell_v=full_v, until_current_a=0.04 * one_c_a),
        Load(0.0, 600.0),
        Load(-rate_c * one_c_a / 2, depth and depth * 2 / rate_c * HOUR_S, empty_v),
        Load(0.0, 600.0),
    )


def pack(chemistry, socs, loads=(), settings=None, hours=None, **changes):
    """A 2 A board, so that a day does what the shipped scenarios take a week for."""
    cell = changes.pop("cell", CELLS[chemistry])
    tables = {
        "pack": {"cells": len(socs), "chemistry": chemistry, "capacity_ah": cell.capacity_ah},
        "equalizer": {"strategy": "capacity", "current_a": 2.0},
        "converter": {"max_current_a": 2.8, "port_resistance_ohm": 0.08},
        "hardware": {"backend": "sim"},
        "sensors": {"scan_hz": 1},
    }
    config = parse_config(Document("test", overlay(tables, settings or {})))
    return Scenario(
        "test",
        config,
        cell,
        (hours or 1000) * HOUR_S,
        tuple(socs),
        noise_v=0.0003,
        loads=tuple(loads),
        ends_with_loads=not hours,
        **changes,
    )


def field(name, strategy, hours=None):
    scenario = load_scenario(ROOT / "tests/field/packs" / f"{name}.toml")
    duration_s = hours * HOUR_S if hours else scenario.duration_s
    return replace(scenario.with_equalizer(strategy=strategy), duration_s=duration_s)


class Run(Simulation):
    """Runs at once. `on_step` is as `Simulation.run`'s."""

    def __init__(self, scenario, on_step=None, **options):
        super().__init__(scenario, quick=True, **options)
        self.heard_h = {}
        """When each fault, and each suspect's cell and cause, first came up."""
        self._read = 0

        def step(_):
            for event in self.events[self._read :]:
                if isinstance(event, Suspect | ActiveFault):
                    what = event[:2] if isinstance(event, Suspect) else event.name
                    self.heard_h.setdefault(what, self.plant.time_s / HOUR_S)
            self._read = len(self.events)
            if on_step:
                on_step(self)

        self.result = self.run(on_step=step)

    @property
    def status(self):
        return self.controller.status()

    @property
    def suspects(self):
        return [suspect[:2] for suspect in self.status.suspects]

    @property
    def leaks(self):
        return [w for w in self.heard_h if w == "cell_leak" or w[1] == "leak"]


def once(at_h, act):
    """An `on_step` that acts one time."""
    done = []

    def step(run):
        if not done and run.plant.time_s >= at_h * HOUR_S:
            done.append(act(run))

    return step
