"""A simulated pack behind the real views, with the test in place of the control loop."""

import contextlib
import json
import shutil
import socket
import subprocess
import time
import urllib.request
from dataclasses import replace

import pytest
from prometheus_client.parser import text_string_to_metric_families

from eqd._config.load import parse_config, with_keys
from eqd._config.scenario.scenario import load_scenario, scenario_for
from eqd._core.terms.events import ActiveFault
from eqd._core.terms.idle import Idle
from eqd._input.toml import Document
from eqd._simulation.simulate import Simulation
from eqd._telemetry.snapshot import Lateness, Snapshot
from eqd._telemetry.views import start_views
from tests.telemetry.learned import learned, watched

BAD_TAP = ActiveFault("bad_tap", "cells 3 and 4 sit 310 mV apart, so tap 3 is suspect", True)
_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def snapshot_of(status):
    return Snapshot(status, time.monotonic(), "sim", 60.0, 10**7, 0, Lateness(), True, True)


def scenario_of(cells):
    pack = {"cells": cells, "chemistry": "nmc", "capacity_ah": 2.6}
    return scenario_for(
        parse_config(Document("test", {"pack": pack, "hardware": {"backend": "sim"}}))
    )


class Bench:
    def __init__(self, scenario=None, listen="127.0.0.1:0", **tables):
        scenario = scenario or load_scenario()
        self.config = with_keys(scenario.config, "test", metrics={"listen": listen}, **tables)
        self.simulation = Simulation(replace(scenario, config=self.config))
        self.status = self.simulation.controller.status()
        self.changes = {}
        """Fields of the snapshot. A fixed `taken_s` is a control loop that has hung."""
        self.commands = []
        self.result = None
        """What the views get back for a command."""
        self.views = start_views(self.config, self.latest, self.command)
        self.url = self.views.url

    def command(self, line):
        self.commands.append(line)
        return self.result

    def latest(self):
        return replace(snapshot_of(self.status), **self.changes)

    def run_until(self, time_s):
        self.simulation.rig.run_until(time_s)
        self.status = self.simulation.controller.status()
        return self

    def learn(self, **report):
        self.status = learned(self.run_until(5).status, **report)
        return self

    def watch(self):
        self.status = watched(self.learn().status)
        return self

    def trip(self, *faults):
        self.status = replace(
            self.status, state="fault", idle=Idle("fault"), pair=None, faults=faults
        )

    def hang(self, for_s):
        self.changes["taken_s"] = time.monotonic() - for_s

    def document(self):
        return json.loads(get(self.url + "api/status"), parse_constant=pytest.fail)

    def metrics(self):
        """Each value by its name, or by its name and its labels' values."""
        return {
            (sample.name, *sample.labels.values()) if sample.labels else sample.name: sample.value
            for family in text_string_to_metric_families(get(self.url + "metrics"))
            for sample in family.samples
        }


def get(url):
    with _direct.open(url, timeout=30) as response:
        return response.read().decode()


def until(condition, deadline_s=30):
    end_s = time.monotonic() + deadline_s
    while not (result := condition()):
        assert time.monotonic() < end_s, "it did not happen in time"
        time.sleep(0.03)
    return result


def program(name):
    return (
        shutil.which(name)
        or shutil.which(name, path="/usr/sbin")
        or pytest.skip(f"{name} is not installed")
    )


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def accepts(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def running(command, log):
    with log.open("a") as file, subprocess.Popen(command, stdout=file, stderr=file) as process:
        try:
            yield process
        finally:
            process.kill()
