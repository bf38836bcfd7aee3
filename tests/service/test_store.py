import errno
import json
import os
import time
from dataclasses import replace
from pathlib import Path

import pytest

from eqd._core.controller import Controller
from eqd._core.records.ledger import Totals
from eqd._core.status import Memory
from eqd._core.terms.events import ActiveFault
from eqd._service.stored import state as store_module
from eqd._service.stored.state import Store
from eqd.errors import EqdError
from tests.core.bench import Bench
from tests.service.running import eventually

VERSION_1 = (Path(__file__).parent / "fixtures" / "state-v1.json").read_text()
LATCHED = Memory(Totals(transfers=3), (ActiveFault("relay_welded", "S3", True),))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state.json"


@pytest.mark.parametrize("cells", [2, 3, 8])
def test_format_1_opens_whole_whatever_the_pack_now_is(path, cells):
    path.write_text(VERSION_1)
    controller = Controller(Bench([3.7] * cells).settings, 0.0, Store(path).memory)
    Store(path.with_name("again.json")).close(controller.status().memory)
    again = json.loads(path.with_name("again.json").read_text())
    for key, stored in json.loads(VERSION_1).items():
        if isinstance(stored, dict):
            assert stored.items() <= again[key].items()
        else:
            assert stored == (again[key][:3] if isinstance(stored, list) else again[key])


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\0" * 300,
        b"\xff\xfe",
        b"[]",
        b"[" * 99_999,
        VERSION_1.replace("936.5", "NaN").encode(),
    ],
    ids=["empty", "zeros", "binary", "a list", "deep", "NaN"],
)
def test_a_corrupt_file_is_kept_aside_and_the_latch_comes_from_the_spare(path, content):
    Store(path).close(LATCHED)
    path.write_bytes(content)
    store = Store(path)
    assert store.memory == LATCHED
    assert "corrupt" in store.notice
    assert [aside.read_bytes() for aside in path.parent.glob("*corrupt*")] == [content]
    assert Store(path).memory == LATCHED


def test_a_newer_format_is_refused_and_left_alone(path):
    path.write_text(newer := VERSION_1.replace('"format_version": 1', '"format_version": 2'))
    with pytest.raises(EqdError, match="newer eqd"):
        Store(path)
    assert path.read_text() == newer


def test_a_full_disk_leaves_the_old_file_and_writing_resumes(path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    path.write_text(VERSION_1)
    store, now_s = Store(path), time.monotonic()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        store.offer(LATCHED, now_s)
        eventually(lambda: not store.saved)
    assert [file.read_text() for file in path.parent.iterdir()] == [VERSION_1]
    eventually(lambda: store.offer(LATCHED, now_s + 31) or store.saved)
    assert Store(path).memory == LATCHED


def test_a_busy_day_costs_few_writes_and_an_idle_one_none(path, monkeypatch):
    writes = []
    monkeypatch.setattr(store_module, "write_atomically", lambda *given: writes.append(given))
    store, began_s, memory = Store(path), time.monotonic(), Memory()
    for second in range(0, 2 * 86400, 20):
        if second < 86400:
            memory = replace(memory, totals=Totals(transfers=second))
        store.offer(memory, began_s + second)
        while store._lane.busy:
            time.sleep(0)
    assert 140 <= len(writes) <= 160
