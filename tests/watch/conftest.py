import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile

import pytest

from tests.telemetry.bench import get, running, until
from tests.telemetry.broker import Broker


@pytest.fixture
def broker(tmp_path):
    broker = Broker(tmp_path)
    yield broker
    broker.stop()


@pytest.fixture
def home_assistant(tmp_path):
    from tests.watch.home_assistant import HomeAssistant

    server = HomeAssistant(tmp_path)
    yield server
    server.stop()


class Watch:
    def __init__(self, process, log):
        self.process, self.log = process, log
        self.url = until(lambda: self._alive() and re.search(r"page at (\S+)", log.read_text()))[1]

    def _alive(self):
        assert self.process.poll() is None, self.log.read_text()
        return True

    def status(self):
        return json.loads(get(self.url + "api/status"), parse_constant=pytest.fail)

    def until(self, holds, each_time=lambda: None):
        """Returns the first status of which that holds."""

        def look():
            each_time()
            return self._alive() and holds(status := self.status()) and status

        return until(look)

    def stop(self):
        self.process.terminate()
        assert self.process.wait(20) == 0
        assert "Traceback" not in self.log.read_text()


@pytest.fixture
def own_folders(tmp_path, monkeypatch):
    """In place of the user's. A socket's path must be short."""
    with tempfile.TemporaryDirectory() as folder:
        monkeypatch.setenv("XDG_RUNTIME_DIR", folder)
        monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
        yield


@pytest.fixture
def start_watch(tmp_path, own_folders):
    with contextlib.ExitStack() as stack:

        def start(*flags, python=(), listen=("--listen", "127.0.0.1:0")):
            log = tmp_path / f"eqd-{len(os.listdir(tmp_path))}.log"  # noqa: PTH208
            command = [sys.executable, *python, "-m", "eqd", "watch", *map(str, flags), *listen]
            return Watch(stack.enter_context(running(command, log)), log)

        yield start


def eqd(*words):
    command = [sys.executable, "-m", "eqd", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=100)
