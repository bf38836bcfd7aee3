"""The real command, on a real mosquitto."""

import contextlib
import json
import shlex
import socket
import subprocess
import threading
import time

import pytest

from eqd._bms import feed
from eqd._bms.mqtt import session
from eqd._bms.mqtt.source import filters_for
from eqd._bms.sources import reader_of, source_of
from eqd._config.watch.load import parse_watch_config
from eqd._input.toml import Document
from scripts.dev.studies.packs.publishers import PROGRAMS, Reading
from tests.telemetry.bench import get, program, until
from tests.telemetry.broker import PASSWORD, entities
from tests.watch.conftest import eqd
from tests.watch.packs import joint_mv

PACK = "--cells", 8, "--chemistry", "lfp", "--capacity", 100


def flags_of(broker, prefix="jk"):
    return "--mqtt", f"127.0.0.1:{broker.port}", "--preset", "batmon", "--prefix", prefix, *PACK


def send(broker, preset="batmon", current_a=0.0, cells=8, retain=False):
    now = Reading(0, joint_mv(current_a, cells), current_a, 0.0)
    for _, topic, payload in PROGRAMS[preset].messages(now):
        broker.send(topic, payload, retain)


def pulse(broker):
    for current_a in (0.0, 0.0, -30.0, -30.0):
        send(broker, current_a=current_a)
        time.sleep(0.3)


def test_one_command_names_the_cell_in_every_view_and_remembers_it(broker, start_watch, tmp_path):
    broker.start()
    watch = start_watch(*flags_of(broker), "--record", tmp_path / "logs", python=("-Ximporttime",))
    status = watch.until(lambda now: now["suspects"], lambda: pulse(broker))
    assert [(s["cell"], s["cause"]) for s in status["suspects"]] == [(3, "high_resistance")]
    assert status["watch"]["sign_known"] and status["pack_current_a"] == -30
    assert (status["state"], status["stale"], status["sick_cells"]) == ("idle", False, [3])

    metrics = get(watch.url + "metrics")
    check = [program("promtool"), "check", "metrics"]
    subprocess.run(check, input=metrics, text=True, check=True)
    assert 'eqd_cell_suspect{cause="high_resistance",cell="3"} 1.0' in metrics
    assert not any(word in metrics for word in ("eqd_relay", "eqd_charger", "eqd_duty", "eqd_loan"))
    until(lambda: entities(broker).get("Sick cell") == "ON")
    shown = entities(broker)
    assert shown["Worst suspect"].startswith("Cell 3 has") and "Gain with a balancer" in shown
    assert not {"Hold the top", "Transfers", "Balancing current", "Charger signal"} & set(shown)
    assert entities(broker, "json_attributes_template")
    text = eqd("status").stdout
    assert "suspect (high_resistance)" in text and "relay" not in text and "charger" not in text
    assert "has no board" in eqd("pause").stderr

    watch.stop()
    ours = {topic for topic in broker.heard if not topic.startswith(("jk/cell_", "jk/soc/"))}
    assert all(topic.startswith(("eqd/jk/", "homeassistant/")) for topic in ours)
    assert not any(name in watch.log.read_text() for name in ("hal._drivers", "pigpio", "smbus"))
    replayed = json.loads(eqd("replay", tmp_path / "logs", "--json").stdout)
    assert replayed["suspects"][0]["cell"] == 3

    again = start_watch(*flags_of(broker))
    assert again.until(lambda now: now["suspects"])["cells_v"] == []
    other = start_watch(*flags_of(broker, "van"))
    assert "Several packs" in eqd("status").stderr
    assert not other.status()["suspects"]
    assert "already running" in eqd("watch", *flags_of(broker, "van")).stderr


@contextlib.contextmanager
def feeding(mqtt, preset="batmon", cells=8, **watch):
    keys = {"preset": preset, "prefix": PROGRAMS[preset].prefix, **watch}
    pack = {"cells": cells, "chemistry": "lfp", "capacity_ah": 100}
    config = parse_watch_config(Document("test", {"pack": pack, "watch": keys, "mqtt": mqtt}))
    frames = []
    running = feed.Feed(source_of(config), reader_of(config), frames.append)
    try:
        yield running, frames
    finally:
        running.close()


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(feed, "FIRST_RETRY_S", 0.05)
    monkeypatch.setattr(feed, "LAST_RETRY_S", 0.2)


def heard(frames, sender):
    """The first round may have begun before the subscription."""
    frames.clear()
    until(lambda: sender() or time.sleep(0.3) or (frames and frames[-1].scan[2] is not None))
    return frames[-1].scan


def test_it_waits_for_a_broker_ignores_what_is_retained_and_outlives_a_restart(broker, caplog):
    with feeding({"port": broker.port}, "esphome") as (running, frames):
        until(lambda: "refused" in running.health.trouble)
        broker.persist().start()
        until(lambda: running.health.connected)
        scan = heard(frames, lambda: send(broker, "esphome", -10.0, retain=True))
        assert scan.pack_current_a == -10
        broker.lose_power()
        until(lambda: not running.health.connected)
        assert running.health.stands_s == 0
        frames.clear()
        broker.start()
        until(lambda: running.health.connected)
        time.sleep(0.5)
        assert frames == [] and running.health.trouble
        assert heard(frames, lambda: send(broker, "esphome", 5.0)).pack_current_a == 5
    assert caplog.text.count("refused") <= 2


def test_no_topic_is_subscribed_to_twice():
    assert filters_for(["a/1/v", "a/t*/v", "a/*_{n}/v", "a/status"]) == ["a/+/v", "a/status"]


def test_it_logs_in_over_tls_and_says_when_it_may_not(broker, tmp_path, caplog):
    keys = broker.add_secure_listener()
    broker.start()
    with feeding(keys, cells=192) as (_, frames):
        assert len(heard(frames, lambda: send(broker, cells=192)).cells_v) == 192
    (tmp_path / "password").write_text("wrong")
    with feeding(keys) as (running, _):
        until(lambda: "Not authorized" in running.health.trouble)
    assert PASSWORD not in caplog.text


def test_venus_os_is_kept_awake_and_asked_for_everything_only_when_needed(broker):
    broker.start()
    keepalive = "R/c0619ab1/keepalive"
    with feeding({"port": broker.port}, "dbus-serialbattery", period_s=1) as (_, frames):
        until(lambda: broker.heard.get(keepalive) == "")
        until(lambda: send(broker, "dbus-serialbattery") or broker.heard[keepalive])
        assert json.loads(broker.heard[keepalive]) == {"keepalive-options": ["suppress-republish"]}
        until(lambda: frames and broker.heard[keepalive] == "")
    assert [topic for topic in broker.heard if not topic.startswith("N/")] == [keepalive]


def test_a_huge_message_is_passed_over_and_a_flood_is_cut_off(broker, monkeypatch, caplog):
    broker.start()
    with feeding({"port": broker.port}) as (running, frames):
        heard(frames, lambda: send(broker))
        for size in (2**17, 2**21):
            broker.publish("jk/cell_voltages/1", "3" * size)
        heard(frames, lambda: send(broker))
        assert running.health.refused == 1  # the broker keeps the larger one to itself
        monkeypatch.setattr(feed, "MOST_PER_S", 2)
        until(lambda: send(broker) or "over the limit of 2 messages" in caplog.text)
        monkeypatch.setattr(feed, "MOST_PER_S", 2000)
        heard(frames, lambda: send(broker))


@pytest.mark.real_time
def test_a_broker_that_has_no_mqtt_5_is_tried_with_3_and_a_silent_one_is_left(monkeypatch):
    monkeypatch.setattr(session, "TIMEOUT_S", 1)
    versions = []

    def old_broker(server):
        with server.accept()[0] as first:
            versions.append(first.recv(100)[8])
            first.sendall(bytes([0x20, 2, 0, 1]))  # unacceptable protocol version
        with server.accept()[0] as second:
            versions.append(second.recv(100)[8])
            time.sleep(3)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=old_broker, args=[server], daemon=True).start()
        with feeding({"port": server.getsockname()[1]}) as (running, _):
            until(lambda: running.health.trouble != "connecting")
    assert versions == [5, 4]


def test_with_no_preset_it_prints_a_command_that_works(broker, start_watch):
    broker.start()
    source = "--mqtt", f"127.0.0.1:{broker.port}"
    for topic, payload in {"my van/c1": 3.3, "my van/c2": 3.31, "my van/current": 2}.items():
        broker.publish(topic, payload, retain=True)
    found = eqd("watch", *source, "--search-for", 1)
    assert found.returncode == 0 and "in place of AH" in found.stderr
    no_socket = "--socket", "/proc/eqd.sock"
    watch = start_watch(*shlex.split(found.stdout.replace("AH", "50"))[2:], *no_socket)

    def live():
        for topic, payload in {"my van/current": 2, "my van/c1": 3.3, "my van/c2": 3.31}.items():
            broker.publish(topic, payload)
        time.sleep(0.3)

    status = watch.until(lambda now: now["pack_current_a"], live)
    assert (status["cells_v"], status["pack_current_a"]) == ([3.3, 3.31], 2)
    broker.stop()
    status = watch.until(lambda now: now["stale"])
    assert "onnection" in status["summary"] and not status["watch"]["connected"]
