"""guards.json, and the age of a stored file on a machine with no clock."""

import json
import math
import time
from pathlib import Path

import pytest

from eqd._core.controller import Controller
from eqd._service.stored.learned import GuardsFile
from eqd._service.stored.state import Store
from tests.capacity.packs import Run, field
from tests.service.kept import opened

VERSION_1 = (Path(__file__).parent / "fixtures" / "guards-v1.json").read_text()


@pytest.fixture(scope="module")
def run():
    return Run(field("asked-to-feed-a-leak", "capacity", hours=14))


def test_what_is_stored_comes_back_whole(tmp_path, run):
    Store(tmp_path / "state.json").close(run.status.memory)
    again = Store(tmp_path / "state.json").memory.guarded
    assert again == run.status.guarded
    assert (len(again.evidence.leaks.looks) > 2, again.age_s < 60) == (True, True)


def test_format_1_opens(tmp_path, run):
    store = opened(tmp_path / "guards.json", VERSION_1)
    status = Controller(run.settings, 0.0, store.memory).status()
    assert ([suspect[:2] for suspect in status.suspects], store.notice) == ([(2, "leak")], None)


@pytest.mark.parametrize(("earlier_s", "age_s"), [(5, math.inf), (-9e6, math.inf), (9e6, 9e6)])
def test_across_a_boot_only_a_long_time_is_believed(tmp_path, run, earlier_s, age_s):
    Store(tmp_path / "state.json").close(run.status.memory)
    for name in ("gauge.json", "guards.json"):
        data = json.loads((tmp_path / name).read_text())
        data |= {"boot_id": "another", "saved_unix_s": time.time() - earlier_s}
        (tmp_path / name).write_text(json.dumps(data))
    memory = Store(tmp_path / "state.json").memory
    assert [memory.learned.age_s, memory.guarded.age_s] == pytest.approx([age_s] * 2, rel=1e-3)
    status = Controller(run.settings, 0.0, memory).status()
    assert (status.guarded.evidence.leaks.looks, status.suspects[0][:2]) == ((), (2, "leak"))


def edited(part, **changes):
    data = json.loads(VERSION_1)
    data["guarded"]["evidence"][part] |= changes
    return json.dumps(data)


@pytest.mark.parametrize(
    "text",
    [
        "",
        VERSION_1[:500],
        VERSION_1.replace('"format_version":1', '"format_version":2'),
        edited("loans", back_ah=[0.0]),
        edited("loans", level_ah=[math.nan] * 4),
        edited("leaks", named={"9": [0, "leaks"]}),
        edited("pending", gremlins=[0, "unknown"]),
    ],
    ids=range(7),
)
def test_a_bad_file_is_set_aside_and_reported(tmp_path, text):
    store = opened(tmp_path / "guards.json", text)
    assert (store.memory.guarded, "watch the next full charge" in store.notice) == (None, True)
    assert [path.read_text() for path in tmp_path.glob("guards.json.unread-*")] == [text]


def test_it_is_written_every_ten_minutes_and_at_once_when_a_cell_is_named(tmp_path, run):
    file, start_s = GuardsFile(tmp_path / "guards.json"), time.monotonic()
    blank = Controller(run.settings, 0.0)
    minutes = [m for m in range(120) if file.is_due(blank.status().guarded, start_s + 60 * m)]
    assert sum(m >= 60 for m in minutes) == 6
    assert file.is_due(run.status.guarded, start_s + 60 * minutes[-1] + 1)


def test_a_verdict_that_waited_for_a_loan_latches_after_a_restart(tmp_path):
    store = opened(tmp_path / "guards.json", edited("pending", cell_leak=[0, "cell 2 leaks"]))
    again = Run(field("asked-to-feed-a-leak", "capacity", hours=0.1))
    again._start(store.memory)
    again.rig.run_until(again.plant.time_s + 60)
    faults = again.controller.status().faults
    assert [(fault.name, fault.detail) for fault in faults] == [("cell_leak", "cell 2 leaks")]


def test_force_reaches_a_real_daemon(site):
    site.start()
    forced = site.eqd("balance", "--from", "3", "--to", "4", "--ah", "0.01", "--force")
    assert "left to move from cell 3 to cell 4" in forced.stdout
    assert site.eqd("balance", "--for", "1h", "--force").returncode == 2
