"""gauge.json, and the commands that reach the gauge through a real daemon."""

import json
import time
from dataclasses import replace
from pathlib import Path

import pytest

from eqd._core.controller import Controller
from eqd._service.stored.learned import GaugeFile
from eqd._service.stored.state import Store
from tests.capacity.packs import Run, day, pack
from tests.service.kept import opened

VERSION_1 = (Path(__file__).parent / "fixtures" / "gauge-v1.json").read_text()


@pytest.fixture(scope="module")
def run():
    return Run(
        pack("nmc", [0.5, 0.44, 0.5, 0.5], day("nmc"), capacity_scale=(1, 0.88, 1, 1)),
        balancer=False,
    )


def test_what_is_stored_comes_back_whole(tmp_path, run):
    Store(tmp_path / "state.json").close(run.status.memory)
    again = Store(tmp_path / "state.json")
    assert again.memory.learned == run.status.learned
    assert again.memory.learned.age_s < 60
    assert "learned" not in (tmp_path / "state.json").read_text()


def test_format_1_opens(tmp_path, run):
    store = opened(tmp_path / "gauge.json", VERSION_1)
    memory = replace(store.memory, learned=replace(store.memory.learned, age_s=0))
    report = Controller(run.settings, 0.0, memory).status().gauge
    assert report.cells[1].capacity.value == pytest.approx(0.88, abs=0.025)
    assert store.notice is None


def test_what_was_learned_of_another_pack_is_not_used(tmp_path, run):
    memory = opened(tmp_path / "gauge.json", VERSION_1).memory
    for change in ({"cells": 5}, {"chemistry": "lfp"}, {"capacity_ah": 100.0}):
        assert not Controller(replace(run.settings, **change), 0.0, memory).status().suspects


def edited(**changes):
    data = json.loads(VERSION_1)
    return json.dumps(data | {"learned": data["learned"] | changes})


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        "\0" * 100,
        VERSION_1[:900],
        VERSION_1.replace('"format_version":1', '"format_version":2'),
        edited(position=[1.0]),
        edited(resistance=[float("nan")] * 12),
        edited(resistance=[-1.0] * 12),
        edited(phases=[]),
        edited(cell_notes=[]),
    ],
    ids=range(10),
)
def test_a_bad_file_is_set_aside_and_reported(tmp_path, text):
    store = opened(tmp_path / "gauge.json", text)
    assert store.memory.learned is None
    assert "learns the cells again" in store.notice
    assert [path.read_text() for path in tmp_path.glob("gauge.json.unread-*")] == [text]


def test_it_is_written_hourly_and_at_once_when_forgotten(tmp_path, run):
    file, learned, start_s = (
        GaugeFile(tmp_path / "gauge.json"),
        run.status.learned,
        time.monotonic(),
    )
    minutes = [m for m in range(2 * 1440) if file.is_due(replace(learned), start_s + 60 * m)]
    assert minutes[0] <= 6
    assert sum(m >= 1440 for m in minutes) == 24
    assert file.is_due(replace(learned, watched_s=0.0), start_s + 60 * minutes[-1] + 1)


def test_balance_and_forget_reach_a_real_daemon(site):
    site.start()
    result = site.eqd("balance", "--from", "3", "--to", "4", "--ah", "50 mAh")
    assert "0.05 Ah left to move from cell 3 to cell 4" in result.stdout
    assert "cancelled" in site.eqd("balance", "--cancel").stdout
    refused = site.eqd("balance", "--from", "3", "--to", "9", "--ah", "1")
    assert (refused.returncode, "The sink cell" in refused.stderr) == (2, True)
    assert site.eqd("balance", "--for", "2 h", "--cancel").returncode == 2
    assert "forgotten" in site.eqd("forget").stdout


def test_a_small_leak_that_release_7e8aec2_had_named_stays_named(tmp_path, run):
    data = json.loads((Path(__file__).parent / "fixtures" / "gauge-v1-leak.json").read_text())
    memory = opened(
        tmp_path / "gauge.json", json.dumps(data | {"saved_unix_s": time.time() - 3})
    ).memory
    assert memory.learned.age_s < 60  # an upgrade is no reboot
    status = Controller(run.settings, 0.0, memory).status()
    assert [suspect[:2] for suspect in status.suspects] == [(2, "leak")]
    assert status.gauge.cells[1].leak_per_day.value == pytest.approx(0.02, rel=0.25)
