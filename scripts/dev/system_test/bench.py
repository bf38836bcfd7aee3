"""The emulated board and its pack. They outlive the service, and the system's reboots."""

import contextlib
import socket
import threading
from collections.abc import Iterator
from dataclasses import replace

from eqd._config.load import load_config
from eqd._config.scenario.scenario import scenario_for
from eqd._rig.simulated.board import simulated_board
from hal._sim.emulator import Emulator
from scripts.dev.system_test.host import CHECKOUT

SMALL_AH = 0.26
"""A tenth of the measured cell, so that a pack balances in a minute of real time."""
_SMALL_PACK_V = (3.70, 3.725, 3.70, 3.70, 3.675, 3.70, 3.70, 3.70)


class Bench:
    """The reference board. Its pack is 200 mV apart, and takes over an hour to balance."""

    def __init__(self) -> None:
        self.config = load_config(CHECKOUT / "config/eqd.toml")
        self._scenario = scenario_for(self.config)
        sensors = simulated_board(self._scenario).sensors
        self.emulator = Emulator(sensors, self.config.hardware.pigpio_port)
        self.pigpiod_flags = ""

    def fit_small_pack(self) -> None:
        model = replace(self._scenario.cell, capacity_ah=SMALL_AH)
        socs = tuple(map(model.soc_at, _SMALL_PACK_V))
        small = simulated_board(replace(self._scenario, cell=model, initial_soc=socs))
        with self.emulator.now() as plant:
            plant.cells = small.sensors.plant.cells

    def deviation_v(self) -> float:
        """Of the true open-circuit voltages."""
        with self.emulator.now() as plant:
            cells_v = [cell.ocv_at(cell.soc) for cell in plant.cells]
        return max(abs(v - sum(cells_v) / len(cells_v)) for v in cells_v)

    def is_transferring(self) -> bool:
        with self.emulator.now() as plant:
            return abs(abs(plant.flow.port1_a) - self.config.equalizer.current_a) < 0.05

    def is_safe(self) -> bool:
        with self.emulator.now() as plant:
            return not (plant.enable or plant.duty or plant.relays.coils)

    def hazards(self) -> list[str]:
        with self.emulator.now() as plant:
            return [f"{hazard} at {time_s:.3f} s" for time_s, hazard in plant.hazards]

    def now_s(self) -> float:
        with self.emulator.now() as plant:
            return plant.time_s

    @contextlib.contextmanager
    def behind_pigpiod(self) -> Iterator[int]:
        """The board then answers only while a stand-in pigpiod is connected to this port."""
        self.emulator.inject("pigpiod die")
        with socket.create_server(("127.0.0.1", 0)) as server:
            threading.Thread(target=self._follow_pigpiod, args=[server], daemon=True).start()
            yield server.getsockname()[1]

    def _follow_pigpiod(self, server: socket.socket) -> None:
        with contextlib.suppress(OSError):
            while True:
                with server.accept()[0] as link, link.makefile() as lines:
                    self.pigpiod_flags = lines.readline().strip()
                    self.emulator.inject("pigpiod back")
                    link.sendall(b"\n")
                    lines.read()
                self.emulator.inject("pigpiod die")
