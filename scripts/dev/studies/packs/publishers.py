"""Each program's messages for a pack, at its own rate and with its own habits.

The topics are written out here from the programs' sources, and not taken from eqd's presets.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

Message = tuple[float, str, bytes]
"""The delay from the start of the round, the topic and the payload."""


class Reading(NamedTuple):
    time_s: float
    cells_mv: Sequence[int]
    current_a: float | None
    balancer_a: float


@cache
def _volts(mv: int) -> bytes:
    return f"{mv / 1000:g}".encode()


class _Changes:
    """Whether a value is sent, by a program that leaves out repeats for some time."""

    def __init__(self, repeat_s: float) -> None:
        self._repeat_s, self._sent = repeat_s, dict[str, tuple[bytes, float]]()

    def of(self, now_s: float, messages: Iterator[Message]) -> Iterator[Message]:
        sent, oldest_s = self._sent, now_s - self._repeat_s
        for message in messages:
            last = sent.get(message[1])
            if not last or last[0] != message[2] or last[1] <= oldest_s:
                sent[message[1]] = message[2], now_s
                yield message


def _number(value: float, digits: int = 2) -> bytes:
    return f"{value:.{digits}f}".encode()


def _json(**fields: object) -> bytes:
    return json.dumps(fields).encode()


def _batmon(now: Reading) -> Iterator[Message]:
    if now.current_a is not None:  # as it is with no invert_current
        yield 0.0, "jk/soc/current", _number(-now.current_a)
    yield 0.0, "jk/soc/balance_current", _number(now.balancer_a)
    for number, mv in enumerate(now.cells_mv, start=1):
        yield 0.001, f"jk/cell_voltages/{number}", _volts(mv)


def _esphome(now: Reading) -> Iterator[Message]:
    for number, mv in enumerate(now.cells_mv, start=1):
        yield 0.01 * number, f"jk/sensor/cell_voltage_{number}/state", _volts(mv)
    late_s = 0.01 * len(now.cells_mv)
    if now.current_a is not None:
        yield late_s + 0.05, "jk/sensor/current/state", _number(now.current_a)
    yield late_s + 0.1, "jk/binary_sensor/balancing/state", b"ON" if now.balancer_a else b"OFF"


def _venus(now: Reading) -> Iterator[Message]:
    base = "N/c0619ab1/battery/1"
    if now.current_a is not None:
        yield 0.0, f"{base}/Dc/0/Current", b'{"value":%s}' % _number(now.current_a)
    yield 0.0, f"{base}/Balancing", b'{"value":%d}' % bool(now.balancer_a)
    for number, mv in enumerate(now.cells_mv, start=1):
        yield 0.002, f"{base}/Voltages/Cell{number}", b'{"value":%s}' % _volts(mv)


def _diybms(now: Reading) -> Iterator[Message]:
    rounds = -(-len(now.cells_mv) // 8)
    first, bypass = 8 * (round(now.time_s / 5) % rounds), bool(now.balancer_a)
    for index, mv in enumerate(now.cells_mv[first : first + 8], start=first):
        payload = b'{"voltage":%s,"exttemp":-40,"bypass":%d}' % (_volts(mv), bypass)
        yield 0.0, f"emon/diybms/0/{index}", payload
    if now.current_a is not None:
        yield 0.0, "emon/diybms/modbus_A90", _json(valid=1, current=round(now.current_a, 3))


def _battery_emulator(now: Reading) -> Iterator[Message]:
    current = {} if now.current_a is None else {"battery_current": round(now.current_a, 1)}
    yield 0.0, "be/info", _json(**current, balancing_active_cells=int(bool(now.balancer_a)))
    if round(now.time_s / 5) % 12 == 0:
        yield 0.02, "be/spec_data", _json(cell_voltages=[mv / 1000 for mv in now.cells_mv])


def _mpp_solar(topic: str) -> Callable[[Reading], Iterator[Message]]:
    def messages(now: Reading) -> Iterator[Message]:
        for number, mv in enumerate(now.cells_mv, start=1):
            yield 0.0, topic.format(f"voltage_cell{number:02}"), _volts(mv)
        if now.current_a is not None:
            yield 0.0, topic.format("battery_current"), _number(now.current_a, 3)
        yield 0.0, topic.format("balance_current"), _number(now.balancer_a, 3)

    return messages


def _opendtu(now: Reading) -> Iterator[Message]:
    yield 0.0, "solar/battery/dataAge", b"2"
    if now.current_a is not None:
        yield 0.0, "solar/battery/current", _number(now.current_a)
    for number, mv in enumerate(now.cells_mv, start=1):
        yield 0.02, f"solar/battery/Cell{number}MilliVolt", b"%d" % mv
    yield 0.03, "solar/battery/status/BalancingActive", b"%d" % bool(now.balancer_a)


def _bsc(now: Reading) -> Iterator[Message]:
    base, late_s = "bsc/DataDevice/0", 0.015 * len(now.cells_mv)
    for index, mv in enumerate(now.cells_mv):
        yield 0.015 * index, f"{base}/cellVoltage/{index}", b"%d" % mv
    if now.current_a is not None:
        yield late_s + 0.06, f"{base}/totalCurrent", _number(now.current_a)
    yield late_s + 0.09, f"{base}/balancingCurrent", _number(now.balancer_a)
    yield late_s + 0.2, f"{base}/valid", b"1"


class Program(NamedTuple):
    prefix: str | None
    period_s: int
    messages: Callable[[Reading], Iterator[Message]]
    repeat_s: float = 0.0
    """For how long it leaves out a value that has not changed."""

    def publisher(self) -> Callable[[Reading], Iterator[Message]]:
        if not self.repeat_s:
            return self.messages
        changes = _Changes(self.repeat_s)
        return lambda now: changes.of(now.time_s, self.messages(now))


PROGRAMS = {
    "batmon": Program("jk", 1, _batmon, 10.0),
    "esphome": Program("jk", 5, _esphome),
    # It repeats nothing by itself. eqd asks it to after 30 s of silence at the latest.
    "dbus-serialbattery": Program("N/c0619ab1/battery/1", 1, _venus, 30.0),
    "diybms": Program(None, 5, _diybms),
    "battery-emulator": Program("be", 5, _battery_emulator),
    "mpp-solar": Program("jk", 60, _mpp_solar("jk/status/{}/value")),
    "mpp-solar-hass": Program("jk", 60, _mpp_solar("homeassistant/sensor/mpp_jk_{}/state")),
    "opendtu": Program(None, 5, _opendtu, 60.0),
    "bsc": Program(None, 60, _bsc),
}
