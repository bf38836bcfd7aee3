"""The circuits between the Pi and the switches."""

from schemdraw import elements as elm
from schemdraw import logic

from scripts.dev.drawings.paper import Paper, Point


def _lead(paper: Paper, pin: Point, name: str, length: float = -0.8) -> None:
    end = pin[0] + length, pin[1]
    paper.wire(pin, end)
    paper.net(end, name, "left" if length < 0 else "right")


def _pull_down(paper: Paper, at: Point, value: str = "{pull_ohm}") -> None:
    x, y = at
    paper.part(elm.Resistor(), at, (x, y - 1.6), value, "left")
    paper.joints(at)
    paper.ground((x, y - 1.6))


def gate_driver(paper: Paper) -> None:
    inputs = {10: "VCCI", 8: "DISABLE", 6.5: "PWM", 3: "DT", 0.4: "GND"}
    outputs = {10: "VDDA", 8.4: "OUTA", 6.4: "VSSA", 4: "VDDB", 2.4: "OUTB", 0.4: "VSSB"}
    paper.chip((3, 10.5), (7.5, -0.1), "UCC20520", inputs, outputs)
    paper.wire((5.5, 10.5), (5.5, -0.1), dashed=True)
    for y, name in ((10, "3.3 V"), (8, "DISABLE"), (6.5, "PWM")):
        _lead(paper, (3, y), name, -2.5)
    paper.part(elm.Resistor(), (2, 10), (2, 8), "{pull_ohm}", "left")
    paper.joints((2, 10), (2, 8), (2, 0.4))
    _pull_down(paper, (2, 6.5))
    paper.wire((3, 3), (2, 3))
    paper.part(elm.Resistor(), (2, 3), (2, 0.4), "{dead_time_ohm}", "left")
    paper.wire((3, 0.4), (2, 0.4))
    paper.ground((2, 0.4))
    for number, y in ((1, 6.4), (2, 0.4)):
        supply, gate = y + 3.6, y + 2
        paper.wire((7.5, supply), (17, supply))
        paper.wire((7.5, y), (17, y))
        paper.part(elm.Resistor(), (7.5, gate), (10, gate), "{gate_ohm}")
        _lead(paper, (10, gate), f"G{number}", 0.8)
        paper.part(elm.Resistor(), (10, gate), (10, y), "{pull_ohm}", "left")
        paper.part(elm.Capacitor(), (12.5, supply), (12.5, y), "{supply_f}", "right")
        paper.part(elm.Resistor(), (15, supply), (15, y), "{preload_ohm}", "right")
        paper.wire((10, y), (10, y - 0.7))
        paper.net((10, y - 0.7), f"source{number}", "right")
        paper.joints((10, gate), (10, y), (12.5, y), (15, y), (12.5, supply), (15, supply))
        paper.chip(
            (17, supply + 0.5),
            (20, y - 0.5),
            "NME0512SC",
            {supply: "+Vo", y: "−Vo"},
            {supply: "+Vin", y: "−Vin"},
        )
        _lead(paper, (20, supply), "5 V", 0.6)
        _lead(paper, (20, y), "ground", 0.6)


def watchdog(paper: Paper) -> None:
    for y, half, idle in ((8, "1", ("/A", "3.3 V")), (3, "2", ("B", "ground"))):
        trigger = "B" if half == "1" else "/A"
        paper.chip(
            (3.5, y + 1.5),
            (7.5, y - 1.5),
            f"74HC4538, half {half}",
            {y + 1: trigger, y: idle[0], y - 1: "/CD"},
            {y + 1: "REXT/CEXT", y - 0.2: "CEXT", y - 1.1: "/Q"},
        )
        paper.wire((0.7, y + 1), (3.5, y + 1))
        _lead(paper, (3.5, y), idle[1], -0.5)
        _lead(paper, (3.5, y - 1), "3.3 V", -0.5)
        paper.wire((7.5, y + 1), (8.3, y + 1))
        paper.wire((7.5, y - 0.2), (8.3, y - 0.2))
        paper.part(elm.Capacitor(), (8.3, y + 1), (8.3, y - 0.2), "{timing_f}", "right")
        paper.part(elm.Resistor(), (8.3, y + 1), (10.7, y + 1), "{timing_ohm}")
        paper.net((10.7, y + 1), "3.3 V", "right")
        _lead(paper, (8.3, y - 0.2), "ground", 2.4)
        paper.joints((8.3, y + 1), (8.3, y - 0.2))
    _lead(paper, (0.7, 9), "heartbeat", -0.5)
    paper.wire((0.7, 9), (0.7, 4))
    paper.joints((0.7, 9))
    _pull_down(paper, (0.7, 4))
    alive = paper.put(logic.Nand(), (13.2, 6.9), "in1")
    paper.wire((7.5, 6.9), alive["in1"])
    paper.wire((7.5, 1.9), (13.2, 1.9), alive["in2"])
    paper.text((14.2, 7.3), "74HC00", "above")
    y = alive["out"][1]
    paper.chip(
        (17.5, y + 0.5),
        (20.5, y - 3.5),
        "74HC74",
        {y: "/CLR", y - 1: "/PRE", y - 2: "D", y - 3: "CLK"},
        {y - 3: "Q"},
    )
    paper.wire(alive["out"], (17.5, y))
    paper.text((16.2, y), "alive", "above")
    _lead(paper, (17.5, y - 1), "3.3 V", -0.5)
    _lead(paper, (17.5, y - 2), "3.3 V", -0.5)
    disable = paper.put(logic.Nand(), (15.5, 0.3), "in2")
    _lead(paper, disable["in2"], "enable", -4.5)
    _pull_down(paper, (12.5, 0.3))
    paper.wire((14.3, 0.3), (14.3, y - 3), (17.5, y - 3))
    paper.wire((20.5, y - 3), (21.2, y - 3), (21.2, 2.2), (15.5, 2.2), disable["in1"])
    x, y = disable["out"]
    _lead(paper, (x, y), "DISABLE", 2.8)
    run = paper.put(logic.Nand(), (x + 0.5, y - 1.3), "in1")
    paper.wire((x + 0.5, y), run["in1"], run["in2"])
    paper.joints((14.3, 0.3), (x + 0.5, y), run["in1"])
    _lead(paper, run["out"], "RUN", 0.4)


def coil_driver(paper: Paper) -> None:
    pins = paper.put(elm.BjtNpn(circle=True), (5, 0), "base")
    x = pins["collector"][0]
    _lead(paper, (1.8, 0), "input")
    paper.part(elm.Resistor(), (1.8, 0), (4.2, 0), "{base_ohm}")
    paper.wire((4.2, 0), (5, 0))
    _pull_down(paper, (4.2, 0))
    paper.wire(pins["emitter"], (x, -1.6))
    paper.ground((x, -1.6))
    paper.text((x + 0.4, 0), "MMBTA06", "right")
    paper.wire(pins["collector"], (x, 1.2), (x + 2, 1.2))
    paper.part(elm.Inductor2(loops=3), (x, 1.2), (x, 4.2), "coil", "right")
    paper.part(elm.Diode(), (x + 2, 1.2), (x + 2, 2.7), "1N4148", "right")
    paper.part(elm.Zener(), (x + 2, 4.2), (x + 2, 2.7), "1N4749A, {zener_v}", "right")
    _lead(paper, (x + 2, 4.2), "24 V", -4)
    paper.joints((x, 1.2), (x, 4.2))


def coil_inverter(paper: Paper) -> None:
    pins = paper.put(elm.BjtPnp(circle=True), (5, 0), "base")
    x = pins["emitter"][0]
    _lead(paper, (1.8, 0), "expander pin")
    paper.part(elm.Resistor(), (1.8, 0), (4.2, 0), "{pull_ohm}", "below")
    paper.wire((4.2, 0), (5, 0))
    paper.part(elm.Resistor(), (4.2, 0), (4.2, 2), "{pull_ohm}", "left")
    paper.wire(pins["emitter"], (x, 2))
    _lead(paper, (4.2, 2), "3.3 V", 3)
    paper.joints((4.2, 0), (x, 2))
    paper.text((x + 0.4, 0), "MMBTA56", "right")
    paper.wire(pins["collector"], (x, -1.3))
    _lead(paper, (x, -1.3), "input of the coil driver", 1.4)
