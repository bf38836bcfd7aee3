"""The inputs, and the chips on I2C."""

from eqd._build_sheet import catalogue as kinds
from eqd._build_sheet.circuit.control import expander_net
from eqd._build_sheet.circuit.description import GROUND, Block, Circuit
from eqd._build_sheet.design import pins
from eqd._build_sheet.design.board import Board
from eqd._build_sheet.design.sense_leads import feeds_ohm
from eqd._config.board.power import amplified, upper_ohm
from hal.wiring import Device

_BUS_PULL_UP_OHM = 4.7e3
_PULLED_UP_BY_THE_PI = 1
_SHUNT_LEAD_OHM = 10.0


def sense_net(tap: int) -> str:
    return f"sense{tap}" if tap else GROUND


def voltages(circuit: Circuit, board: Board) -> None:
    wiring, values, amplifiers = board.wiring, board.values, amplified(board.wiring)
    across = {
        name: (sense_net(tap), sense_net(tap - 1))
        for tap, name in enumerate(wiring.cell_inputs, start=1)
    }
    across |= {f"port{port}_voltage": (f"port{port}+", f"port{port}-") for port in (1, 2)}
    for name in filter(wiring.inputs.__contains__, across):
        block, (top, bottom), pin = Block(circuit, name), across[name], f"ain_{name}"
        if name in amplifiers:
            nets = {"+IN": top, "-IN": bottom, "REFA": GROUND, "REFB": GROUND}
            nets |= {"V+": "+10V", "V-": "-5V", "OUT": (top := block.net("out"))}
            block.add("amplifier", "Cell and port amplifiers", kinds.AMPLIFIER, nets)
        use, ohm = "Divider resistors", upper_ohm(wiring.inputs[name])
        block.between("upper", use, kinds.PRECISE, top, pin, ohm)
        block.between("lower", use, kinds.PRECISE, pin, GROUND, values.lower_ohm)
        block.capacitor("filter", pin, GROUND, values.cell_filter_f)
        nets = {"A": GROUND, "common": pin, "K": "+3V3"}
        block.add("clamp", "Input clamps", kinds.TWO_DIODES, nets)
    block, top = Block(circuit, "feed"), sense_net(board.design.cells)
    for tap, ohm in feeds_ohm(wiring).items():
        block.between(f"tap{tap}", "Feed resistors", kinds.RESISTOR, top, sense_net(tap), ohm)


def currents(circuit: Circuit, board: Board) -> None:
    values, block = board.values, Block(circuit, "reference")
    block.resistor("resistor", "+3V3", "1V", values.reference_ohm)
    block.add("chip", "Current amplifiers' reference", kinds.REFERENCE, {"V+": "1V", "V-": GROUND})
    across = {"port1_current": ("winding1+", "shunted")}
    if "pack_current" in board.wiring.inputs:
        block = Block(circuit, "pack_current")
        across["pack_current"] = block.net("in+"), block.net("in-")
        block.connector(
            "connector", "Shunt connector", kinds.small_connector(2), "shunt+", "shunt-"
        )
        for sign, net in zip("+-", across["pack_current"], strict=True):
            use, lead = "In the shunt's leads", f"shunt{sign}"
            block.between(f"lead{sign}", use, kinds.LIMITER, lead, net, _SHUNT_LEAD_OHM)
    for name, (plus, minus) in across.items():
        block = Block(circuit, name)
        nets = {"+": plus, "-": minus, "REF1": "1V", "REF2": "1V", "OUT": block.net("out")}
        nets |= {"V+": "+3V3", "GND": GROUND}
        block.add("amplifier", "Current amplifiers", kinds.CURRENT_AMPLIFIER, nets)
        block.resistor("resistor", nets["OUT"], f"ain_{name}", values.current_filter_ohm)
        block.capacitor("filter", f"ain_{name}", GROUND, values.current_filter_f)


def temperatures(circuit: Circuit, board: Board) -> None:
    for name in board.wiring.temperature_inputs:
        block, pin, ntc = Block(circuit, name), f"ain_{name}", board.wiring.inputs[name].ntc
        socket = kinds.small_connector(3)
        block.connector("connector", "Probe connectors", socket, "+3V3", pin, GROUND)
        block.capacitor("filter", pin, GROUND, board.values.cell_filter_f)
        if ntc:
            block.resistor("series", "+3V3", pin, ntc.series_ohm)
        named = "TDK B57861S series†" if ntc else "Microchip MCP9700A†"
        probe = kinds.loose("TH", f"{named}, or as the ADC table gives")
        block.add("probe", "Temperature sensors", probe, {})
        block.plug("probe", socket)


def _lines(device: Device) -> tuple[str, str]:
    behind = f"_{device.mux[0]:x}_{device.mux[1]}" if device.mux else ""
    return f"SDA{device.bus}{behind}", f"SCL{device.bus}{behind}"


def bus(circuit: Circuit, board: Board) -> None:
    block, wiring = Block(circuit, "bus"), board.wiring
    chips = list(pins.chips(wiring))
    for chip in chips:
        device, (data, clock) = chip.device, _lines(chip.device)
        kind = kinds.BUS_CHIPS[chip.chip]
        # Each chip takes those of these pins that it has.
        nets = {"VDD": "+3V3", "VCC": "+3V3", "/RESET": "+3V3", "GND": GROUND, "VSS": GROUND}
        nets |= {"SDA": data, "SCL": clock, "SCK": clock}
        tied = nets | {"3.3 V": "+3V3"}
        nets |= {pin: tied[to] for pin, to in pins.address_pins(device).items()}
        nets |= {f"AIN{channel}": GROUND for channel in range(4)}
        for name, source in wiring.inputs.items():
            if source.device == device:
                nets[f"AIN{source.channel}"] = f"ain_{name}"
            elif source.device.mux and Device(source.device.bus, source.device.mux[0]) == device:
                channel = source.device.mux[1]
                nets[f"SD{channel}"], nets[f"SC{channel}"] = _lines(source.device)
        for coil in pins.coil_pins(wiring):
            if coil.device == device:
                nets[coil.pin] = expander_net(board, coil.relay)
        use = {"adc": "ADCs", "multiplexer": "Multiplexers"}.get(kind.model, "Expanders")
        block.add(str(device), use, kind, {pin: nets[pin] for pin in kind.pins if pin in nets})
    for device in (chip.device for chip in chips):
        for line in _lines(device) if device.mux or device.bus != _PULLED_UP_BY_THE_PI else ():
            if block.net(line) not in circuit.components:
                block.resistor(line, "+3V3", line, _BUS_PULL_UP_OHM)
    _header(circuit, board)


def _header(circuit: Circuit, board: Board) -> None:
    block, nets = Block(circuit, "pi"), {"3V3": "+3V3", "5V": "+5V", "GND": GROUND}
    nets |= {f"GPIO{gpio}": signal for signal, gpio in pins.signals(board.wiring).items()}
    for number in pins.buses(board.wiring):
        lines = _lines(Device(number, 0))
        if number in pins.I2C_GPIOS:
            nets |= {f"GPIO{n}": net for n, net in zip(pins.I2C_GPIOS[number], lines, strict=True)}
        else:
            use = "To the pins that a bus's overlay sets"
            block.connector(f"bus{number}", use, kinds.small_connector(2), *lines)
    block.add("header", "The Pi's socket", kinds.PI_HEADER, nets)
    block.add("pi", "The Pi", kinds.loose("A", "Raspberry Pi Zero 2 W, with its card"), {})
    circuit.powered.add("+3V3")
