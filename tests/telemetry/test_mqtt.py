import json
import logging
import re
import signal
import socket
import sys
from concurrent.futures import Future

import pytest

pytest.importorskip("aiomqtt")

from eqd._telemetry.mqtt import commands as _control
from eqd._telemetry.mqtt import link
from tests.telemetry.bench import BAD_TAP, running, until
from tests.telemetry.broker import PASSWORD, entities

COMMAND = "eqd/shed/command"
REPLY = "eqd/shed/reply"


def ask(broker, payload):
    broker.heard.pop(REPLY, None)
    broker.publish(COMMAND, payload)
    return json.loads(until(lambda: broker.heard.get(REPLY)))


def test_home_assistant_follows_the_pack_without_waiting_for_the_interval(broker, connect):
    broker.start()
    bench = connect(interval_s=3600, allow_control=True)
    broker.wait_for("online")
    assert entities(broker).items() >= {"State": "starting", "Cell 8": "None"}.items()

    bench.run_until(30)
    until(lambda: broker.state()["state"] == "transferring")
    shown = entities(broker)
    assert float(shown["Cell 1"]) == pytest.approx(3.742, abs=0.002)
    assert float(shown["Largest deviation"]) == pytest.approx(89, abs=3)
    assert float(shown["Balancing current"]) == pytest.approx(0.5, abs=0.02)
    assert (shown["Problem"], shown["Balancing"], shown["Temperature 1"]) == (
        "OFF",
        "resume",
        "25.0",
    )

    bench.trip(BAD_TAP)
    until(lambda: entities(broker)["Problem"] == "ON")
    bench.hang(60)
    broker.wait_for("offline")
    assert entities(broker)["Cell 1"] == "None"
    bench.changes.clear()
    broker.wait_for("online")
    bench.views.close()
    broker.wait_for("offline")


def test_a_name_stays_text_in_one_topic_level(broker, connect):
    broker.start()
    names = ["Shed/#1 +", "Shed/#1 ?", 'Сарай "{{ 1 }}"']
    for name in names:
        connect(name=name)
    until(lambda: list(broker.heard.copy().values()).count("online") == 3)
    assert sum(bool(re.fullmatch(r"eqd/[\w-]+/state", topic)) for topic in broker.heard) == 3
    announced = [json.loads(text) for topic, text in broker.heard.items() if "/mean/" in topic]
    assert sorted(entity["device"]["name"] for entity in announced) == names
    assert entities(broker)["State"] == "starting"


def test_only_live_pause_resume_and_balance_are_passed_on(broker, connect, caplog):
    broker.start().publish(COMMAND, "balance 1 2 5", retain=True)
    bench = connect(allow_control=True)
    until(lambda: "it is retained" in broker.heard.get(REPLY, ""))
    assert "not being read" in ask(broker, "balance 1h")["message"]
    bench.run_until(5)
    for payload in (
        "reset",
        "forget",
        "reload",
        "balance 1 2 1 force",
        b"\xff\xfe",
        "balance 1 2 1" + "0" * 200,
    ):
        assert not ask(broker, payload)["ok"]
    broker.publish(COMMAND, "")
    for payload in ("Pause\n", "\ufeffresume\r\n", "Balance  90 min", "balance 1 2 500 mAh"):
        assert ask(broker, payload)["ok"]
    assert bench.commands == ["pause", "resume", "balance 90min", "balance 1 2 500mah"]
    assert caplog.text.count("MQTT: refused") == 1


def test_a_loop_that_does_not_answer_does_not_block_later_commands(broker, connect, monkeypatch):
    monkeypatch.setattr(_control, "ANSWER_S", 0.05)
    broker.start()
    bench = connect(allow_control=True)
    bench.result = Future()
    broker.wait_for("online")
    assert "has not answered" in ask(broker, "pause")["message"]
    bench.result = Future()
    bench.result.set_result({"message": "Resumed."})
    assert ask(broker, "resume") == {"command": "resume", "ok": True, "message": "Resumed."}


def test_without_allow_control_commands_do_nothing_and_the_switch_is_withdrawn(broker, connect):
    switch = "homeassistant/switch/eqd_shed/balancing/config"
    broker.start().publish(switch, "from an earlier config", retain=True)
    bench = connect(interval_s=0.1)
    broker.wait_for("online")
    broker.publish(COMMAND, "pause")
    for time_s in (1, 2):
        bench.run_until(time_s)
        until(lambda time_s=time_s: broker.state()["time_s"] == time_s)
    assert (bench.commands, broker.heard[switch]) == ([], "")
    assert not any(text for topic, text in broker.heard.copy().items() if "/button/" in topic)


def test_a_broker_that_is_down_then_slow_then_restarted(broker, connect, caplog, monkeypatch):
    monkeypatch.setattr(link, "TIMEOUT_S", 1)
    bench = connect(interval_s=0.1)
    until(lambda: "cannot connect" in caplog.text)
    assert bench.metrics()["eqd_mqtt_connected"] == 0
    broker.start().wait_for("online")
    assert caplog.text.count("Connection refused") == 1

    broker.process.send_signal(signal.SIGSTOP)
    until(lambda: bench.metrics()["eqd_mqtt_connected"] == 0)
    bench.run_until(7)
    broker.process.send_signal(signal.SIGCONT)
    until(lambda: broker.state()["time_s"] == 7)
    broker.wait_for("online")

    broker.stop()
    broker.start().wait_for("online")
    until(lambda: "homeassistant/sensor/eqd_shed/cell_8/config" in broker.heard)
    assert [record.message for record in caplog.records if record.levelno >= logging.ERROR] == []


@pytest.mark.parametrize(
    ("wrong", "told"),
    [
        (None, "connected"),
        ("password", "Not authorized"),
        ("ca", "verify failed"),
        ("host", "mismatch"),
    ],
)
def test_tls_and_the_password_are_checked_and_never_logged(broker, connect, caplog, wrong, told):
    keys = broker.add_secure_listener()
    if wrong == "password":
        (broker.folder / "password").write_text(PASSWORD + "x")
    elif wrong == "ca":
        keys["ca_file"] = str(broker.certificate("stranger"))
    elif wrong == "host":
        keys["host"] = "localhost"
    broker.start()
    connect(**keys)
    until(lambda: told in caplog.text)
    if wrong:
        assert broker.heard == {}
    else:
        broker.wait_for("online")
    assert "s3cret" not in caplog.text + str(broker.heard)


def daemon(tmp_path, keys):
    config = tmp_path / "eqd.toml"
    config.write_text(
        '[pack]\ncells = 4\nchemistry = "nmc"\ncapacity_ah = 2.6\n[hardware]\nbackend = "sim"\n'
        f'[service]\nstate_dir = "{tmp_path}"\n[mqtt]\nenabled = true\nname = "shed"\n{keys}\n'
    )
    flags = ["--config", config, "--listen", "127.0.0.1:0", "--socket", tmp_path / "control"]
    return running([sys.executable, "-m", "eqd", "run", *flags], tmp_path / "eqd.log")


def test_the_daemon_obeys_or_says_why_not_and_its_will_reports_its_death(broker, tmp_path):
    broker.start()
    with daemon(tmp_path, f"port = {broker.port}\nallow_control = true") as process:
        broker.wait_for("online")
        until(lambda: broker.state()["cells_v"])
        for button, request in (("balance", "Balancing as asked"), ("cancel", "No request")):
            press = json.loads(broker.heard[f"homeassistant/button/eqd_shed/{button}/config"])
            assert press["command_topic"] == COMMAND
            assert ask(broker, press["payload_press"])["ok"]
            until(lambda request=request: entities(broker)["Request"].startswith(request))
        assert ask(broker, "balance 1 4 20 mAh")["message"].startswith("0.02 Ah left to move")
        assert "between 1 and 4" in ask(broker, "balance 1 5 0.1")["message"]
        broker.publish(COMMAND, "pause")
        until(lambda: broker.state()["state"] == "paused")
        assert not ask(broker, "balance 1h")["ok"]
        until(lambda: entities(broker)["Last reply"].startswith("Refused: Balancing is paused"))
        process.kill()
        broker.wait_for("offline")


def test_a_broker_that_never_finishes_its_handshake_does_not_hold_up_the_exit(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        silent.settimeout(30)
        port = silent.getsockname()[1]
        with daemon(tmp_path, f"port = {port}\ntls = true") as process, silent.accept()[0]:
            process.terminate()
            assert process.wait(link.TIMEOUT_S - 5) == 0
    assert "Traceback" not in (tmp_path / "eqd.log").read_text()
