"""Home Assistant's rules for when an entity is available, from its MQTT integration's manual."""

import json
import math

import jinja2

_EXPIRING = ("sensor", "binary_sensor")


def available(heard, after_s=0.0):
    """The entities that are available, this long after it started and heard only these messages."""
    names = set()
    for topic, payload in heard.copy().items():
        if topic.startswith("homeassistant/") and payload:
            entity = json.loads(payload)
            assert topic.split("/")[1] in _EXPIRING or "expire_after" not in entity
            if _is_online(entity, heard) and not _has_expired(entity, heard, after_s):
                names.add(entity["name"])
    return names


def _is_online(entity, heard):
    assert ("availability" in entity) != ("availability_topic" in entity)
    sources = entity.get("availability") or [{"topic": entity["availability_topic"]}]
    words = [
        jinja2.Template(source.get("value_template", "{{ value }}")).render(value=value)
        for source in sources
        if (value := heard.get(source["topic"]))
    ]
    needed = len(sources) if entity.get("availability_mode") == "all" else 1
    return words.count("online") >= needed


def _has_expired(entity, heard, after_s):
    """One that can expire starts so. A retained message counts like any other."""
    if "expire_after" in entity and entity["state_topic"] not in heard:
        return True
    return after_s >= entity.get("expire_after", math.inf)
