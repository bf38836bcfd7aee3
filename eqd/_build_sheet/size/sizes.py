"""The parts and ratings for a pack, from the selection rule and the converter's model."""

from dataclasses import asdict, dataclass
from itertools import combinations
from typing import Any

from eqd._config.derive import limit
from eqd._config.presets import NOMINAL_V
from eqd._config.schema import Config
from eqd._core.converter.current_loop import balancing_duty
from eqd._core.terms.selection import Pair, relay_names
from hal._sim.circuit.converter import Converter, Flow

_SPST = ("S0", "short")
_MOSFETS_PER_DPDT = 4
_CONVERTER_MOSFETS = 2
_POWERS_W = (0.1, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 5.0, 10.0, 20.0, 40.0)


@dataclass(frozen=True)
class Design:
    """The defaults are the paper's prototype."""

    cells: int
    cell_v: float = 3.6
    full_v: float = 4.2
    current_a: float = 0.5
    max_current_a: float = 0.7
    max_span_v: float = 50.0
    switching_hz: float = 30_000.0
    port_ohm: float = Converter().port_ohm
    inductance_h: float = 250e-6
    """Of one port: two coupled windings of 62.5 µH in series."""
    capacitance_f: float = 50e-6


@dataclass(frozen=True)
class Build:
    """One row of the paper's comparison. The counts include the converter's own parts."""

    name: str
    mosfets: int
    dpdt: int
    spst: int
    fast_drivers: int
    slow_drivers: int
    efficiency: str
    """In per cent, as published."""


def builds(cells: int) -> list[Build]:
    """Counted from the switches that eqd drives."""
    switches = relay_names(cells)
    spst = sum(name in _SPST for name in switches)
    dpdt = len(switches) - spst
    selection, own = _MOSFETS_PER_DPDT * dpdt + spst, _CONVERTER_MOSFETS
    return [
        Build("eqd, relays", own, dpdt, spst, own, len(switches), "90.1-92.9"),
        Build("eqd, MOSFETs", selection + own, 0, 0, own, selection, "90.1-92.9"),
    ]


def other_equalizers(n: int) -> list[Build]:
    """From the second comparison table of Dam and John."""
    return [
        Build("adjacent cell, resonant tank", 2 * n, 0, 0, 2 * n, 0, "98.2"),
        Build("multi-winding transformer", n + 1, 0, 0, n + 1, 0, "84.8"),
        Build("switched capacitor", 2 * n, 0, 0, 2 * n, 0, "-"),
        Build("dual active bridge", 3 * n, 0, 0, 3 * n, 0, "84.5"),
        Build("cell to stack, MOSFETs", 4 * n + 2, 0, 0, 2, 4 * n, "92.0"),
        Build("cell to stack, relays", 1, 0, 2 * n, 1, 2 * n, "-"),
    ]


def operating_point(design: Design, current_a: float) -> tuple[float, Flow]:
    """The duty that draws `current_a` from port 1, between two like cells."""
    converter, cell_v = Converter(design.port_ohm), design.cell_v
    low, high = balancing_duty(cell_v, cell_v), most_power_duty(design)
    for _ in range(50):
        duty = (low + high) / 2
        flow = converter.flow(duty, cell_v, cell_v)
        low, high = (duty, high) if flow.port1_a < current_a else (low, duty)
    return duty, flow


def most_power_duty(design: Design) -> float:
    """Past this, more duty only heats the converter."""
    converter, cell_v = Converter(design.port_ohm), design.cell_v
    duties = (step / 200 for step in range(100, 200))
    return max(duties, key=lambda duty: converter.flow(duty, cell_v, cell_v).port2_a)


def ripple(design: Design, duty: float, current_a: float) -> tuple[float, float]:
    """Peak to peak: a port's current, and each capacitor's voltage."""
    # While Q1 conducts, the port 1 cell is across its inductor. Otherwise it charges C1 and C2.
    inductor_v = design.cell_v - design.port_ohm * current_a
    return (
        inductor_v * duty / (design.inductance_h * design.switching_hz),
        current_a * (1 - duty) / (design.capacitance_f * design.switching_hz),
    )


def _point(design: Design, flow: Flow) -> dict[str, float]:
    return {
        "output_w": flow.port2_a * design.cell_v,
        "current_a": flow.port1_a,
        "efficiency": flow.port2_a / flow.port1_a,
    }


def _efficiencies(design: Design) -> tuple[list[dict[str, float]], dict[str, float]]:
    """At round powers up to the current rating, and at the peak."""
    converter, cell_v = Converter(design.port_ohm), design.cell_v
    top, _ = operating_point(design, design.max_current_a)
    duties = (0.5 + (top - 0.5) * step / 4000 for step in range(1, 4001))
    points = [_point(design, converter.flow(duty, cell_v, cell_v)) for duty in duties]
    table = [
        min(points, key=lambda point: abs(point["output_w"] - power_w)) | {"output_w": power_w}
        for power_w in _POWERS_W
        if power_w <= points[-1]["output_w"]
    ]
    return table, max(points, key=lambda point: point["efficiency"])


def _pairs(design: Design, cell_v: float) -> dict[str, Any]:
    cells_v = [cell_v] * design.cells
    pairs = [Pair(*cells) for cells in combinations(range(1, design.cells + 1), 2)]
    allowed = [pair for pair in pairs if round(pair.span_v(cells_v), 6) <= design.max_span_v]
    return {
        "cell_v": cell_v,
        "c1_max_v": round(design.cells * cell_v, 6),
        "c2_max_v": round((design.cells - 2) * cell_v, 6),
        "pairs": len(pairs),
        "allowed_pairs": len(allowed),
        "most_cells_apart": max((pair.upper - pair.lower for pair in allowed), default=0),
    }


def size(design: Design) -> dict[str, Any]:
    """Everything that `eqd size` prints."""
    relays, mosfets = builds(design.cells)
    duty, flow = operating_point(design, design.current_a)
    current_pp_a, capacitor_pp_v = ripple(design, duty, flow.port1_a)
    table, peak = _efficiencies(design)
    return {
        "design": asdict(design),
        "selection": {
            "dpdt": relays.dpdt,
            "spst": relays.spst,
            "mosfets": mosfets.mosfets - _CONVERTER_MOSFETS,
            "earlier_dpdt": 2 * design.cells,
            "earlier_mosfets": _MOSFETS_PER_DPDT * 2 * design.cells,
        },
        "builds": [asdict(build) for build in (relays, mosfets)],
        "other_equalizers": [asdict(build) for build in other_equalizers(design.cells)],
        "spans": [_pairs(design, v) for v in dict.fromkeys((design.cell_v, design.full_v))],
        "operating_point": _point(design, flow)
        | {
            "duty": duty,
            "current_ripple_a": current_pp_a,
            "capacitor_ripple_v": capacitor_pp_v,
            "peak_current_a": flow.port1_a + current_pp_a / 2,
            "switch_v": 2 * design.full_v,
        },
        "efficiency": table,
        "peak_efficiency": peak,
        "paper": {
            "source": "S. K. Dam and V. John, Low-frequency Selection Switch based Cell-to-Cell "
            "Battery Voltage Equalizer with Reduced Switch Count",
            "relay_drivers": design.cells + 2,
            "current_ripple_a": 0.1,
            "capacitor_ripple_v": 0.02,
            "peak_efficiency": 0.929,
            "efficiency_at_2_w": 0.901,
        },
    }


def design_of(config: Config) -> Design:
    converter = config.converter
    return Design(
        cells=config.pack.cells,
        cell_v=NOMINAL_V[config.pack.chemistry],
        full_v=limit(config, "cell_max_v"),
        current_a=config.equalizer.current_a,
        max_current_a=converter.max_current_a,
        max_span_v=converter.max_span_v,
        switching_hz=converter.switching_hz,
        port_ohm=converter.port_resistance_ohm,
    )
