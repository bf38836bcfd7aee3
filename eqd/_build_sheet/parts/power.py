"""The parts that carry the cells' current, and those that drive them."""

import math
from collections.abc import Iterator
from dataclasses import replace

from eqd._build_sheet.design.board import Board
from eqd._build_sheet.design.budgets import fuse_ohm
from eqd._build_sheet.design.circuits import coil_peak_v
from eqd._build_sheet.design.values import tap_current_a
from eqd._build_sheet.page.figures import si
from eqd._build_sheet.parts.ratings import Part, part, rating
from eqd._build_sheet.size.sizes import builds, ripple
from eqd._config.board import datasheets as data

_UNIT_CAPACITOR_F = 10e-6


def network(board: Board) -> Iterator[Part]:
    design, values, inrush = board.design, board.values, board.inrush
    counted = builds(design.cells)[0]
    coils = counted.dpdt + counted.spst + 1
    coil_a = data.COIL_V / (data.COIL_OHM * (1 - data.COIL_TOLERANCE))
    yield part(
        "Relays, with the bypass",
        coils,
        "TE RT424024, DPDT, 24 V coil",
        rating("DC voltage", board.full_v, data.RELAY_DC_V, "V"),
        rating("current", tap_current_a(design), data.RELAY_CARRY_A, "A"),
        rating("making current", inrush.peak_a, data.RELAY_MAKE_A, "A"),
    )
    short_a = board.full_v / (2 * (fuse_ohm(values) + data.LEAD_OHM))
    yield part(
        "Fuses, two a tap",
        2 * (design.cells + 1),
        f"Schurter SPT 5x20, T {values.fuse_a:g} A, ceramic",
        rating("current", tap_current_a(design), values.fuse_a, "A"),
        rating("DC voltage", board.full_v, data.FUSE_DC_V, "V"),
        rating("breaking current", short_a, data.FUSE_BREAK_A, "A"),
        # A fuse ages under pulses of much over a fifth of what melts it.
        rating("inrush", inrush.fuse_a2s, data.FUSES[values.fuse_a][1], "A²s", margin=5),
    )
    yield part(
        "Coil transistors",
        coils,
        "MMBTA06, NPN",
        rating("voltage", coil_peak_v(values), data.TRANSISTOR_V, "V"),
        rating("current", coil_a, data.TRANSISTOR_A, "A"),
    )
    if board.wiring.active_low:
        yield part("Coil inverters", coils - 1, "MMBTA56, PNP†")
    yield part("Coil diodes", coils, "1N4148†", rating("voltage", data.COIL_V, data.DIODE_V, "V"))
    yield part(
        "Coil Zeners",
        coils,
        f"1N4749A, {values.zener_v:g} V†",
        rating("current", coil_a, data.ZENER_A, "A"),
    )


def converter(board: Board) -> Iterator[Part]:
    design, values, inrush = board.design, board.values, board.inrush
    ripple_a, _ = ripple(replace(design, cell_v=design.full_v), 0.5, design.max_current_a)
    peak_a = design.max_current_a + ripple_a / 2
    turns = round(math.sqrt(values.winding_h / data.CORE_H_PER_TURN2))
    each = round(values.coupling_f / _UNIT_CAPACITOR_F)
    yield part(
        f"L1, L2: 2 × {si(values.winding_h, 'H')}",
        2,
        f"Magnetics 0077930A7 toroid†, {turns} turns of two 0.8 mm wires side by side",
        rating("peak current", peak_a, data.WINDING_A, "A"),
    )
    yield part(
        f"C1, C2: {each} in parallel each",
        2 * each,
        f"WIMA MKS 4, {si(_UNIT_CAPACITOR_F, 'F')} 100 V, 10 %, film",
        rating("voltage", values.span_v, data.CAPACITOR_V, "V"),
    )
    yield part(
        "Q1, Q2",
        2,
        "Infineon BSC009NE2LS5I",
        rating("voltage", design.full_v + data.CLAMP_BREAKDOWN_V, data.MOSFET_V, "V"),
        rating("current", 2 * peak_a, data.MOSFET_A, "A"),
        rating("gate voltage", data.MODULE_V, data.MOSFET_GATE_V, "V"),
    )
    # With Q2 shorted and the bypass open, the cell is across the two in series.
    shorted_w = (design.full_v / 2) ** 2 / values.limiter_ohm
    yield part(
        "Limiter resistors",
        2,
        f"Vishay AC03, {si(values.limiter_ohm, 'Ω')}, wirewound",
        rating("pulse", inrush.resistor_j, data.LIMITER_J, "J"),
        rating("power, Q2 shorted", shorted_w, data.LIMITER_W, "W"),
    )
    yield part(
        "Port clamps",
        2,
        "SMBJ5.0A",
        # It starts to conduct more than a quarter above its stand-off, which is the margin.
        rating("stand-off", design.full_v, data.CLAMP_STANDOFF_V, "V", margin=1),
        rating("pulse", inrush.peak_a / 2, data.CLAMP_PEAK_A, "A"),
    )
    yield part(
        "Gate driver",
        1,
        "TI UCC20520",
        rating("between outputs", values.span_v, data.DRIVER_CHANNELS_V, "V"),
    )
    yield part(
        "Gate supplies",
        2,
        "Murata NME0512SC",
        rating("isolation", board.full_v, data.MODULE_ISOLATION_V, "V"),
    )
    yield part("Watchdog timer", 1, "Nexperia 74HC4538")
    yield part("Watchdog logic", 2, "74HC74† and 74HC00†, one each")
    yield part("Timing capacitors", 2, f"WIMA MKS 4, {si(values.timing_f, 'F')}, 5 %, film")
