"""The component values. The circuit is built from these, and the sums are made with them."""

from dataclasses import dataclass

from eqd._build_sheet.size.sizes import Design
from eqd._config.board import datasheets as data
from eqd._config.board import power
from hal.wiring import Input, Wiring

MARGIN = 1.25
"""A part should be rated this many times what the pack puts on it."""

_LEAST_TAP_FUSE_A = 2.0
_WIRES_MM2 = {1.0: 0.25, 5.0: 0.75, 8.0: 1.0, 16.0: 2.5}
"""By the largest fuse that protects each."""
_LIMITERS_OHM = (10, 12, 15, 18, 22, 27, 33, 39, 47, 56, 68, 82, 100)
"""As far as the named part's range goes."""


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
    lower_ohm: float = power.LOWER_OHM
    cell_filter_f: float = 100e-9
    current_filter_ohm: float = 2e3
    current_filter_f: float = 100e-9
    reference_ohm: float = power.REFERENCE_OHM
    bleed_ohm: float = 1e3
    pull_ohm: float = power.PULL_OHM
    gate_ohm: float = 10.0
    dead_time_ohm: float = 20e3
    preload_ohm: float = power.PRELOAD_OHM
    supply_f: float = 1e-6
    timing_ohm: float = 301e3
    timing_f: float = 1e-6
    base_ohm: float = 10e3
    zener_v: float = 18.0
    led_ohm: float = power.LED_OHM
    freeze_charge_ohm: float = 220.0
    freeze_ohm: float = 39e3
    freeze_f: float = 100e-9
    reserve_f: float = 2200e-6
    pull_in_ohm: float = 3.3e6
    pull_in_f: float = 100e-9
    feedback_lower_ohm: float = 100e3
    feedback_upper_ohm: float = power.e96(100e3 * (power.HOLD_V / data.BUCK_REFERENCE_V - 1))
    sense_fuse_a: float = 1.0
    supply_fuse_a: float = 2.0
    walk_ohm: float = 22.0
    """In place of each tap's fuse, for the first walk."""


def wire_mm2(fuse_a: float) -> float:
    return next(mm2 for most_a, mm2 in _WIRES_MM2.items() if fuse_a <= most_a)


def shunt_ohm(source: Input) -> float:
    return 1 / (data.SENSOR_GAIN * abs(source.scale))


def tap_current_a(design: Design) -> float:
    """The tap between adjacent cells carries both ports' currents."""
    return 2 * design.max_current_a


def limited_a(span_v: float, limiter_ohm: float) -> float:
    """With the widest pair's whole voltage across two limiters."""
    return span_v / (2 * limiter_ohm * (1 - data.LIMITER_TOLERANCE))


def release_j(span_v: float, limiter_ohm: float) -> float:
    """In each of the two, if that lasts until the slowest relay has opened."""
    return limited_a(span_v, limiter_ohm) ** 2 * limiter_ohm * data.RELAY_OPEN_S


def values_for(design: Design, wiring: Wiring) -> Values:
    span_v = min(design.cells * design.full_v, design.max_span_v)
    enough_ohm = (ohm for ohm in _LIMITERS_OHM if MARGIN * release_j(span_v, ohm) <= data.LIMITER_J)
    fuses_a = [a for a in data.FUSES if a >= max(MARGIN * tap_current_a(design), _LEAST_TAP_FUSE_A)]
    return Values(
        span_v=round(span_v, 6),
        winding_h=design.inductance_h / 4,
        coupling_f=design.capacitance_f,
        limiter_ohm=min(enough_ohm, default=_LIMITERS_OHM[-1]),
        fuse_a=min(fuses_a, default=max(data.FUSES)),
        shunt_ohm=shunt_ohm(wiring.inputs["port1_current"]),
        upper_ohm=power.upper_ohm(wiring.inputs[wiring.cell_inputs[-1]]),
    )
