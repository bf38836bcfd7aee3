"""The supplies, and the fused leads from the pack. `packN` is tap N, at the cells."""

from eqd._build_sheet import catalogue as kinds
from eqd._build_sheet.circuit.description import GROUND, Block, Circuit
from eqd._build_sheet.circuit.sensing import sense_net
from eqd._build_sheet.design.board import Board
from eqd._build_sheet.design.values import shunt_ohm
from eqd._config.board.power import amplified

_BULK_F = 10e-6
_HOLDER = kinds.loose("XF", "In-line holder for 5 × 20 mm, closed, for the pack's voltage")


def reserve(circuit: Circuit, board: Board) -> None:
    """A capacitor behind a diode feeds the logic and the coils, which so outlast the 5 V."""
    block, values = Block(circuit, "reserve"), board.values
    block.add("diode", "Schottky diodes", kinds.SCHOTTKY, {"A": "+5V", "K": "reserve"})
    use = "Reserve capacitor"
    block.between("capacitor", use, kinds.ELECTROLYTIC, "reserve", GROUND, values.reserve_f)
    nets = {"VI": "reserve", "VO": "held3V3", "GND": GROUND}
    block.add("regulator", "Logic regulator", kinds.REGULATOR, nets)
    switching, feedback, raised = map(block.net, ("switching", "feedback", "raised"))
    nets = {"VIN": "reserve", "EN": "reserve", "GND": GROUND, "SW": switching, "FB": feedback}
    block.add("buck", "Coils' regulator", kinds.BUCK, nets)
    block.between("choke", "Coil regulator's choke", kinds.CHOKE, switching, "coils", 2.2e-6)
    for net in ("reserve", "held3V3", "coils"):
        block.capacitor(f"bulk_{net}", net, GROUND, _BULK_F)
    block.resistor("upper", "coils", feedback, values.feedback_upper_ohm)
    block.resistor("lower", feedback, GROUND, values.feedback_lower_ohm)
    # With this beside the lower resistor, the regulator asks for more than it has, and stays on.
    block.resistor("raise", feedback, raised, 47e3)
    block.fet("switch", "Small MOSFETs", kinds.N_SWITCH, raised, "pull_in", GROUND)
    block.resistor("timer", "pull_in", GROUND, values.pull_in_ohm)
    block.test_points("coils", GROUND)
    circuit.powered.add("reserve")


def analog(circuit: Circuit, board: Board) -> None:
    """Charge pumps follow their input at any load, so they need no preload."""
    if not amplified(board.wiring):
        return
    block = Block(circuit, "analog")
    up, down = ((block.net(f"{pump}+"), block.net(f"{pump}-")) for pump in ("up", "down"))
    nets = {"V+": "+5V", "GND": GROUND, "SD": GROUND, "OUT": "+10V", "CAP+": up[0], "CAP-": up[1]}
    block.add("doubler", "Amplifiers' positive supply", kinds.DOUBLER, nets)
    block.add("starter", "Schottky diodes", kinds.SCHOTTKY, {"A": "+5V", "K": "+10V"})
    nets = {"VIN": "+5V", "EN": "+5V", "GND": GROUND, "VOUT": "-5V", "C1+": down[0], "C1-": down[1]}
    block.add("inverter", "Amplifiers' negative supply", kinds.INVERTER, nets)
    block.capacitor("flying_up", *up, _BULK_F)
    block.capacitor("flying_down", *down, 1e-6)
    for net in ("+5V", "+10V", "-5V"):
        block.capacitor(f"bulk_{net}", net, GROUND, _BULK_F)
    circuit.powered.add("+10V")


def _fuse(block: Block, name: str, use: str, ends: tuple[str, str], amperes: float) -> None:
    block.between(name, use, kinds.FUSE, *ends, amperes)
    block.add(f"{name}.holder", "Fuse holders", _HOLDER, {})


def leads(circuit: Circuit, board: Board) -> None:
    values, taps = board.values, range(board.design.cells + 1)
    for name, nets, amperes in (
        ("tap", [f"tap{tap}" for tap in taps], values.fuse_a),
        ("sense", [sense_net(tap) for tap in taps], values.sense_fuse_a),
    ):
        block = Block(circuit, f"{name}_leads")
        for tap, net in enumerate(nets):
            _fuse(block, f"fuse{tap}", f"{name.title()} fuses", (f"pack{tap}", net), amperes)
        for first in taps[:: kinds.MOST_CONNECTOR_PINS]:
            wires = nets[first : first + kinds.MOST_CONNECTOR_PINS]
            socket = kinds.lead_connector(len(wires), heavy=name == "tap")
            block.connector(f"from{first}", f"{name.title()} connectors", socket, *wires)
            block.plug(f"from{first}", socket)
    stand_in = kinds.loose("R", kinds.LIMITER.part, "Ω")
    for tap in taps:
        use = "In place of the tap fuses, for the first walk"
        Block(circuit, "first_walk").add(f"tap{tap}", use, stand_in, {}, values.walk_ohm)
    if source := board.wiring.inputs.get("pack_current"):
        block = Block(circuit, "pack_shunt")
        block.between("shunt", "Pack shunt", kinds.PACK_SHUNT, "pack0", "B-", shunt_ohm(source))
        for sign, end in (("+", "pack0"), ("-", "B-")):
            _fuse(block, f"fuse{sign}", "Shunt fuses", (end, f"shunt{sign}"), values.sense_fuse_a)
        block.plug("leads", kinds.small_connector(2))


def main(circuit: Circuit, board: Board) -> None:
    """`P-` is the pack's negative terminal, beyond its protection board."""
    block = Block(circuit, "main")
    fused, top = block.net("fused"), f"pack{board.design.cells}"
    _fuse(block, "fuse", "Supply fuse", (top, fused), board.values.supply_fuse_a)
    nets = {"+Vin": fused, "-Vin": "P-", "+Vo": "+5V", "-Vo": GROUND}
    block.add("supply", "5 V supply, isolated", kinds.main_supply(board.supply_range), nets)
    block.connector("terminals", "5 V terminals", kinds.TERMINALS, "+5V", GROUND)
    circuit.powered.add("+5V")
