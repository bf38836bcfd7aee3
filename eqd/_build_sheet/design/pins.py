"""Where each signal goes: the Pi's header, the chips' addresses, expander pins and ADC channels."""

from collections.abc import Iterator
from dataclasses import dataclass

from eqd._build_sheet.catalogue import BUS_CHIPS, PI_HEADER, Kind
from eqd._build_sheet.design.values import Values, shunt_ohm
from eqd._build_sheet.page.figures import si
from eqd._config.board.power import upper_ohm
from hal.wiring import Device, Input, Wiring

I2C_GPIOS = {0: (0, 1), 1: (2, 3)}
_EXPANDER_PINS = {
    "mcp23017": [f"GP{port}{bit}" for port in "AB" for bit in range(8)],
    "pcf8574": [f"P{bit}" for bit in range(8)],
}


@dataclass(frozen=True)
class HeaderPin:
    signal: str
    gpio: int | None
    header_pin: int | None
    """None for a bus whose pins its overlay chooses."""


@dataclass(frozen=True)
class Chip:
    chip: str
    device: Device
    straps: str


@dataclass(frozen=True)
class CoilPin:
    relay: str
    device: Device
    pin: str
    package_pin: int
    """Of the DIP and the wide SOIC."""


@dataclass(frozen=True)
class Channel:
    input: str
    device: Device
    channel: int
    circuit: str


def signals(wiring: Wiring) -> dict[str, int]:
    """Their GPIOs."""
    gpios = {
        "PWM": wiring.pwm_gpio,
        "enable": wiring.enable_gpio,
        "heartbeat": wiring.heartbeat_gpio,
    }
    return {name: gpio for name, gpio in gpios.items() if gpio is not None}


def buses(wiring: Wiring) -> list[int]:
    return sorted({device.bus for device in (*wiring.expanders, *_adcs(wiring))})


def _number(kind: Kind, pin: str) -> int:
    return int(kind.pins[pin].numbers[0])


def header(wiring: Wiring) -> list[HeaderPin]:
    gpios: dict[str, int | None] = dict(signals(wiring))
    for bus in buses(wiring):
        for line, gpio in zip(("SDA", "SCL"), I2C_GPIOS.get(bus, (None, None)), strict=True):
            gpios[f"{line}, bus {bus}"] = gpio
    supplies = {"3.3 V, out": "3V3", "5 V, in": "5V", "ground": "GND"}
    return [
        HeaderPin(name, gpio, None if gpio is None else _number(PI_HEADER, f"GPIO{gpio}"))
        for name, gpio in gpios.items()
    ] + [HeaderPin(name, None, _number(PI_HEADER, pin)) for name, pin in supplies.items()]


def chips(wiring: Wiring) -> Iterator[Chip]:
    for device in wiring.expanders:
        if wiring.expander_chip == "mcp23017":
            yield Chip("MCP23017", device, f"{_straps(device)}, RESET to 3.3 V")
        else:
            yield Chip("PCF8574A" if device.address >= 0x38 else "PCF8574", device, _straps(device))
    adcs = _adcs(wiring)
    for mux in dict.fromkeys(Device(adc.bus, adc.mux[0]) for adc in adcs if adc.mux):
        yield Chip("TCA9548A", mux, f"{_straps(mux)}, RESET to 3.3 V")
    for adc in adcs:
        yield Chip(wiring.adc_chip.upper(), adc, f"ADDR to {address_pins(adc)['ADDR']}")


def address_pins(device: Device) -> dict[str, str]:
    """What each is tied to. An ADC has only ADDR, and the other chips have only the rest."""
    tied = {f"A{bit}": "3.3 V" if device.address >> bit & 1 else "GND" for bit in range(3)}
    return tied | {"ADDR": ("GND", "VDD", "SDA", "SCL")[device.address & 3]}


def coil_pins(wiring: Wiring) -> Iterator[CoilPin]:
    pins, kind = _EXPANDER_PINS[wiring.expander_chip], BUS_CHIPS[wiring.expander_chip.upper()]
    for relay, number in wiring.relay_pins.items():
        chip, bit = divmod(number, len(pins))
        yield CoilPin(relay, wiring.expanders[chip], pins[bit], _number(kind, pins[bit]))


def channels(wiring: Wiring) -> Iterator[Channel]:
    for name, source in wiring.inputs.items():
        yield Channel(name, source.device, source.channel, _circuit(wiring, name, source))


def _adcs(wiring: Wiring) -> list[Device]:
    return list(dict.fromkeys(source.device for source in wiring.inputs.values()))


def _straps(device: Device) -> str:
    return ", ".join(f"{pin} to {address_pins(device)[pin]}" for pin in ("A2", "A1", "A0"))


def _circuit(wiring: Wiring, name: str, source: Input) -> str:
    if ntc := source.ntc:
        return (
            f"{si(ntc.r25_ohm, 'Ω')} thermistor (B {ntc.beta_k:g} K) to ground, "
            f"{si(ntc.series_ohm, 'Ω')} to {ntc.supply_v:g} V"
        )
    if name in wiring.temperature_inputs:
        return f"{si(1 / source.scale, 'V')}/°C from {source.zero_v:g} V at 0 °C"
    if name.endswith("_current"):
        lead = "winding1+" if name == "port1_current" else "the cells' negative lead"
        return f"{si(shunt_ohm(source), 'Ω')} shunt in {lead}"
    divider = f"{si(upper_ohm(source), 'Ω')} over {si(Values.lower_ohm, 'Ω')}"
    if name.endswith("_voltage"):
        return f"{name[:5]}+ to {name[:5]}-, {divider}"
    tap = wiring.cell_inputs.index(name) + 1
    below = f" to sense{tap - 1}" if wiring.cell_mode == "cell" else ""
    return f"sense{tap}{below}, {divider}"
