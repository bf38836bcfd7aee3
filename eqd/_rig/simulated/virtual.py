"""Runs the core against a simulated board, in virtual time."""

import math

from eqd._core.controller import Controller
from eqd._core.terms.readings import (
    Commands,
    CurrentSample,
    Finding,
    PortSample,
    Readings,
    RelayReport,
    Scan,
)
from eqd._rig.power import PowerStage
from eqd._rig.requests import finding_of, move_relays
from hal._sim.board import SimBoard
from hal.board import BoardError

_REPEAT_S = 0.003
"""How long an immediate repeat of the current sample takes."""
_LONGEST_STEP_S = 0.2
"""The heartbeat comes from the steps, and must feed the watchdog."""


class VirtualRig:
    def __init__(self, controller: Controller, board: SimBoard, *, coarse: bool = True) -> None:
        """With `coarse`, the loop skips from scan to scan while the core says it is steady."""
        self.controller = controller
        self.board = board
        self.plant = board.plant
        self.last_scan: Scan | None = None
        self._coarse = coarse
        self._power = PowerStage(board, board.wiring.heartbeat_gpio is not None)
        self._commands = Commands()
        self._report: RelayReport | None = None
        self._findings: list[Finding] = []
        self._step_s = self._first_scan_s = self.plant.time_s
        self._scans = 0

    def run_until(self, time_s: float) -> None:
        self._step_s = max(self._step_s, self.plant.time_s)  # the plant may have run on alone
        while self._step_s <= time_s + 1e-9:
            self.plant.advance_to(self._step_s)
            self._step(self._step_s)
        self.plant.advance_to(time_s)

    def _next_scan_s(self) -> float:
        return self._first_scan_s + self._scans * self.controller.settings.scan_period_s

    def _step(self, now_s: float) -> None:
        readings = self._read(now_s)
        commands = self._commands = self.controller.step(now_s, readings)
        if readings.scan and self.plant.loads.listening:
            self.plant.loads.hold_asked = self.controller.status().charger.hold
        try:
            self._power.apply(now_s, commands.duty, commands.heartbeat)
        except BoardError as error:
            self._findings.append(finding_of(error))
        if commands.read_relays or commands.write_relays is not None:
            try:
                self._report = RelayReport(now_s, move_relays(self.board, commands.write_relays))
            except BoardError as error:
                self._report = RelayReport(now_s, None)
                self._findings.append(finding_of(error))

        if commands.at_once:
            step_s = _REPEAT_S
        elif self._coarse and commands.steady and not self._findings:
            step_s = math.inf if commands.duty is None else _LONGEST_STEP_S
        else:
            step_s = self.controller.settings.loop_period_s
        self._step_s = now_s + step_s
        if self._step_s > self._next_scan_s() - 1e-6:
            self._step_s = self._next_scan_s()

    def _read(self, now_s: float) -> Readings:
        board, scan, current, ports = self.board, None, None, None
        try:
            if now_s >= self._next_scan_s():
                while now_s >= self._next_scan_s():
                    self._scans += 1
                scan = self.last_scan = Scan(now_s, *board.scan())
            if self._commands.read_current:
                current = CurrentSample(*board.read_current())
            if self._commands.read_ports:
                ports = PortSample(now_s, board.read_ports())
        except BoardError as error:
            self._findings.append(finding_of(error))
        readings = Readings(
            self._power.gate, scan, current, ports, self._report, tuple(self._findings)
        )
        self._report = None
        self._findings.clear()
        return readings
