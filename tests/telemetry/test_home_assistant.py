import json
import re
from dataclasses import replace

import pytest
import yaml

pytest.importorskip("aiomqtt")

import jinja2

from eqd._core.policy.charger import ChargerSignal
from eqd._telemetry.mqtt import link
from tests.paths import ROOT
from tests.telemetry.bench import until
from tests.telemetry.broker import entities
from tests.telemetry.home_assistant import available
from tests.telemetry.learned import LEAK, PURPOSE, WEAK

CHARGER = "eqd/shed/charger"
LIVE = "eqd/shed/live"
HOLD = "homeassistant/binary_sensor/eqd_shed/hold/config"


def attributes(broker):
    rendered = entities(broker, "json_attributes_template")
    return {name: json.loads(text) for name, text in rendered.items()}


def test_the_gauge_is_unknown_until_it_is_learned(broker, connect):
    broker.start()
    bench = connect(interval_s=3600)
    broker.wait_for("online")
    shown = entities(broker)
    for name in ("Usable capacity", "Time left", "Cell 6 relative capacity", "Cell difference"):
        assert shown[name] == "None"
    assert (shown["Sick cell"], shown["Hold the top"]) == ("OFF", "OFF")
    assert attributes(broker)["Cell 6 charge offset"] == {"sigma": None, "is_bound": False}

    cells_v = bench.learn(work_is_bound=True).status.cells_v
    until(lambda: broker.state()["counting"] and broker.heard.get(CHARGER) == "hold")
    shown, details = entities(broker), attributes(broker)
    expected = {
        "Purpose": PURPOSE,
        "Worst suspect": LEAK.text,
        "Sick cell": "ON",
        "Usable capacity": "84.9",
        "Usable once balanced": "92.5",
        "Time left": "9.0",
        "Hold the top": "ON",
        "Hold time left": "40.0",
        "Cell 1 charge offset": "0.0",
        "Cell 2 charge offset": "None",
        "Cell 3 leak": "1.5",
        "Cell 6 relative capacity": "91.0",
        "Highest cell": f"{round(max(cells_v), 3)}",
        "Lowest cell": f"{round(min(cells_v), 3)}",
        "Cell difference": f"{1000 * (max(cells_v) - min(cells_v)):.1f}",
    }
    assert {name: shown[name] for name in expected} == expected
    assert details["Time left"] == {"is_bound": True}
    assert details["Cell 6 relative capacity"] == {"sigma": 0.5}
    assert details["Lowest cell"] == {"cell": cells_v.index(min(cells_v)) + 1}
    assert details["Worst suspect"]["suspects"][1] == WEAK._asdict()

    bench.status = replace(bench.status, suspects=(WEAK,))
    until(lambda: entities(broker)["Sick cell"] == "OFF")


def test_the_hold_is_repeated_never_retained_and_withdrawn_when_stale(broker, connect, monkeypatch):
    monkeypatch.setattr(link, "CHARGER_REPEAT_S", 0.1)
    broker.start()
    bench = connect(interval_s=3600).learn()
    holding = bench.status
    for _ in range(2):
        until(lambda: broker.heard.pop(CHARGER, None) == "hold")
    for change, word in (
        ({"reading_age_s": 60}, "unknown"),
        ({"charger": ChargerSignal("may_stop")}, "may_stop"),
    ):
        bench.status = replace(holding, **change)
        until(lambda word=word: broker.heard.get(CHARGER) == word)
        assert entities(broker)["Hold the top"] == "OFF"
    assert json.loads(broker.heard[HOLD])["expire_after"] == 90
    assert broker.retained() == {"eqd/shed/availability", "eqd/shed/state"}


def announced(broker):
    configs = [text for topic, text in broker.heard.copy().items() if topic.endswith("/config")]
    return {json.loads(text)["name"] for text in configs if text}


@pytest.mark.parametrize("interval_s", [10, 3600])
def test_every_sensor_expires_when_eqd_falls_silent(broker, connect, interval_s):
    broker.start()
    connect(interval_s=interval_s, allow_control=True)
    broker.wait_for("online")
    # Home Assistant has no expiry for a switch or a button.
    assert available(broker.heard, after_s=90) == {"Balancing", "Balance now", "Cancel request"}
    assert available(broker.heard, after_s=2.5 * link.LIVE_REPEAT_S) == announced(broker)


def test_after_a_power_cut_nothing_that_the_broker_kept_revives_an_entity(broker, connect):
    broker.persist().start()
    bench = connect(allow_control=True).learn()
    broker.wait_for("online")
    until(lambda: entities(broker)["Hold the top"] == "ON")
    names = announced(broker)
    broker.lose_power()
    bench.views.close()

    broker.start().publish("end", "of what it kept")
    until(lambda: "end" in broker.heard)
    assert (broker.heard["eqd/shed/availability"], announced(broker)) == ("online", names)
    assert json.loads(broker.heard["eqd/shed/state"])["charger"]["hold"]
    assert (available(broker.heard), entities(broker)) == (set(), {})

    connect(allow_control=True)
    until(lambda: available(broker.heard) == names)


def test_an_idle_eqd_repeats_itself_between_states_and_adds_nothing_to_record(
    broker, connect, monkeypatch
):
    monkeypatch.setattr(link, "LIVE_REPEAT_S", 0.1)
    broker.start()
    connect(interval_s=3600)
    broker.wait_for("online")
    state = json.loads(broker.heard.pop("eqd/shed/state"))
    for _ in range(3):
        assert json.loads(until(lambda: broker.heard.pop(LIVE, None))) == state | {"reply": None}
    assert "eqd/shed/state" not in broker.heard


@pytest.mark.parametrize("hold", ["on", "off", "unknown", "unavailable"])
def test_the_manuals_automation_holds_only_while_eqd_asks(hold):
    example = re.search(r"```yaml\n(.*?)```", (ROOT / "docs" / "mqtt.md").read_text(), re.DOTALL)
    minutes = jinja2.Template(yaml.safe_load(example[1])["variables"]["minutes"]).render(
        is_state=lambda *asked: asked == ("binary_sensor.shed_hold_the_top", hold)
    )
    assert minutes == ("120" if hold == "on" else "15")
