"""Home Assistant's sensors, as templates over the state message."""

from collections.abc import Iterator
from typing import Any

from eqd._config.watch.schema import AnyConfig
from eqd._core.status import STATES
from eqd._telemetry.fitted import fitted

Fields = dict[str, Any]
Sensors = Iterator[tuple[str, Fields]]

_DEVICE_CLASSES = {
    **dict.fromkeys(("V", "mV"), "voltage"),
    **dict.fromkeys(("min", "h"), "duration"),
    "A": "current",
    "°C": "temperature",
}
_GAUGE = "value_json.gauge"


def entity(name: str, value: str, **fields: Any) -> Fields:
    return {"name": name, "value_template": f"{{{{ {value} }}}}", **fields}


def text(name: str, value: str, **fields: Any) -> Fields:
    return entity(name, f"({value})[:255]", **fields)  # the longest state that it takes


def attributes(**values: str) -> Fields:
    pairs = ", ".join(f"'{key}': {value}" for key, value in values.items())
    return {"json_attributes_template": f"{{{{ {{{pairs}}} | tojson }}}}"}


def _rounded(value: str, digits: int, scale: float = 1) -> str:
    """Adding zero turns -0.0 into 0.0."""
    return f"(({value}) * {scale!r}) | round({digits}) + 0"


def _reading(
    name: str, value: str, unit: str, digits: int, scale: float = 1, *, given: str = ""
) -> Fields:
    """Unknown while `value` or `given` is, or the readings are stale: none may pass for live."""
    kind = {"device_class": _DEVICE_CLASSES[unit]} if unit in _DEVICE_CLASSES else {}
    return entity(
        name,
        f"none if value_json.stale or not value_json.cells_v or ({given or value}) is none "
        f"else {_rounded(value, digits, scale)}",
        state_class="measurement",
        unit_of_measurement=unit,
        suggested_display_precision=digits,
        **kind,
    )


def _total(name: str, key: str, **fields: Any) -> Fields:
    value = f"value_json.totals.{key} | round(3)"
    return entity(name, value, state_class="total_increasing", **fields)


def _readings(config: AnyConfig) -> Sensors:
    yield "mean", _reading("Mean cell voltage", "value_json.mean_v", "V", 3)
    yield "deviation", _reading("Largest deviation", "value_json.max_deviation_v", "mV", 1, 1000)
    for end in ("highest", "lowest"):
        reading = _reading(f"{end.title()} cell", f"value_json.{end}_v", "V", 3)
        yield end, reading | attributes(cell=f"value_json.{end}_cell")
    yield "spread", _reading("Cell difference", "value_json.spread_v", "mV", 1, 1000)
    for j in range(config.pack.cells):
        yield f"cell_{j + 1}", _reading(f"Cell {j + 1}", f"value_json.cells_v[{j}]", "V", 3)
    for j in range(fitted(config).temperatures):
        value = f"value_json.temperatures_c[{j}]"
        yield f"temperature_{j + 1}", _reading(f"Temperature {j + 1}", value, "°C", 1)
    if fitted(config).pack_current:
        yield "pack_current", _reading("Pack current", "value_json.pack_current_a", "A", 2)


def _cell_gauge(number: int) -> Sensors:
    cell = f"{_GAUGE}.cells[{number - 1}]"
    for key, name, unit, digits in (
        ("charge", "charge offset", "%", 1),
        ("capacity", "relative capacity", "%", 1),
        ("resistance", "relative resistance", "%", 0),
        ("leak_per_day", "leak", "%/d", 2),
    ):
        given = f"{cell}.{key}"
        extras = {"sigma": f"{given} and {_rounded(f'{given}.sigma', digits + 1, 100)}"}
        if key == "charge":
            extras["is_bound"] = f"{cell}.charge_is_bound"
        fields = _reading(f"Cell {number} {name}", f"{given}.value", unit, digits, 100, given=given)
        fields["enabled_by_default"] = key in ("charge", "capacity")
        yield f"cell_{number}_{key}", fields | attributes(**extras)


def _outlook() -> Sensors:
    bound = attributes(is_bound=f"{_GAUGE}.work_is_bound")
    yield "usable", _reading("Usable capacity", f"{_GAUGE}.usable_ah", "Ah", 2) | bound
    yield "balanced", _reading("Usable once balanced", f"{_GAUGE}.balanced_ah", "Ah", 2)
    yield "work", _reading("Work left", f"{_GAUGE}.work_ah", "Ah", 2) | bound
    yield "work_time", _reading("Time left", f"{_GAUGE}.work_s", "h", 1, 1 / 3600) | bound


def sensors(config: AnyConfig) -> Sensors:
    yield "state", entity("State", "value_json.state", device_class="enum", options=STATES)
    yield "summary", text("Summary", "value_json.summary")
    worst = "value_json.suspects[0].text if value_json.suspects else 'No suspect'"
    yield "suspect", text("Worst suspect", worst) | attributes(suspects="value_json.suspects")
    yield from _readings(config)
    yield from _outlook()
    for number in range(1, config.pack.cells + 1):
        yield from _cell_gauge(number)
    yield from _board() if fitted(config).board else _watch()


def _watch() -> Sensors:
    for key, name, unit, digits in (
        ("gain_ah", "Gain with a balancer", "Ah", 1),
        ("net_wh_per_day", "Net daily gain with a balancer", "Wh", 0),
    ):
        given = f"value_json.watch.{key}"
        ends = {e: f"{given} and {_rounded(f'{given}.{e}', digits)}" for e in ("low", "high")}
        yield key, _reading(name, f"{given}.likely", unit, digits, given=given) | attributes(**ends)
    doubts = "value_json.watch.cannot_tell"
    none = "'Nothing' if value_json.watch.gain_ah else 'Not judged'"
    shown = text("Cannot tell", f"{doubts}[-1] if {doubts} else {none}")
    yield "cannot_tell", shown | attributes(cannot_tell=doubts)


def _board() -> Sensors:
    purpose = "value_json.transfer.purpose if value_json.transfer else 'No transfer'"
    yield "purpose", text("Purpose", purpose)
    yield "charger", text("Charger signal", "value_json.charger.text")
    request = "value_json.request.text if value_json.request else 'No request'"
    yield "request", text("Request", request)
    current = "value_json.transfer.current_a | abs if value_json.transfer else 0"
    yield "current", _reading("Balancing current", current, "A", 2)
    left_s = "value_json.charger.left_s if value_json.charger.hold else 0"
    yield "hold_time", _reading("Hold time left", left_s, "min", 0, 1 / 60)
    yield "transfers", _total("Transfers", "transfers")
    yield "charge_moved", _total("Charge moved", "charge_moved_ah", unit_of_measurement="Ah")
    energy = {"device_class": "energy", "unit_of_measurement": "Wh"}
    yield "energy_lost", _total("Energy lost", "energy_lost_wh", **energy)
    yield "board_energy", _total("Board energy", "board_energy_wh", **energy)
