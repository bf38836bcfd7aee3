"""From the taps to the converter: all that carries the cells' current."""

from eqd._build_sheet import catalogue as kinds
from eqd._build_sheet.circuit.description import Block, Circuit
from eqd._build_sheet.design.board import Board

_UNIT_CAPACITOR_F = 10e-6


def matrix(circuit: Circuit, board: Board) -> None:
    block = Block(circuit, "matrix")
    for name, poles in board.relays.items():
        nets = {"A1": "coils", "A2": f"coil_{name}"}
        for number, pole in enumerate(poles, start=1):
            ends = ("COM", pole.com), ("NO", pole.no), ("NC", pole.nc)
            nets |= {f"{end}{number}": net for end, net in ends if net}
        block.add(name, "Relays", kinds.RELAY, nets)


def limiters(circuit: Circuit, board: Board) -> None:
    """A resistor in each leg of each port, and two MOSFETs that bypass it while an LED is lit."""
    for port in (1, 2):
        block = Block(circuit, f"limiter{port}")
        lit = ["+5V", block.net("led+"), block.net("led-"), "not_RUN"]
        block.resistor("led", lit[0], lit[1], board.values.led_ohm)
        for sign, anode, cathode in zip("+-", lit[1:], lit[2:], strict=False):
            outer, inner = f"port{port}{sign}", f"winding{port}{sign}"
            gate, source = block.net(f"gate{sign}"), block.net(f"source{sign}")
            ohm = board.values.limiter_ohm
            block.between(f"resistor{sign}", "Limiter resistors", kinds.LIMITER, outer, inner, ohm)
            for side, drain in (("outer", outer), ("inner", inner)):
                block.fet(f"{side}{sign}", "Bypass MOSFETs", kinds.MOSFET, drain, gate, source)
            nets = {"A": anode, "K": cathode, "OUT+": gate, "OUT-": source}
            block.add(f"driver{sign}", "Bypass drivers", kinds.PHOTOVOLTAIC, nets)
            block.test_points(outer, inner)


def converter(circuit: Circuit, board: Board) -> None:
    block, values = Block(circuit, "converter"), board.values
    block.between("shunt", "Port 1 shunt", kinds.SHUNT, "winding1+", "shunted", values.shunt_ohm)
    for port, fed in ((1, "shunted"), (2, "winding2+")):
        plus, minus = f"winding{port}+", f"winding{port}-"
        drain, gate, source = f"drain{port}", f"gate{port}", f"source{port}"
        # Pins 1 and 3 are the dots, where the port's current enters.
        nets = {"1": fed, "2": drain, "3": source, "4": minus}
        block.add(f"L{port}", "Coupled inductors", kinds.WINDINGS, nets, values.winding_h)
        block.fet(f"Q{port}", "Q1, Q2", kinds.MOSFET, drain, gate, source)
        block.resistor(f"off{port}", gate, source, values.pull_ohm)
        block.add(f"clamp{port}", "Port clamps", kinds.CLAMP, {"K": plus, "A": minus})
        block.resistor(f"bleed{port}", plus, minus, values.bleed_ohm)
    # The banks are numbered in turn, so that C1 and C2 are the first of their banks.
    for each in range(round(values.coupling_f / _UNIT_CAPACITOR_F)):
        for bank, ends in (("C1", ("drain1", "source2")), ("C2", ("source1", "drain2"))):
            use = "C1 and C2, each several in parallel"
            block.between(f"{bank}.{each}", use, kinds.COUPLING, *ends, _UNIT_CAPACITOR_F)
