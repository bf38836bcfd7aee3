"""A real daemon process, on the reference config, against an emulated board."""

import json
import os
import re
import subprocess
import sys
import time

from eqd._service.control.client import ask
from eqd.errors import EqdError
from tests.paths import REFERENCE_CONFIG

EQD = [sys.executable, "-m", "eqd"]


def eventually(condition, within_s=30.0, what=lambda: ""):
    deadline_s = time.monotonic() + within_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, f"not within {within_s} s\n{what()}"
        time.sleep(0.02)
    return result


def localized(text, folder, port):
    """A config, with its ports and paths moved, and the paper's strategy."""
    text = re.sub(
        r"(?m)^(\[metrics]|\[service]|listen |state_dir |control_socket |pigpio_port ).*", "", text
    )
    text = text.replace("\n[hardware]", f"\n[hardware]\npigpio_port = {port}")
    text = re.sub(r'(?m)^strategy = "\w+"', 'strategy = "compensated"', text)  # known pairs
    return (
        f'{text}\n[metrics]\nlisten = "127.0.0.1:0"\n'
        f'[service]\nstate_dir = "{folder}/state"\ncontrol_socket = "{folder}/control.sock"\n'
    )


class Site:
    """One installation: its config, its board, and the daemon if it has been started."""

    def __init__(self, folder, emulator):
        self.folder, self.emulator = folder, emulator
        self.config = folder / "eqd.toml"
        self.socket = folder / "control.sock"
        self.state = folder / "state" / "state.json"
        text = localized(REFERENCE_CONFIG.read_text(encoding="utf-8"), folder, emulator.port)
        self.config.write_text(text, encoding="utf-8")
        self.process = None

    def edit(self, old, new):
        text = self.config.read_text(encoding="utf-8")
        assert old in text
        self.config.write_text(text.replace(old, new, 1), encoding="utf-8")

    def start(self, command=EQD, flags=(), **environment):
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(
                [*command, "run", *flags, "--config", self.config],
                stderr=log,
                env=os.environ | environment,
            )
        self.wait_for(lambda: self.status() and self.status()["state"] != "starting")
        return self

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait(10)

    def eqd(self, *words):
        command = [*EQD, *words, "--config", self.config]
        return subprocess.run(command, capture_output=True, text=True, timeout=60)

    def status(self):
        try:
            return ask(self.socket, "status")["status"]
        except EqdError:
            assert self.process.poll() is None, self.log
            return None

    def faults(self):
        return [fault["name"] for fault in self.status()["faults"]]

    def stored(self):
        return json.loads(self.state.read_text()) if self.state.is_file() else {}

    @property
    def log(self):
        return (self.folder / "log").read_text(encoding="utf-8")

    @property
    def url(self):
        return re.findall(r"http://[\d.:]+", self.log)[-1]

    def wait_for(self, condition, within_s=30.0):
        return eventually(condition, within_s, lambda: self.log)

    def current_a(self):
        with self.emulator.now() as plant:
            return abs(plant.flow.port1_a)

    def in_transfer(self):
        self.wait_for(lambda: abs(self.current_a() - 0.5) < 0.005)
        return self

    def is_safe(self):
        with self.emulator.now() as plant:
            return not (plant.enable or plant.duty or plant.relays.coils)

    def now_s(self):
        with self.emulator.now() as plant:
            return plant.time_s

    def hazards(self):
        with self.emulator.now() as plant:
            return list(plant.hazards)

    def gate_off_after_s(self, since_s):
        """By the board's own clock."""
        return (
            self.wait_for(lambda: self.emulator.events("gate", since_s=since_s))[0].time_s - since_s
        )
