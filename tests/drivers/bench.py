"""A board of any back end, wired to the emulator."""

import time
from dataclasses import replace

from eqd._config.load import overlay, parse_config
from eqd._config.scenario.scenario import scenario_for
from eqd._core.terms.selection import closing_steps
from eqd._input.toml import Document, read_toml
from eqd._rig.simulated.board import simulated_board
from hal._drivers import open_board
from hal._sim.emulator import Emulator
from tests.drivers.fake_kernel import FakeKernel
from tests.paths import REFERENCE_CONFIG, ROOT

LFP_16S = ROOT / "config" / "examples" / "lfp-16s.toml"
DRIVERS = ("pigpio", "linux")
WRITE = 4

# What is asked is about 0.3 s. This leaves room for a busy machine, and none for a hang.
DEADLINE_S = 1.0


def config_with(path=REFERENCE_CONFIG, **tables):
    return parse_config(Document("test", overlay(read_toml(path).data, tables)))


def eventually(condition, deadline_s=10.0):
    end_s = time.monotonic() + deadline_s
    while not condition():
        assert time.monotonic() < end_s, "it never happened"
        time.sleep(0.005)


def hang_at_write(emulator, gpio, obeyed):
    hang_at(emulator, WRITE, gpio, obeyed)


def hang_at(emulator, held, gpio, obeyed):
    """pigpiod hangs at the next such command to this pin: just after obeying it, or just before."""
    server, real = emulator.server, emulator.server.commands.run

    def run(command, pin, *rest):
        if (command, pin) == (held, gpio):
            server.commands.run = real
            server.hang()
            if not obeyed:
                server.awake.wait(60)
        return real(command, pin, *rest)

    server.commands.run = run


class Bench:
    def __init__(self, stack, backend, config, tmp_path, monkeypatch, **kernel_keys):
        self._stack, self.backend = stack, backend
        if backend == "linux":
            hardware = config.hardware.model_copy(update={"backend": backend})
            config = config.model_copy(update={"hardware": hardware})
        self._simulated = simulated_board(scenario_for(config))
        self.sensors = self._simulated.sensors
        self.emulator = stack.enter_context(Emulator(self.sensors))
        self.hardware, self.inject = self.emulator.hardware, self.emulator.inject
        self.wiring = replace(self.sensors.wiring, backend=backend, pigpio_port=self.emulator.port)
        if backend == "linux":
            self.kernel = FakeKernel(tmp_path, self.hardware, monkeypatch, **kernel_keys)
        self.board = self.open()

    def open(self, **changes):
        """Another board on the same hardware, as a later run would have."""
        wiring = replace(self.wiring, **changes)
        if self.backend == "sim":
            return self._simulated
        board = self.kernel.open_board(wiring) if self.backend == "linux" else open_board(wiring)
        self._stack.callback(board.close)
        return board

    @property
    def plant(self):
        with self.emulator.now() as plant:
            return plant

    def chip_of(self, name):
        return self.hardware.chips[self.wiring.inputs[name].device]

    def connect(self, pair):
        for step in closing_steps(pair):
            self.plant  # noqa: B018  a simulated board's time moves only when it is looked at
            self.board.write_relays(step)
            eventually(lambda step=step: self.plant.relays.contacts == step)

    def start(self, duty=0.51):
        self.board.set_duty(duty)
        self.board.set_heartbeat(True)
        self.board.set_enable(True)

    def seen(self, kind):
        return [event.value for event in self.emulator.events(kind)]
