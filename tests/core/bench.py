"""The core on a simulated board, with the current loop at its full rate."""

from dataclasses import replace

from eqd._config.load import overlay, parse_config
from eqd._config.scenario.scenario import load_scenario
from eqd._core.terms.events import ActiveFault, TransferDone
from eqd._input.toml import Document
from eqd._simulation.simulate import Simulation

BASE = load_scenario("rest-200mv")
LFP_CELL = load_scenario("lfp-top").cell


def scenario(cells_v=None, settings=None, **changes):
    """rest-200mv, whose first transfer is from cell 2 to cell 5, with changes."""
    cell = changes.get("cell", BASE.cell)
    socs = tuple(map(cell.soc_at, cells_v)) if cells_v else BASE.initial_soc
    data = {
        "pack": {"cells": len(socs), "chemistry": "nmc", "capacity_ah": cell.capacity_ah},
        "hardware": {"backend": "sim"},
    }
    config = parse_config(Document("test", overlay(data, settings or {})))
    changes = {"config": config, "capacity_scale": (), "resistance_scale": ()} | changes
    return replace(BASE, initial_soc=socs, **changes)


def without(config, *sensors):
    fitted = config.sensors.model_copy(update=dict.fromkeys(sensors))
    return config.model_copy(update={"sensors": fitted})


class Bench(Simulation):
    def __init__(self, cells_v=None, settings=None, coarse=False, **changes):
        super().__init__(scenario(cells_v, settings, **changes), coarse=coarse)
        self.board = self.rig.board
        self.sensors = self.board.sensors

    def wait(self, seconds):
        self.rig.run_until(self.plant.time_s + seconds)
        return self

    def until(self, condition, within_s, step_s=0.002):
        """How long it took."""
        began_s = self.plant.time_s
        while not condition():
            assert self.plant.time_s - began_s <= within_s, self.status.summary
            self.wait(step_s)
        return self.plant.time_s - began_s

    def in_transfer(self, for_s=3.0):
        self.until(lambda: self.plant.gate_on, 30, 0.05)
        self.wait(for_s)
        assert abs(self.plant.flow.port1_a) > 0.04
        return self

    def set_cell(self, number, volts):
        cell = self.plant.cells[number - 1]
        cell.soc = cell.soc_at(volts)
        cell.advance(0, 0)
        self.plant.solve()

    def is_safe(self):
        plant = self.plant
        return not plant.gate_on and plant.duty is None and not plant.relays.coils

    @property
    def status(self):
        return self.controller.status()

    @property
    def tripped(self):
        return [event.name for event in self.events if isinstance(event, ActiveFault)]

    @property
    def transfers(self):
        return [event for event in self.events if isinstance(event, TransferDone)]
