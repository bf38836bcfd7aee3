"""JSON lines, MQTT's messages, and rows that are longer than their header."""

import json

import pytest

from eqd._logs import read_recording
from eqd.errors import InputError
from tests.logs.samples import (
    CELLS_V,
    CURRENT_A,
    TIME_S,
    assert_is_the_history,
    long,
    noted,
    read,
    stamp,
    wide,
)
from tests.paths import shared

UNIX_S = 1709596620
SCANS = list(zip(TIME_S, CURRENT_A, zip(*CELLS_V, strict=True), strict=True))


def lines(record):
    return "".join(json.dumps(record(*scan)) + "\n" for scan in SCANS)


def numbered(form, values, first=1):
    return {form.format(number): value for number, value in enumerate(values, start=first)}


def millivolts(cells_v):
    return [round(1000 * v) for v in cells_v]


ARRAYS = lines(lambda t, a, v: {"time": stamp(t), "current": a, "cells": v})
JSON = {
    "arrays": ARRAYS,
    "flat": lines(lambda t, a, v: {"ts": 1000 * (UNIX_S + t), "I": a, **numbered("v{}", v)}),
    "texts": lines(lambda t, a, v: {"t": t, "amps": f"{a} A", "cells_mv": millivolts(v)}),
    "nested": lines(
        lambda t, a, v: {
            "meta": {"timestamp": stamp(t, "%Y-%m-%dT%H:%M:%SZ"), "ok": True, "alarm": None},
            "pack": {"current": a, "voltage": sum(v), "temperatures": [20.5, 21.5]},
            "cells": [{"id": k, "voltage": x, "balancing": False} for k, x in enumerate(v)],
        }
    ),
    "a reading a line": "".join(
        json.dumps({"time": stamp(t), "name": name, "value": value}) + "\n"
        for t, a, v in SCANS
        for name, value in ({"current": a} | numbered("cell_{}", v)).items()
    ),
    "an array of lines": "[\r\n" + ARRAYS.replace("\n", ",\r\n").rstrip(",\r\n") + "\r\n]",
    "comments": f"// the shed\n```json\n{ARRAYS}```\n",
    "a key only when it changes": ARRAYS.replace('30", "current": 0,', '30",', 1),
}


@pytest.mark.parametrize("form", JSON)
def test_json_lines(tmp_path, form):
    assert_is_the_history(read(tmp_path, JSON[form]))


def test_a_line_that_was_cut_short_and_a_late_cell_are_told_of(tmp_path):
    rows = [json.dumps({"t": t, "cells": [3.7] * (2 + (t > 1100))}) for t in range(1200)]
    log = read(tmp_path, "\n".join(rows)[:-9])
    assert len(log.time_s) == 1199
    assert noted(log, ":1200: is no whole JSON object")
    assert noted(log, ":1102: 'cells.3' is not in the first lines")


def batmon(a, v):
    others = {"jk1/cell_voltages/min": min(v), "jk1/soc/balance_current": 0.1, "jk1/mode": "a b"}
    return {"jk1/soc/current": a, **numbered("jk1/cell_voltages/{}", v), **others}


def messages(line, topics=batmon):
    return "".join(
        line(t, topic, json.dumps(payload).strip('"')) + "\n"
        for t, a, v in SCANS
        for topic, payload in topics(a, v).items()
    )


def iso(time_s):
    return stamp(time_s, "%Y-%m-%dT%H:%M:%S+0100")


def plain(time_s, topic, payload):
    return f"{iso(time_s)} {topic} {payload}"


LINES = {
    "%I %t %p": plain,
    "%U %t %p": lambda t, topic, p: f"{UNIX_S + t}.001234567 {topic} {p}",
    "colons": lambda t, topic, p: f"{iso(t)} : {topic} : {p}",
    "commas": lambda t, topic, p: f"{stamp(t)},{topic},{p}",
    "tabs": lambda t, topic, p: f"{stamp(t)}\t{topic}\t{p}",
    "brackets": lambda t, topic, p: f"[{stamp(t)}] {topic} {p}",
    "times of day": lambda t, topic, p: f"{stamp(t, '%H:%M:%S')} {topic} {p}",
    "%j": lambda t, topic, p: json.dumps(
        {"tst": stamp(t, "%Y-%m-%dT%H:%M:%S.%fZ+0100"), "topic": topic, "qos": 0, "payload": p}
    ),
    "%j before 2.0": lambda t, topic, p: json.dumps(
        {"tst": UNIX_S + t, "topic": topic, "retain": 0, "payload": p}
    ),
}


@pytest.mark.parametrize("form", LINES)
def test_the_output_of_mosquitto_sub(tmp_path, form):
    assert_is_the_history(read(tmp_path, messages(LINES[form])))


VENUS = "N/c0619ab1cd23/battery/1/"
PROGRAMS = {
    "ESPHome": lambda a, v: {
        "homeassistant/sensor/bms/cell_voltage_1/config": {"expire_after": 4},
        "homeassistant/sensor/bms/cell_voltage_2/config": {"expire_after": 4},
        "bms/status": "online",
        "bms/sensor/current/state": a,
        **numbered("bms/sensor/cell_voltage_{}/state", v),
    },
    "Venus OS": lambda a, v: {
        VENUS + "Dc/0/Current": {"value": a},
        VENUS + "Dc/0/Voltage": {"value": sum(v)},
        **numbered(VENUS + "Voltages/Cell{}", [{"value": x} for x in v]),
        **numbered(VENUS + "Balances/Cell{}", [{"value": 0} for _ in v]),
    },
    "diyBMS": lambda a, v: {
        "emon/diybms/modbus_A90": {"current": a, "voltage": sum(v)},
        **numbered("emon/diybms/0/{}", [{"voltage": x, "bypass": 0} for x in v], 0),
    },
    "Battery-Emulator": lambda a, v: {
        "BE/info": {"battery_current": a, "SOC": 50},
        "BE/spec_data": {"cell_voltages": v},
    },
    "mpp-solar": lambda a, v: {
        "jk/status/battery_current/value": a,
        **numbered("jk/status/voltage_cell{:02}/value", v),
        **numbered("jk/status/voltage_cell{:02}/unit", "VVV"),
    },
    "OpenDTU-OnBattery": lambda a, v: {
        "solar/battery/current": a,
        "solar/116180/0/current": 0.5,
        **numbered("solar/battery/Cell{}MilliVolt", millivolts(v)),
    },
    "BSC": lambda a, v: {
        **numbered("bsc/DataDevice/0/cellVoltage/{}", millivolts(v), 0),
        "bsc/DataDevice/0/totalCurrent": a,
    },
}


@pytest.mark.parametrize("program", PROGRAMS)
def test_the_topics_of_common_programs(tmp_path, program):
    assert_is_the_history(read(tmp_path, messages(plain, PROGRAMS[program])))


@pytest.mark.parametrize("form", ["bms/state {}", "bms {}"])
def test_a_payload_may_bring_its_own_time(tmp_path, form):
    text = "\n".join(map(form.format, ARRAYS.splitlines()))
    assert_is_the_history(read(tmp_path, text))


def test_what_the_terminal_adds_is_left_out_with_a_note(tmp_path):
    log = read(tmp_path, f"$ mosquitto_sub -t 'jk1/#' -F '%I %t %p'\n{messages(plain)}^C\n")
    assert_is_the_history(log)
    assert noted(log, ":1: is no message with a time. Lines left out for that: 2.")


def test_a_table_of_topics_is_still_read_by_its_header(tmp_path):
    def row(t, name, value):
        return [stamp(t), f"bms/{name}" if name == "current" else f"bms/cell{name}", 0, value]

    assert_is_the_history(read(tmp_path, long("time,topic,qos,value", row, "current")))


def test_batmons_own_messages():
    log = read_recording([shared("data/batmon_mqtt.jsonl")])
    assert log.cell_names[0] == "jk1/cell_voltages/1"
    assert all(3.3 < v < 3.4 for cell_v in log.cells_v for v in cell_v)
    assert (len(log.cells_v), log.current_a[0]) == (8, pytest.approx(12.22))


def longer(row, header="time_s,current_a,v1,v2,v3"):
    return wide(header, row)


LONGER = {
    "a column more": longer(lambda t, a, v: [t, a, *v, 4]),
    "millivolts": longer(lambda t, a, v: [t, a, *millivolts(v), "D", 0, ""]),
    "millivolts with a point": longer(lambda t, a, v: [t, a, *map(float, millivolts(v)), 4]),
    "from the middle on": longer(lambda t, a, v: [t, a, *v, *[7, 8] * (t > 200)]),
    "the current last": longer(lambda t, a, v: [t, *v, a, 1], "time_s,v1,v2,v3,current_a"),
}


@pytest.mark.parametrize("form", LONGER)
def test_fields_past_the_header_are_left_out_with_a_note(tmp_path, form):
    log = read(tmp_path, LONGER[form])
    assert_is_the_history(log)
    assert noted(log, "the fields past the header's 5 are not read")


REFUSED = {
    "has 6 fields": longer(lambda t, a, v: [t // 30, t, a, *v]),
    ":2: has 6 fields": longer(lambda t, a, v: [t // 30, t, 3.6, *v]),
    "6 fields, but": longer(
        lambda t, a, v: [t, *millivolts(v), f"{a:.2f}".replace(".", ",")], "time_s,v1,v2,v3,amps"
    ),
    "but no times. Record it with mosquitto_sub -F": messages(lambda _, *rest: " ".join(rest)),
    "not with one object on each line": json.dumps([{"time": 0, "cells": [3.7]}] * 9, indent=1),
    "is JSON, but not": json.dumps([{"time": 0, "cells": [3.7]}] * 9),
    ":2: is no whole JSON object": ARRAYS.replace('30", "c', '30" "c', 4),
    "names more than 2000": lines(lambda t, a, v: {"t": t, "cells": v * 700}),
    "is JSON": '{"a": ' * 20_000,
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_would_be_misread_is_refused(tmp_path, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, REFUSED[message])
