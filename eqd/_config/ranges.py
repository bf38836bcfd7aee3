"""Checks of what the inputs can read. A limit beyond a sensor's range could never trip."""

from collections.abc import Iterator

from eqd._config.derive import limit, named_inputs
from eqd._config.schema import Config, Input, TemperatureInput
from eqd._input.validation import Problem, skip_invalid
from hal.wiring import usable_pin_v

_FULL_SCALES_V = (0.256, 0.512, 1.024, 2.048, 4.096, 6.144)
_USUAL_SUPPLY_V = 3.3


def full_scale(config: Config) -> Iterator[Problem]:
    if config.sensors.full_scale_v not in _FULL_SCALES_V:
        yield Problem(
            ("sensors", "full_scale_v"),
            f"is not a range of the ADC; use one of {', '.join(map(str, _FULL_SCALES_V))}",
        )


def sensor_ranges(config: Config) -> Iterator[Problem]:
    """An input that ends before a trip limit is safe: the end of its range is a fault too."""
    top_v, top_key = _top(config)
    for name, key, source in named_inputs(config):
        with skip_invalid():
            if not source.scale:
                continue
            low, high = _reach(source, top_v)
            if name == "port1_current":
                need_a = config.converter.max_current_a
                if low > -need_a or high < need_a:
                    yield Problem(
                        key,
                        f"reads from {low:z.3g} to {high:z.3g} A, but must cover ±{need_a:g} A "
                        f"(converter.max_current_a); check zero_v, scale and {top_key}",
                    )
            elif name.startswith(("cell", "port")):
                need_v = limit(config, "cell_max_v") * _cells_across(config, name)
                if high < need_v:
                    yield Problem(
                        key,
                        f"reads up to {high:z.4g} V, but must reach {need_v:.4g} V; "
                        f"check scale and {top_key}",
                    )


def unstated_supply(config: Config) -> Iterator[str]:
    """A warning, since the board may well run its ADCs from 5 V."""
    sensors = config.sensors
    if sensors.supply_v is not None or sensors.full_scale_v <= _USUAL_SUPPLY_V:
        return
    harm = "an input that clips would go unnoticed"
    for name, _, source in named_inputs(config):
        if name.startswith("cell"):
            high_v = _reach(source, _USUAL_SUPPLY_V)[1]
            if high_v <= limit(config, "trip_high_v") * _cells_across(config, name):
                harm = f"{name} would clip at {high_v:z.4g} V, and over-voltage could never trip"
                break
    yield (
        f"sensors.supply_v is not stated, and full_scale_v is {sensors.full_scale_v:g} V. A pin "
        f"clips at the ADC's supply: on {_USUAL_SUPPLY_V:g} V, {harm}. Add sensors.supply_v."
    )


def one_sided_pack_current(config: Config) -> Iterator[str]:
    if source := config.sensors.pack_current:
        top_v, top_key = _top(config)
        low_a, high_a = _reach(source, top_v)
        if not low_a < 0 < high_a:
            yield (
                f"sensors.pack_current reads from {low_a:z.3g} to {high_a:z.3g} A, so it cannot "
                f"see both charge and discharge. Check zero_v, scale and {top_key}."
            )


def _top(config: Config) -> tuple[float, str]:
    """The most that a pin can read, and the key that sets it."""
    range_v, supply_v = config.sensors.full_scale_v, None
    with skip_invalid():
        supply_v = config.sensors.supply_v
    top_v = usable_pin_v(range_v, supply_v)
    return top_v, "sensors.supply_v" if top_v < range_v else "sensors.full_scale_v"


def _reach(source: Input | TemperatureInput, top_v: float) -> list[float]:
    return sorted((pin_v - source.zero_v) * (source.scale or 0) for pin_v in (0, top_v))


def _cells_across(config: Config, name: str) -> int:
    return int(name[4:]) if name.startswith("cell") and config.sensors.cell_mode == "tap" else 1
