"""The parts that measure, the chips on the bus, and the supplies."""

from collections import Counter
from collections.abc import Iterator

from eqd._build_sheet.design.board import Board
from eqd._build_sheet.design.pins import chips
from eqd._build_sheet.design.values import shunt_ohm
from eqd._build_sheet.page.figures import si
from eqd._build_sheet.parts.ratings import Part, part, rating
from eqd._config.board import datasheets as data
from eqd._config.board.power import COILS_W, amplified, analog_supply_a, modules_w, upper_ohm

_CHIPS = {
    "ADS1115": ("ADCs", "TI ADS1115IDGS"),
    "ADS1015": ("ADCs", "TI ADS1015IDGS†"),
    "MCP23017": ("Expanders", "Microchip MCP23017-E/SP†"),
    "PCF8574": ("Expanders", "TI PCF8574N†"),
    "PCF8574A": ("Expanders", "TI PCF8574AN†"),
    "TCA9548A": ("Multiplexers", "TI TCA9548APWR†"),
}


def front_end(board: Board) -> Iterator[Part]:
    wiring, values, design = board.wiring, board.values, board.design
    amplifiers = amplified(wiring)
    divided = {name: wiring.inputs[name] for name in (*wiring.cell_inputs, *amplifiers)}
    for chip, count in Counter(chip.chip for chip in chips(wiring)).items():
        yield part(_CHIPS[chip][0], count, _CHIPS[chip][1])
    if amplifiers:
        yield part(
            "Cell and port amplifiers",
            len(amplifiers),
            "TI INA149AID",
            rating("common mode", board.full_v, data.AMPLIFIER_COMMON_V, "V"),
        )
    divider_v = board.full_v if wiring.cell_mode == "tap" else data.MODULE_V
    yield part(
        "Divider resistors",
        2 * len(divided),
        "Vishay TNPW0805, 0.1 %, 10 ppm/K",
        rating("voltage", divider_v, data.DIVIDER_V, "V"),
    )
    fault_a = max(
        (data.MODULE_V if name in amplifiers else board.full_v) / max(upper_ohm(source), 1.0)
        for name, source in divided.items()
    )
    yield part(
        "Input clamps",
        len(divided),
        "Nexperia BAV199",
        rating("fault current", fault_a, data.INPUT_CLAMP_A, "A"),
    )
    pack = wiring.inputs.get("pack_current")
    yield part(
        "Current amplifiers",
        2 if pack else 1,
        "TI INA240A1",
        rating("common mode", board.full_v, data.SENSOR_COMMON_V, "V"),
    )
    yield part("Their reference", 1, f"Analog Devices ADR510†, {si(data.REFERENCE_V, 'V')}")
    yield part(
        "Port 1 shunt",
        1,
        f"Vishay WSL2512†, {si(values.shunt_ohm, 'Ω')}, 1 %",
        rating("power", design.max_current_a**2 * values.shunt_ohm, data.SHUNT_W, "W"),
    )
    if pack:
        yield part(
            "Pack shunt",
            1,
            f"Riedon RS series†, {si(shunt_ohm(pack), 'Ω')}: 50 mV at {abs(pack.scale):g} A. "
            "It carries the whole load",
        )
    probes = Counter(wiring.inputs[name].ntc is None for name in wiring.temperature_inputs)
    for linear, count in probes.items():
        named = "Microchip MCP9700A†" if linear else "TDK B57861S series†"
        yield part("Temperature sensors", count, f"{named}, or as the ADC table gives")


def supply_range(board: Board) -> str:
    """The letter of the supply's input range that suits the pack best."""
    return "L" if board.empty_v >= data.SUPPLY_INPUTS_V["L"][0] else "G"


def supplies(board: Board) -> Iterator[Part]:
    wiring, full_v = board.wiring, board.design.full_v
    letter = supply_range(board)
    for volts, load_w in ((5, data.BUSY_PI_W + modules_w(wiring, full_v)), (24, COILS_W)):
        yield part(
            f"{volts} V supply, isolated",
            1,
            f"Mean Well DDR-15{letter}-{volts}†",
            rating("input", board.full_v, data.SUPPLY_INPUTS_V[letter][1], "V"),
            rating("power", load_w, data.SUPPLY_W, "W"),
        )
    yield part("Supply fuse", 1, "Schurter SPT 5x20, T 2 A, ceramic")
    if amplified(wiring):
        yield part(
            "±12 V supply",
            1,
            "Murata NMA0512SC",
            rating("current", analog_supply_a(wiring, full_v), data.ANALOG_SUPPLY_A, "A"),
        )
