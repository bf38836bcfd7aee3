"""Home Assistant as a source, against a stand-in and against its recorded replies."""

import json
import shlex
import time
from functools import partial

import pytest

from eqd._bms import feed
from eqd._bms.home_assistant import history, live
from eqd._bms.home_assistant.entities import Entities
from eqd._bms.home_assistant.session import server_of
from eqd._bms.sources import reader_of, source_of
from eqd.cli import main
from tests.paths import shared
from tests.telemetry.bench import get, until
from tests.watch.home_assistant import TOKEN
from tests.watch.packs import config_of, joint_mv

CELLS, CURRENT = "sensor.jk_cell_volt_{n}", "sensor.jk_current"


def show(server, current_a, at_s=None):
    server.set(CURRENT, 1000 * current_a, at_s, unit_of_measurement="mA")
    for number, mv in enumerate(joint_mv(current_a), start=1):
        server.set(CELLS.format(n=number), mv / 1000, at_s)


def past_pulses(server, hours=3):
    """Every 5 min. They ended 10 min ago, with no load."""
    now_s = time.time()
    for k in range(12 * hours, 1, -1):
        show(server, -30.0 * (k % 2), now_s - 300 * k)


def config_for(server, cells=8, **keys):
    keys = {"cells_at": CELLS, "current_at": CURRENT} | keys
    return config_of(
        cells=cells, home_assistant=server.url, token_file=str(server.token_file), **keys
    )


@pytest.fixture
def follow(monkeypatch):
    monkeypatch.setattr(feed, "FIRST_RETRY_S", 0.05)
    monkeypatch.setattr(live, "_PING_S", 0.1)
    feeds = []

    def follow(config):
        frames = []
        feeds.append(feed.Feed(source_of(config), reader_of(config), frames.append))
        return feeds[-1], frames

    yield follow
    for each in feeds:
        each.close()


def test_the_first_verdict_comes_from_the_history_and_the_token_shows_nowhere(
    home_assistant, start_watch, own_folders, capsys
):
    past_pulses(home_assistant)
    assert main(["watch", *home_assistant.flags, "--capacity", "100"]) == 0
    command = capsys.readouterr().out
    assert f"--cells-at '{CELLS}' --current-at {CURRENT} --cells 8 --chemistry lfp" in command
    watch = start_watch(*shlex.split(command)[2:])
    status = watch.until(lambda now: now["suspects"] and now["watch"]["log_s"] > 10_000)
    assert [(s["cell"], s["cause"]) for s in status["suspects"]] == [(3, "high_resistance")]
    assert status["watch"]["leaks_hidden"] and not status["stale"]
    show(home_assistant, 10.0)
    assert watch.until(lambda now: now["pack_current_a"] == 10)["cells_v"][2] == 3.34
    shown = json.dumps(watch.status()) + get(watch.url + "metrics")
    watch.stop()
    assert TOKEN not in command + shown + watch.log.read_text()
    reads = {"get_states", "subscribe_entities", "history/history_during_period", "ping"}
    assert {asked["type"] for asked in home_assistant.asked} <= reads


def test_replay_reads_the_history(home_assistant, capsys):
    past_pulses(home_assistant)
    assert main(["replay", *home_assistant.flags, "--days", "1", "--json"]) == 0
    suspects = json.loads(capsys.readouterr().out)["suspects"]
    assert [(s["cell"], s["cause"]) for s in suspects] == [(3, "high_resistance")]
    assert main(["replay", *home_assistant.flags, "--cells-at", "sensor.x{n}", "--cells", "4"]) == 2
    assert "has no history" in capsys.readouterr().err
    home_assistant.token_file.write_text("old")
    assert main(["replay", *home_assistant.flags]) == 1
    assert "refused the token" in capsys.readouterr().err


def test_silence_is_steady_until_an_entity_is_unavailable_or_no_ping_is_answered(
    home_assistant, follow, monkeypatch
):
    monkeypatch.setattr(live, "TIMEOUT_S", 1.5)
    show(home_assistant, 0.0)
    running, frames = follow(config_for(home_assistant, cells_at="sensor.*_volt_{n}"))
    until(lambda: frames and running.health.good_s > frames[0].scan.time_s + 1)
    home_assistant.set(CELLS.format(n=2), "unavailable")
    until(lambda: running.health.trouble == "cell 2 has no value")
    home_assistant.hang_up()
    show(home_assistant, -5.0)
    until(lambda: frames[-1].scan.pack_current_a == -5)
    home_assistant.answers = False
    until(lambda: "did not answer" in running.health.trouble)


def test_cells_are_found_in_an_attribute(home_assistant, follow):
    delta = partial(home_assistant.set, "sensor.bms_delta_voltage")
    delta(0.01, cell_voltages=[3.3, 3.31])
    config = config_for(home_assistant, 2, cells_at="sensor.bms_delta_voltage#cell_voltages")
    running, frames = follow(config)
    until(lambda: frames)
    delta(0.01, cell_voltages=[3.2, 3.21])
    until(lambda: frames[-1].scan.cells_v == (3.2, 3.21))
    delta("unavailable")
    until(lambda: "no value" in running.health.trouble)


def test_history_that_is_too_large_is_fetched_in_smaller_pieces_and_keeps_its_gaps(
    home_assistant, monkeypatch
):
    monkeypatch.setattr(history, "_MOST_BYTES", 60_000)
    began_s = round(time.time()) - 20_000
    for time_s in (*range(0, 4000, 10), *range(9000, 12_000, 10)):
        show(home_assistant, -1.0 - time_s // 10 % 7, began_s + time_s)
        if time_s == 10_000:
            home_assistant.set(CELLS.format(n=1), "unavailable", began_s + 10_001)
    config = config_for(home_assistant)
    pieces = history.history(
        server_of(config.watch), partial(reader_of, config), began_s, began_s + 12_000
    )
    scans = sorted(frame.scan for piece in pieces for frame in piece)
    times_s = [scan.time_s - began_s for scan in scans]
    assert [t for t in times_s if t % 10 == 0 and not 4000 <= t < 9000] == [
        *range(0, 4000, 10),
        *range(9000, 12_000, 10),
    ]
    assert not [t for t in times_s if 5800 < t < 7200]
    assert all(scan.cells_v[0] == joint_mv(scan.pack_current_a)[0] / 1000 for scan in scans)


def test_what_home_assistant_really_sent_is_read():
    path = shared("data/home_assistant_replies.json")
    keys = {"cells_at": "sensor.battery1_cell_volt_{n}", "current_at": "sensor.battery1_current"}
    reader = reader_of(config_of(cells=2, home_assistant="ha", token_file="t", **keys))
    entities, seen = Entities(reader), []
    entities.set(0, "sensor.battery1_cell_volt_2", {"s": "3.0"}, whole=True)
    events = [each["event"] for each in json.loads(path.read_text())["ws"] if "event" in each]
    for second, event in enumerate(events):
        entities.follow(second, event)
        seen += [(*f.scan.cells_v, f.scan.pack_current_a) for f in reader.scans.take(second + 0.5)]
    assert seen[:2] == [(2.998, 3.0, -0.5613), (2.997, 3.0, -0.6367)]
