"""A board that the real drivers can talk to: pigpiod's protocol, chips, and the simulated plant."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from hal._sim.circuit.sensors import Sensors
from hal._sim.emulator.fault_arguments import CommandError
from hal._sim.emulator.faults import USAGE, Faults
from hal._sim.emulator.hardware import Event, Hardware
from hal._sim.emulator.protocol import Commands
from hal._sim.emulator.server import HOST, Server
from hal._sim.pack.cells import Cell
from hal._sim.plant import Plant

__all__ = ["HOST", "USAGE", "CommandError", "Emulator", "Event"]

_TICK_S = 0.1


class _HastenedCell:
    def __init__(self, cell: Cell, speed: float) -> None:
        self._cell, self._speed = cell, speed
        self.capacity_ah, self.r0_ohm = cell.capacity_ah, cell.r0_ohm
        self.soc, self.emf_v = cell.soc, cell.emf_v

    def advance(self, dt_s: float, current_a: float) -> None:
        cell = self._cell
        cell.soc = self.soc
        cell.advance(dt_s * self._speed, current_a)
        self.soc, self.emf_v = cell.soc, cell.emf_v

    def ocv_at(self, soc: float) -> float:
        return self._cell.ocv_at(soc)

    def soc_at(self, ocv_v: float) -> float:
        return self._cell.soc_at(ocv_v)


class Emulator:
    """Serves while its `with` block runs. Port 0 takes any free port.

    The cells charge and relax `speed` times faster. All else keeps real time.
    """

    def __init__(self, sensors: Sensors, port: int = 0, speed: float = 1.0) -> None:
        if speed != 1:
            sensors.plant.cells = [_HastenedCell(cell, speed) for cell in sensors.plant.cells]
        self.hardware = Hardware(sensors)
        self.server = Server(Commands(self.hardware), port)
        self.port = self.server.port
        self.faults = Faults(self.hardware, self.server)
        self._tick_s = max(_TICK_S / speed, 0.01) if speed > 1 else _TICK_S
        self._closing = threading.Event()
        self._ticker = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> "Emulator":
        self.server.come_back()
        self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._ticker.join()
        with self.hardware.lock:
            self.server.close()
            self.hardware.buses.release()

    @contextmanager
    def now(self) -> Iterator[Plant]:
        """The plant at this instant. The board answers nobody until the block ends."""
        with self.hardware.lock:
            self.hardware.advance()
            yield self.hardware.plant

    def events(self, *kinds: str, since_s: float = 0.0) -> list[Event]:
        """What the board has seen lately, oldest first. With no kinds, all of them."""
        with self.now():
            events = list(self.hardware.events)
        return [e for e in events if e.time_s >= since_s and (not kinds or e.kind in kinds)]

    def inject(self, command: str) -> float:
        """Carry out one of `USAGE`, or raise `CommandError`. Returns the plant's time of it."""
        carry_out = self.faults.parse(command)
        with self.now() as plant:
            time_s = plant.time_s
            carry_out()
        return time_s

    def _tick(self) -> None:
        """Keeps the plant up to date while no client does, so that no call has much to catch up."""
        while not self._closing.wait(self._tick_s):
            with self.now():
                pass
