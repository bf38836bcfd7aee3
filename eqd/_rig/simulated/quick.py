"""Runs the core against a simulated board in steps of up to minutes.

The controller, its relay sequence and its protection are the real ones. Only what cannot take a
long step is replaced: the current loop by an ideal one, and the spike filter by none.
"""

import math
from dataclasses import replace

from eqd._core.controller import Controller
from eqd._core.converter.current_loop import CurrentLoop
from eqd._core.converter.transfer import Transfer
from eqd._core.status import Memory
from eqd._core.terms.observation import Drive, Observation, SpikeFilter
from eqd._core.terms.readings import (
    Commands,
    CurrentSample,
    Gate,
    PortSample,
    Readings,
    RelayReport,
    Scan,
)
from eqd._core.terms.selection import Pair
from eqd._core.terms.settings import Settings
from hal._sim.board import SimBoard
from hal._sim.plant import Plant
from hal._sim.stride import LONGEST_S, Stride, pace_of


class _NoFilter(SpikeFilter):
    def push(self, scan: Scan, drive: Drive | None = None) -> Observation:
        return Observation(scan.time_s, scan.cells_v, scan.pack_current_a, scan, drive)


class _IdealLoop(CurrentLoop):
    """The plant holds the current itself. This reports the duty that it takes."""

    def __init__(self, real: CurrentLoop, plant: Plant) -> None:
        vars(self).update(vars(real))
        self._plant = plant

    def step(self, *_: object, **__: object) -> float:
        self.setpoint_a, self.settled = self.target_a, True
        self.duty = self._plant.duty or self.duty
        return self.duty


class _Controller(Controller):
    """It is told that scans come at the longest step, so that it takes none for a gap."""

    def __init__(self, settings: Settings, plant: Plant, memory: Memory | None) -> None:
        settings = replace(settings, scan_period_s=pace_of(plant).longest_s)
        super().__init__(settings, plant.time_s, memory)
        self.target_a = 0.0
        self._plant = plant
        self._filter = _NoFilter()

    def reconfigure(self, settings: Settings) -> None:
        super().reconfigure(replace(settings, scan_period_s=self.settings.scan_period_s))

    def _new_transfer(self, pair: Pair, seen: Observation) -> Transfer:
        transfer = super()._new_transfer(pair, seen)
        transfer.loop = _IdealLoop(transfer.loop, self._plant)
        self.target_a = transfer.loop.target_a
        return transfer


class QuickRig:
    def __init__(self, settings: Settings, board: SimBoard, memory: Memory | None = None) -> None:
        self.board = board
        self.plant = board.plant
        self.plant.watchdog = False
        self.controller = _Controller(settings, self.plant, memory)
        self.last_scan: Scan | None = None
        self._stride = Stride(self.plant, settings.scan_period_s)
        self._commands = Commands()
        self._report: RelayReport | None = None
        self._due_s = math.inf
        """When Δt or the rest is over."""

    def run_until(self, time_s: float) -> None:
        """Relays that have begun to move finish, which may take a second longer."""
        if self.last_scan is None:
            self._scan()
        while self.plant.time_s < time_s:
            self.step(time_s)

    def step(self, latest_s: float) -> None:
        """Go on to the next scan, and do what the core makes of it."""
        self._stride.step(
            min(latest_s, self._due_s) if self._due_s > self.plant.time_s else latest_s
        )
        self._scan()

    def coast_to(self, time_s: float) -> None:
        """Let the plant run on without the core."""
        while self.plant.time_s < time_s:
            self._stride.step(time_s)

    def _scan(self) -> None:
        now_s = self.plant.time_s
        self.last_scan = Scan(now_s, *self.board.scan())
        self._tick(now_s, self.last_scan)
        if self.plant.loads.listening:
            self.plant.loads.hold_asked = self.controller.status().charger.hold
        # The cells stand still while relays move, and catch up afterwards.
        while not self._commands.steady and now_s < self.last_scan.time_s + LONGEST_S:
            now_s += self.controller.settings.settle_s
            self._tick(now_s, None)
        self.plant.advance_to(now_s)

    def _tick(self, now_s: float, scan: Scan | None) -> None:
        board, plant, asked = self.board, self.plant, self._commands
        readings = Readings(
            Gate.ON if plant.enable else Gate.OFF,
            scan,
            CurrentSample(*board.read_current()) if asked.read_current else None,
            PortSample(now_s, board.read_ports()) if asked.read_ports else None,
            self._report,
        )
        commands = self._commands = self.controller.step(now_s, readings)
        if (commands.duty is not None) != plant.enable:
            self._switch_converter(now_s)
        if commands.write_relays is not None:
            plant.switch_relays(commands.write_relays)
        answered = commands.read_relays or commands.write_relays is not None
        self._report = RelayReport(now_s, plant.relays.coils) if answered else None

    def _switch_converter(self, now_s: float) -> None:
        plant, settings = self.plant, self.controller.settings
        plant.advance_to(now_s)
        gain, offset_a = self.board.sensors.current_errors["port1_current"]
        plant.regulated_a = (self.controller.target_a - offset_a) / gain
        plant.set_enable(not plant.enable)
        # The core learns a tick later that the converter has started.
        wait_s = settings.delta_t_s if plant.enable else settings.rest_s
        self._due_s = now_s + wait_s + 2 * settings.settle_s
