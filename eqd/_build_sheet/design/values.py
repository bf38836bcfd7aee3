"""The component values. The drawings, the parts list and the ngspice tests all read these."""

from dataclasses import dataclass

from eqd._build_sheet.size.sizes import Design
from eqd._config.board import datasheets as data
from eqd._config.board.power import LOWER_OHM, PRELOAD_OHM, upper_ohm
from hal.wiring import Input, Wiring

MARGIN = 1.25
"""A part should be rated this many times what the pack puts on it."""

_INRUSH_A = data.RELAY_MAKE_A / 3
_LIMITERS_OHM = (10, 12, 15, 18, 22, 27, 33, 39, 47, 56, 68, 82, 100, 120, 150, 180, 220)


@dataclass(frozen=True)
class Values:
    span_v: float
    """The most that C1 holds."""
    winding_h: float
    coupling_f: float
    limiter_ohm: float
    fuse_a: float
    shunt_ohm: float
    upper_ohm: float
    """Of the top cell's divider."""
    lower_ohm: float = LOWER_OHM
    cell_filter_f: float = 100e-9
    current_filter_ohm: float = 2e3
    current_filter_f: float = 100e-9
    reference_ohm: float = 2.2e3
    bleed_ohm: float = 1e3
    pull_ohm: float = 10e3
    gate_ohm: float = 10.0
    dead_time_ohm: float = 20e3
    preload_ohm: float = PRELOAD_OHM
    supply_f: float = 1e-6
    timing_ohm: float = 301e3
    timing_f: float = 1e-6
    base_ohm: float = 3.3e3
    zener_v: float = 24.0


def shunt_ohm(source: Input) -> float:
    return 1 / (data.SENSOR_GAIN * abs(source.scale))


def tap_current_a(design: Design) -> float:
    """The tap between adjacent cells carries both ports' currents."""
    return 2 * design.max_current_a


def values_for(design: Design, wiring: Wiring) -> Values:
    span_v = min(design.cells * design.full_v, design.max_span_v)
    # C1 and C2 charge through a resistor each, and both through the contact that closed.
    limiter_ohm = next(ohm for ohm in _LIMITERS_OHM if 2 * span_v / ohm <= _INRUSH_A)
    fuses_a = [a for a in data.FUSES if a >= MARGIN * tap_current_a(design)]
    return Values(
        span_v=round(span_v, 6),
        winding_h=design.inductance_h / 4,
        coupling_f=design.capacitance_f,
        limiter_ohm=limiter_ohm,
        fuse_a=min(fuses_a, default=max(data.FUSES)),
        shunt_ohm=shunt_ohm(wiring.inputs["port1_current"]),
        upper_ohm=upper_ohm(wiring.inputs[wiring.cell_inputs[-1]]),
    )
