"""Between the Pi and the switches. All its logic runs on `held3V3`, which outlasts the supply."""

from eqd._build_sheet import catalogue as kinds
from eqd._build_sheet.circuit.description import GROUND, Block, Circuit
from eqd._build_sheet.design.board import Board

_LATCH_BITS = 8


def gate_driver(circuit: Circuit, board: Board) -> None:
    block, values = Block(circuit, "gate_driver"), board.values
    nets = {"VCCI": "held3V3", "GND": GROUND, "PWM": "PWM", "DISABLE": "DISABLE"}
    nets["DT"] = block.net("dead_time")
    for number, side in enumerate("AB", start=1):
        supply, out, source = block.net(f"+12V{side}"), block.net(f"out{side}"), f"source{number}"
        nets |= {f"VDD{side}": supply, f"OUT{side}": out, f"VSS{side}": source}
        module = {"+Vin": "gate5V", "-Vin": GROUND, "+Vout": supply, "-Vout": source}
        block.add(f"supply{number}", "Gate supplies", kinds.GATE_SUPPLY, module)
        block.capacitor(f"smoothing{number}", supply, source, values.supply_f)
        block.resistor(f"preload{number}", supply, source, values.preload_ohm)
        block.resistor(f"gate{number}", out, f"gate{number}", values.gate_ohm)
    block.add("chip", "Gate driver", kinds.GATE_DRIVER, nets)
    block.resistor("dead_time", nets["DT"], GROUND, values.dead_time_ohm)
    block.resistor("pwm_low", "PWM", GROUND, values.pull_ohm)
    block.resistor("disable_high", "held3V3", "DISABLE", values.pull_ohm)
    # The modules start slowly, or their inrush would trip the supervisor.
    slow = block.net("slow")
    block.fet("switch", "Gate supplies' switch", kinds.P_SWITCH, "gate5V", slow, "+5V")
    block.resistor("slow", "not_RUN", slow, values.pull_ohm)
    block.capacitor("ramp", slow, "gate5V", 100e-9)
    circuit.powered.add("gate5V")


def watchdog(circuit: Circuit, board: Board) -> None:
    block, values = Block(circuit, "watchdog"), board.values
    timers = {"VDD": "held3V3", "VSS": GROUND}
    timers |= {"Clk+.1": "heartbeat", "Clk-.1": "held3V3", "Clk+.2": GROUND, "Clk-.2": "heartbeat"}
    for half in "12":
        timing = block.net(f"timing{half}")
        timers |= {f"Cx.{half}": GROUND, f"RxCx.{half}": timing, f"R.{half}": "supply_good"}
        timers[f"/Q.{half}"] = f"expired{half}"
        block.resistor(f"resistor{half}", "held3V3", timing, values.timing_ohm)
        use = "Timing capacitors"
        block.between(f"capacitor{half}", use, kinds.TIMING, timing, GROUND, values.timing_f)
    block.add("timers", "Watchdog timer", kinds.TIMERS, timers)
    flip_flop = {"/R.1": "alive", "D.1": "held3V3", "C.1": "enable", "/S.1": "held3V3"}
    flip_flop |= {"Q.1": "armed", "VCC": "held3V3", "GND": GROUND}
    spare = {"/R.2": GROUND, "D.2": GROUND, "C.2": GROUND, "/S.2": "held3V3"}
    block.add("flip_flop", "Watchdog logic", kinds.FLIP_FLOPS, flip_flop | spare)
    gates = {"VCC": "held3V3", "GND": GROUND}
    for number, nets in enumerate(
        (
            ("expired1", "expired2", "alive"),
            ("armed", "enable", "DISABLE"),
            ("DISABLE", "DISABLE", "RUN"),
            ("frozen", "frozen", "follow"),
        ),
        start=1,
    ):
        gates |= {f"{pin}.{number}": net for pin, net in zip("ABY", nets, strict=True)}
    block.add("gates", "Watchdog logic", kinds.NANDS, gates)
    for net in ("heartbeat", "enable"):
        block.resistor(f"{net}_low", net, GROUND, values.pull_ohm)


def interlock(circuit: Circuit, board: Board) -> None:
    """RUN closes the bypasses, and freezes the relays until they have had time to open again."""
    block, values = Block(circuit, "interlock"), board.values
    good, charging = block.net("good"), block.net("charging")
    nets = {"VDD": "+5V", "VSS": GROUND, "/RST": good}
    block.add("supervisor", "Supply supervisor", kinds.SUPERVISOR, nets)
    block.resistor("upper", good, "supply_good", 47e3)
    block.resistor("lower", "supply_good", GROUND, 100e3)
    block.fet("switch", "Small MOSFETs", kinds.N_SWITCH, "not_RUN", "RUN", GROUND)
    block.resistor("off", "+5V", "not_RUN", values.pull_ohm)
    block.resistor("charge", "RUN", charging, values.freeze_charge_ohm)
    block.add("diode", "Interlock diode", kinds.DIODE, {"A": charging, "K": "frozen"})
    block.between("capacitor", "Timing capacitors", kinds.TIMING, "frozen", GROUND, values.freeze_f)
    block.resistor("discharge", "frozen", GROUND, values.freeze_ohm)
    block.test_points("RUN", "follow")
    relays = list(board.relays)
    for first in range(0, len(relays), _LATCH_BITS):
        nets = {"VCC": "held3V3", "GND": GROUND, "OE": GROUND, "Load": "follow"}
        nets |= {f"D{bit}": GROUND for bit in range(_LATCH_BITS)}
        for bit, relay in enumerate(relays[first : first + _LATCH_BITS]):
            nets |= {f"D{bit}": f"asked_{relay}", f"Q{bit}": f"latched_{relay}"}
        block.add(f"latch{first // _LATCH_BITS + 1}", "Relay latches", kinds.LATCH, nets)


def coil_drivers(circuit: Circuit, board: Board) -> None:
    values = board.values
    for relay in board.relays:
        block = Block(circuit, f"driver_{relay}")
        asked, latched, coil = f"asked_{relay}", f"latched_{relay}", f"coil_{relay}"
        block.resistor("open", asked, GROUND, values.pull_ohm)
        block.fet("switch", "Coil transistors", kinds.N_SWITCH, coil, latched, GROUND)
        block.add("zener", "Coil Zeners", kinds.ZENER, {"K": coil, "A": GROUND}, values.zener_v)
        # Each closing pumps `pull_in` up, which raises the coils' supply for a while.
        edge = block.net("edge")
        block.capacitor("edge", latched, edge, values.pull_in_f)
        nets = {"A": GROUND, "common": edge, "K": "pull_in"}
        block.add("pump", "Pull-in diodes", kinds.TWO_DIODES, nets)
        if board.wiring.active_low:
            base = block.net("base")
            block.resistor("base", expander_net(board, relay), base, values.base_ohm)
            block.resistor("off", "+3V3", base, values.pull_ohm)
            block.add("inverter", "Coil inverters", kinds.PNP, {"B": base, "E": "+3V3", "C": asked})


def expander_net(board: Board, relay: str) -> str:
    return f"not_asked_{relay}" if board.wiring.active_low else f"asked_{relay}"
