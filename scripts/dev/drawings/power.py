"""The circuits that carry the cells' current."""

from schemdraw import elements as elm

from eqd._build_sheet.design.contacts import Pole, contacts
from scripts.dev.drawings.paper import Paper, Point


def selection(paper: Paper) -> None:
    relays = contacts(8)
    for column, name in enumerate(("S4", "pol1")):
        x = 2 + 10 * column
        paper.text((x + 1, 3.4), f"{name} of an 8-cell board, at rest")
        for y, pole in zip((2, 0), relays[name], strict=True):
            _pole(paper, (x, y), pole)
        paper.wire((x + 1, 0.2), (x + 1, 1.7), dashed=True)


def _pole(paper: Paper, at: Point, pole: Pole) -> None:
    x, y = at
    paper.net(at, f"COM: {pole.com}", "left")
    paper.wire(at, (x + 0.5, y), (x + 1.6, y - 0.5), (x + 2.2, y - 0.5))
    paper.wire((x + 1.6, y + 0.5), (x + 2.2, y + 0.5))
    paper.joints((x + 0.5, y), (x + 1.6, y - 0.5), (x + 1.6, y + 0.5))
    paper.net((x + 2.2, y + 0.5), f"NO: {pole.no}", "right")
    paper.net((x + 2.2, y - 0.5), f"NC: {pole.nc or 'unused'}", "right")


def converter(paper: Paper) -> None:
    top = 5
    for y, sign in ((top, "+"), (0, "−")):
        paper.net((0, y), f"port1{sign}", "left")
        paper.net((20.5, y), f"port2{sign}", "right")
        paper.wire((0, y), (2.6, y))
        paper.wire((17.6, y), (20.5, y))
        paper.part(elm.Resistor(), (15, y), (17.6, y), "{limiter_ohm}", "below" if y else "above")
        out = y + (1.9 if y else -1.4)
        paper.wire((15, y), (15, out))
        paper.wire((17.6, y), (17.6, out))
        paper.part(elm.Switch(), (15, out), (17.6, out), "bypass", "above" if y else "below")
        paper.text((15, out), f"winding2{sign}", "left")
        paper.joints((15, y), (17.6, y), (7.5, y), (12.2, y))
    paper.part(elm.Resistor(), (2.6, top), (4.7, top), "shunt")
    paper.wire((2.6, 0), (4.7, 0))
    for x_clamp, x_bleed in ((0.7, 2), (19.8, 18.5)):
        paper.part(
            elm.Zener(),
            (x_clamp, 0),
            (x_clamp, top),
            "SMBJ\n5.0A",
            "right" if x_clamp > 9 else "left",
        )
        paper.part(
            elm.Resistor(),
            (x_bleed, 0),
            (x_bleed, top),
            "{bleed_ohm}",
            "left" if x_clamp > 9 else "right",
        )
        paper.joints((x_clamp, 0), (x_clamp, top), (x_bleed, 0), (x_bleed, top))
    _windings(paper, "L1", 4.7, 7.5, top)
    _windings(paper, "L2", 15, 12.2, top)
    for x, name in ((7.5, "1"), (12.2, "2")):
        fet = elm.NMos(diode=True) if name == "1" else elm.NMos(diode=True).reverse()
        pins = paper.put(fet, (x, 3.3), "drain")
        paper.wire((x, top), pins["drain"])
        paper.wire(pins["source"], (x, 0))
        side = "left" if name == "1" else "right"
        paper.net(pins["gate"], f"G{name}", side)
        paper.text((x, 3.6), f"Q{name}", side)
        paper.text((x, 0), f"source{name}", "below", gap=0.3)
    # C1 joins Q1's drain to Q2's source, and C2 Q1's source to Q2's drain.
    paper.part(elm.Capacitor(), (7.5, top), (9.2, top), "C1\n{coupling_f}")
    paper.part(elm.Capacitor(), (10.5, top), (12.2, top), "C2\n{coupling_f}")
    paper.wire((9.2, top), (9.2, 3.5), (10.5, 1.5), (10.5, 0), (12.2, 0))
    paper.wire((10.5, top), (10.5, 3.5), (9.2, 1.5), (9.2, 0), (7.5, 0))
    paper.text((9.85, -1), "no joint where\nthe wires cross")


def _windings(paper: Paper, name: str, port_x: float, switch_x: float, top: float) -> None:
    """Current from the port's + enters the upper winding, and returns by entering the lower."""
    left, right = sorted((port_x, switch_x))
    toward = 0.75 if switch_x > port_x else -0.75
    paper.part(elm.Inductor2(loops=3), (left, top), (right, top), f"{name}a\n{{winding_h}}")
    paper.part(elm.Inductor2(loops=3), (left, 0), (right, 0), f"{name}b")
    for dot in ((port_x + toward, top - 0.5), (switch_x - toward, 0.5)):
        paper.put(elm.Dot(radius=0.13), dot)


def supplies(paper: Paper) -> None:
    paper.part(elm.Battery(), (0, 9), (0, 0), "cells", "left")
    paper.wire((0, 9), (19, 9))
    paper.text((10, 9), "P+", "above")
    paper.wire((0, 0), (4, 0))
    paper.text((2, 0), "tap 0", "above")
    paper.part(elm.Switch(), (4, 0), (7, 0), "protection board", "below")
    paper.wire((7, 0), (19, 0))
    paper.text((10, 0), "P−", "below")
    paper.part(elm.RBox(), (19, 0), (19, 9), "load or\ncharger", "right")
    paper.part(elm.Fuse(), (17, 9), (17, 7), "2 A", "left")
    paper.wire((17, 7), (17, 3.5))
    paper.wire((15.8, 0), (15.8, 6))
    for y, volts, user in ((7, "5 V", "Pi, isolated modules"), (3.5, "24 V", "coils")):
        paper.chip(
            (10, y + 0.5),
            (14.5, y - 1.5),
            f"{volts} supply, isolated",
            {y: "+Vo", y - 1: "−Vo"},
            {y: "+Vin", y - 1: "−Vin"},
        )
        paper.wire((12.25, y + 0.5), (12.25, y - 1.5), dashed=True)
        paper.wire((14.5, y), (17, y))
        paper.wire((14.5, y - 1), (15.8, y - 1))
        paper.wire((10, y), (9, y))
        paper.net((9, y), f"{volts}: {user}", "left")
        paper.wire((10, y - 1), (3, y - 1))
    paper.wire((3, 6), (3, 2.5))
    paper.part(elm.Fuse(), (3, 2.5), (3, 0), "sense0", "left")
    paper.ground((6, 2.5), (6, 6))
    paper.joints((17, 9), (17, 7), (15.8, 0), (15.8, 2.5), (3, 0), (3, 2.5), (6, 2.5), (6, 6))
    paper.wire((8, 2.5), (8, 0), dashed=True)
    paper.text((8, 0.9), "NEVER: a cable from the Pi to P−", "right")
    paper.chip(
        (7, -2.5),
        (12, -5.5),
        "NMA0512SC",
        {-3: "+Vin", -5: "−Vin"},
        {-3: "+Vo", -4: "0 V", -5: "−Vo"},
    )
    for y, name in ((-3, "5 V"), (-5, "ground")):
        paper.wire((7, y), (6, y))
        paper.net((6, y), name, "left")
    for y, name in ((-3, "+12 V"), (-4, "ground"), (-5, "−12 V")):
        paper.wire((12, y), (13, y))
        paper.net((13, y), name, "right")
