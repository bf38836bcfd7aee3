"""Checks of one config key against another."""

from collections.abc import Iterator
from itertools import pairwise

from eqd._config.derive import INPUT_SCAN_S, board_draw_w, device_of, limit, named_inputs
from eqd._config.ranges import full_scale, sensor_ranges
from eqd._config.schema import Broker, Config
from eqd._config.watch.schema import AnyConfig
from eqd._core.converter.current_loop import RATING_SHARE
from eqd._input.toml import Key, key_name
from eqd._input.units import counted, show
from eqd._input.validation import Problem, skip_invalid
from hal.wiring import PWM_PIN_FUNCTIONS, Device

_I2C_GPIOS = {0: (0, 1), 1: (2, 3)}
_EXPANDER_PINS = {"mcp23017": 16, "pcf8574": 8}
_MAX_SOCKET_PATH = 107


def _cell_inputs(config: Config) -> Iterator[Problem]:
    given, cells = len(config.sensors.cells), config.pack.cells
    if given != cells:
        yield Problem(
            ("sensors", "cells"),
            f"lists {counted(given, 'input')}, but pack.cells is {cells}; give one each",
        )


def _tap_relays(config: Config) -> Iterator[Problem]:
    given, cells = len(config.relays.taps), config.pack.cells
    if given != cells + 1:
        yield Problem(
            ("relays", "taps"),
            f"lists {counted(given, 'pin')}, but {cells} cells need {cells + 1}; "
            f"give one for S0 to S{cells}",
        )


def _pwm_gpio(config: Config) -> Iterator[Problem]:
    if config.hardware.pwm_gpio not in PWM_PIN_FUNCTIONS:
        yield Problem(
            ("hardware", "pwm_gpio"),
            f"is GPIO {config.hardware.pwm_gpio}, which has no hardware PWM; use 12, 13, 18 or 19",
        )


def _gpios(config: Config) -> Iterator[Problem]:
    users: dict[int, str] = {}
    with skip_invalid():
        users = dict.fromkeys(_I2C_GPIOS.get(config.hardware.i2c_bus, ()), "the I2C bus")
    for name in ("pwm_gpio", "enable_gpio", "heartbeat_gpio"):
        with skip_invalid():
            gpio = getattr(config.hardware, name)
            if gpio in users:
                yield Problem(
                    ("hardware", name), f"is GPIO {gpio}, which {users[gpio]} uses; choose another"
                )
            elif gpio is not None:
                users[gpio] = f"hardware.{name}"


def _expanders(config: Config) -> Iterator[Problem]:
    key, addresses = ("relays", "addresses"), config.relays.addresses
    if not addresses:
        yield Problem(key, "is empty; list each expander's address")
    if len(set(addresses)) != len(addresses):
        yield Problem(key, "lists an address twice; give each expander its own")
    allowed, text = {*range(0x20, 0x28)}, "0x20 to 0x27"
    if config.relays.chip == "pcf8574":
        allowed, text = allowed | {*range(0x38, 0x40)}, f"{text} or 0x38 to 0x3f"
    for address in sorted(set(addresses) - allowed):
        yield Problem(key, f"has {address:#04x}, where no {config.relays.chip} can be; use {text}")


def polarity_is_possible(config: Config) -> bool:
    """If not, nobody knows which level opens a relay, so none may be written."""
    return config.relays.chip != "pcf8574" or config.relays.active_low


def _relay_polarity(config: Config) -> Iterator[Problem]:
    if not polarity_is_possible(config):
        yield Problem(
            ("relays", "active_low"),
            "must be true for a pcf8574, which powers up with every pin high and would close every "
            "relay; wire the coil drivers so that a low pin closes, and set active_low = true",
        )


def _relay_pins(config: Config) -> Iterator[Problem]:
    relays = config.relays
    pins: list[tuple[Key, int]] = []
    with skip_invalid():
        pins += [(("relays", "taps", index), pin) for index, pin in enumerate(relays.taps)]
    for name in ("pol1", "pol2", "short"):
        with skip_invalid():
            pins.append((("relays", name), getattr(relays, name)))
    users: dict[int, Key] = {}
    for key, pin in pins:
        if users.setdefault(pin, key) != key:
            yield Problem(key, f"is pin {pin}, which {key_name(users[pin])} uses; choose another")
    count = _EXPANDER_PINS[relays.chip] * len(relays.addresses)
    for key, pin in pins:
        if pin >= count > 0:
            yield Problem(
                key, f"is pin {pin}, but the last is {count - 1}; add a chip to relays.addresses"
            )


def _channels(config: Config) -> Iterator[Problem]:
    users: dict[tuple[Device, int], Key] = {}
    for _, key, source in named_inputs(config):
        with skip_invalid():
            device = device_of(config, source)
            first = users.setdefault((device, source.channel), key)
            if first != key:
                yield Problem(
                    key,
                    f"is channel {source.channel} of {device}, which {key_name(first)} uses; "
                    "choose another",
                )
    direct = {(device.bus, device.address) for device, _ in users if not device.mux}
    for (device, _), key in users.items():
        if device.mux and (device.bus, device.address) in direct:
            yield Problem(
                key, f"is {device}, but an ADC on the bus itself has that address; move one"
            )


def _scales(config: Config) -> Iterator[Problem]:
    for name, key, source in named_inputs(config):
        with skip_invalid():
            if source.scale == 0:
                yield Problem((*key, "scale"), "is 0; give the value for one volt at the pin")
            if name.startswith("temp") and (source.scale is None) == (
                not getattr(source, "ntc", None)
            ):
                yield Problem(key, "needs either scale or ntc; give exactly one")


def _scan_rate(config: Config) -> Iterator[Problem]:
    fastest_hz = 1 / (INPUT_SCAN_S * max(1, len(list(named_inputs(config))) - 1))
    if (config.sensors.scan_hz or 0) > fastest_hz:
        yield Problem(
            ("sensors", "scan_hz"),
            f"is too fast for this many inputs; use {fastest_hz:.2f} or less",
        )


def _current(config: Config) -> Iterator[Problem]:
    most_a = RATING_SHARE * config.converter.max_current_a
    if config.equalizer.current_a > most_a + 1e-9:
        yield Problem(
            ("equalizer", "current_a"),
            f"is {show(config.equalizer.current_a, 'A')}, too near or past "
            f"converter.max_current_a; use {show(round(most_a, 3), 'A')} or less",
        )


def _when(config: Config) -> Iterator[Problem]:
    if config.equalizer.when != "always" and config.sensors.pack_current is None:
        yield Problem(
            ("equalizer", "when"), 'needs sensors.pack_current; add the sensor, or use "always"'
        )


def _limit_order(config: AnyConfig) -> Iterator[Problem]:
    for unit, names in (
        ("V", ("trip_low_v", "cell_min_v", "cell_max_v", "trip_high_v")),
        ("V", ("knee_v", "cell_max_v")),
        ("°C", ("temperature_min_c", "temperature_max_c")),
    ):
        for lower, upper in pairwise(names):
            with skip_invalid():
                low, high = limit(config, lower), limit(config, upper)
                if low >= high:
                    blamed = lower if getattr(config.limits, lower) is not None else upper
                    yield Problem(
                        ("limits", blamed),
                        f"puts {lower} ({show(low, unit)}) at or above {upper} "
                        f"({show(high, unit)}); change one of them",
                    )


def _span(config: Config) -> Iterator[Problem]:
    need_v = 2 * limit(config, "cell_min_v")
    if config.converter.max_span_v < need_v:
        yield Problem(
            ("converter", "max_span_v"),
            f"allows no pair at all; two cells span {need_v:g} V or more",
        )


def _transfer_time(config: Config) -> Iterator[Problem]:
    longest_s = config.limits.max_transfer_s
    if longest_s is not None and longest_s <= config.equalizer.delta_t_s:
        yield Problem(
            ("limits", "max_transfer_s"),
            "would fault every transfer; make it longer than equalizer.delta_t_s",
        )


def login_problems(broker: Broker, key: Key) -> Iterator[Problem]:
    table = key_name(key)
    if broker.password_file and not broker.username:
        yield Problem((*key, "password_file"), f"needs {table}.username; add it")
    if broker.ca_file and not broker.tls:
        yield Problem((*key, "ca_file"), f"has no effect without TLS; set {table}.tls = true")


def _mqtt(config: AnyConfig) -> Iterator[Problem]:
    return login_problems(config.mqtt, ("mqtt",))


def _power(config: Config) -> Iterator[Problem]:
    if config.power.transferring_w is not None:
        idle_w, transferring_w = board_draw_w(config)
        if transferring_w < idle_w:
            text = f"is below the idle draw of {show(idle_w, 'W')}; raise it, or lower power.idle_w"
            yield Problem(("power", "transferring_w"), text)


def _socket(config: AnyConfig) -> Iterator[Problem]:
    if len(config.service.control_socket.encode()) > _MAX_SOCKET_PATH:
        yield Problem(
            ("service", "control_socket"),
            f"is too long for a socket; use at most {_MAX_SOCKET_PATH} bytes",
        )


STOP_CHECKS = (_tap_relays, _pwm_gpio, _gpios, _expanders, _relay_pins)
"""Those that say where the outputs are. No other mistake may keep a board from being stopped."""

PACK_CHECKS = (_limit_order, _mqtt, _socket)
"""Those that hold with no board too."""

CHECKS = (
    *STOP_CHECKS,
    _relay_polarity,
    _cell_inputs,
    _channels,
    _scales,
    full_scale,
    sensor_ranges,
    _scan_rate,
    _current,
    _when,
    _span,
    _transfer_time,
    _power,
    *PACK_CHECKS,
)
