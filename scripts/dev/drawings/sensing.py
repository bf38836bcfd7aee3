"""The circuits in front of the ADCs."""

from schemdraw import elements as elm

from scripts.dev.drawings.paper import Paper


def cell_input(paper: Paper) -> None:
    _amplifier(paper, "senseN", "senseN−1")
    _divider(paper, "{upper_ohm}")
    paper.text((9, -4.3), "The top cell's input. Each port has the same, from its + and its −.")


def port_input(paper: Paper) -> None:
    _amplifier(paper, "port+", "port−")
    _divider(paper, "see the table")


def tap_input(paper: Paper) -> None:
    paper.net((8, 0), "senseN, the top tap", "left")
    _divider(paper, "{upper_ohm}")


def _amplifier(paper: Paper, plus: str, minus: str) -> None:
    left = {1.5: "+IN", 0.3: "−IN", -1.2: "REF A", -2: "REF B"}
    paper.chip((3, 2), (7, -2.5), "INA149", left, {1.5: "V+", 0: "OUT", -2: "V−"})
    for y, name in ((1.5, plus), (0.3, minus)):
        paper.wire((3, y), (2, y))
        paper.net((2, y), name, "left")
    paper.wire((3, -1.2), (2, -1.2), (2, -2.5))
    paper.wire((3, -2), (2, -2))
    paper.joints((2, -2))
    paper.ground((2, -2.5))
    for y, name in ((1.5, "+12 V"), (-2, "−12 V")):
        paper.wire((7, y), (7.6, y))
        paper.net((7.6, y), name, "right")
    paper.wire((7, 0), (8, 0))


def _divider(paper: Paper, upper: str) -> None:
    paper.part(elm.Resistor(), (8, 0), (11, 0), upper)
    paper.wire((11, 0), (18, 0))
    paper.net((18, 0), "AIN", "right")
    paper.part(elm.Resistor(), (11, 0), (11, -2.5), "{lower_ohm}", "right")
    paper.part(elm.Capacitor(), (13.7, 0), (13.7, -2.5), "{cell_filter_f}", "right")
    paper.part(elm.Diode(), (16.5, -2.5), (16.5, 0), "BAV199", "right")
    paper.part(elm.Diode(), (16.5, 0), (16.5, 2))
    paper.net((16.5, 2), "3.3 V", "right")
    paper.joints((11, 0), (13.7, 0), (16.5, 0))
    paper.ground((11, -2.5), (13.7, -2.5), (16.5, -2.5))


def current_sensor(paper: Paper) -> None:
    left = {2: "IN+", -0.5: "IN−", -2: "GND"}
    paper.chip(
        (3, 2.5), (7, -2.5), "INA240A1", left, {2: "OUT", 0.4: "VS", -1.2: "REF1", -2: "REF2"}
    )
    paper.part(elm.Resistor(), (1.5, 2), (1.5, -0.5), "shunt\n{shunt_ohm}", "left")
    for y, name in ((2, "port1+"), (-0.5, "to L1a")):
        paper.wire((3, y), (0, y))
        paper.net((0, y), name, "left")
    paper.wire((3, -2), (2, -2))
    paper.wire((7, 2), (10, 2))
    paper.part(elm.Resistor(), (10, 2), (14, 2), "{current_filter_ohm}")
    paper.part(elm.Capacitor(), (14, 2), (14, -0.5), "{current_filter_f}", "right")
    paper.wire((14, 2), (16, 2))
    paper.net((16, 2), "AIN", "right")
    paper.wire((7, 0.4), (10, 0.4))
    paper.net((10, 0.4), "3.3 V", "right")
    paper.part(elm.Resistor(), (9, 0.4), (9, -1.2), "{reference_ohm}", "right")
    paper.wire((7, -1.2), (9, -1.2))
    paper.wire((7, -2), (7.7, -2), (7.7, -1.2))
    paper.part(elm.Zener(), (9, -3), (9, -1.2), "ADR510, 1 V", "right")
    paper.joints((1.5, 2), (1.5, -0.5), (14, 2), (9, 0.4), (9, -1.2), (7.7, -1.2))
    paper.ground((2, -2), (14, -0.5), (9, -3))
