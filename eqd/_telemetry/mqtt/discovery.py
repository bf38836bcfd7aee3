"""The entities that Home Assistant is told of."""

import json
from collections.abc import Iterator

from eqd import __version__
from eqd._config.watch.schema import AnyConfig
from eqd._telemetry.fitted import fitted
from eqd._telemetry.mqtt.pace import CHARGER_REPEAT_S, LIVE_REPEAT_S
from eqd._telemetry.mqtt.sensors import Fields, attributes, entity, sensors, text
from eqd._telemetry.mqtt.topics import Topics

_Entities = Iterator[tuple[str, str, Fields]]
"""Each one's component, key and fields."""


def _displays(config: AnyConfig, topics: Topics) -> _Entities:
    yield from (("sensor", *sensor) for sensor in sensors(config))
    for key, name, condition, details in (
        ("problem", "Problem", "value_json.faults or value_json.stale", "faults"),
        ("sick", "Sick cell", "value_json.sick_cells", "suspects"),
    ):
        flag = entity(name, f"'ON' if {condition} else 'OFF'", device_class="problem")
        yield "binary_sensor", key, flag | attributes(**{details: f"value_json.{details}"})
    if not fitted(config).board:
        return
    hold = entity("Hold the top", "'ON' if value == 'hold' else 'OFF'", state_topic=topics.charger)
    yield "binary_sensor", "hold", hold | {"expire_after": 3 * CHARGER_REPEAT_S}


def _controls(topics: Topics) -> _Entities:
    sends = {"command_topic": topics.command}
    switch = entity("Balancing", "'pause' if value_json.paused else 'resume'", **sends)
    yield "switch", "balancing", switch | {"payload_on": "resume", "payload_off": "pause"}
    for key, name, line in (
        ("balance", "Balance now", "balance 2h"),
        ("cancel", "Cancel request", "balance cancel"),
    ):
        yield "button", key, {"name": name, "payload_press": line, **sends}
    reply = "('' if value_json.reply.ok else 'Refused: ') ~ value_json.reply.message"
    yield "sensor", "reply", text("Last reply", f"{reply} if value_json.reply else 'No command'")


def _liveness(component: str, topics: Topics) -> Fields:
    """A broker that loses power with eqd sends no will, and then serves the retained `online`."""
    if component in ("sensor", "binary_sensor"):
        return {"availability_topic": topics.availability, "expire_after": 3 * LIVE_REPEAT_S}
    # No other kind can expire. It can at least wait for a message that no broker has kept.
    heard = {"topic": topics.live, "value_template": "{{ 'online' }}"}
    return {"availability": [{"topic": topics.availability}, heard], "availability_mode": "all"}


def announcements(
    config: AnyConfig, topics: Topics, *, simulated: bool
) -> Iterator[tuple[str, str]]:
    """The topic and payload of each retained discovery message."""
    node, board = f"eqd_{topics.node}", fitted(config).board
    model = "eqd cell balancer" if board else "eqd watch"
    common = {
        "origin": {"name": "eqd", "sw_version": __version__},
        "device": {
            "identifiers": [node],
            "name": topics.name,
            "model": "eqd, simulated pack" if simulated else model,
            "sw_version": __version__,
        },
    }
    for entities, wanted in (
        (_displays(config, topics), True),
        (_controls(topics) if board else (), config.mqtt.allow_control),
    ):
        for component, key, fields in entities:
            fields = _liveness(component, topics) | fields
            # Never the retained state: each replay of that would start the expiry afresh.
            if "value_template" in fields:
                fields.setdefault("state_topic", topics.live)
            if "json_attributes_template" in fields:
                fields["json_attributes_topic"] = topics.live
            # An empty payload removes a control that an earlier config allowed.
            payload = json.dumps(fields | common | {"unique_id": f"{node}_{key}"}) if wanted else ""
            yield f"{config.mqtt.discovery_prefix}/{component}/{node}/{key}/config", payload
