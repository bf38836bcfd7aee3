"""The converter and its limiters in ngspice. `pytest -s` prints the figures."""

import numpy as np
import pytest

from eqd._build_sheet.design import circuits
from eqd._build_sheet.design.budgets import inner_ohm
from eqd._config.board import datasheets as data
from eqd._config.derive import limit
from hal._sim.circuit.converter import Converter
from tests.circuits.spice import SHEETS, each_example, needs_ngspice, report, simulate

pytestmark = [pytest.mark.slow, needs_ngspice]

THRESHOLD_V = 2.2
"""The least at which the MOSFET may conduct."""
CALM_V = 12.5
"""The most on Q1 or Q2, with no stray inductance."""


def leads(sheet, below_v):
    """The top cell, and one with `below_v` under it, in place of the matrix. Each port's
    resistance comes to the configured one."""
    design, values = sheet.board.design, sheet.board.values
    lines = [f"Vtop top under {design.full_v}", f"Vunder under 0 {values.span_v - design.full_v}"]
    lines += [f"Vlow low bottom {design.full_v}", f"Vbelow bottom 0 {below_v}"]
    for port, ends in ((1, ("top", "under")), (2, ("low", "bottom"))):
        ohm = (design.port_ohm - inner_ohm(values, port)) / 2
        for sign, end, name in zip("+-", ends, ("plus", "minus"), strict=True):
            lines.append(f"V{name}{port} {end} {name}{port} 0")
            lines.append(
                f"S{name}{port} {name}{port} <port{port}{sign}> {name}{port}on 0 lead{port}"
            )
        lines.append(f".model lead{port} sw vt=0.5 ron={ohm} roff=100meg")
    return "\n".join([*lines, "Vplus1on plus1on 0 1", "Vminus1on minus1on 0 1"])


def switching(sheet, until_s, parts=None, disable="pwl(0 3.3 1u 3.3 1.1u 0)", logic_v=3.3):
    period_s = 1 / sheet.board.design.switching_hz
    bench = f"""
        {leads(sheet, 0)}
        Vplus2on plus2on 0 1
        Vminus2on minus2on 0 1
        V5 <+5V> 0 5
        Vlogic <held3V3> 0 {logic_v}
        Vrun <not_RUN> 0 0
        Vdisable <DISABLE> 0 {disable}
        Vpwm <PWM> 0 pulse(0 3.3 0 20n 20n {0.52 * period_s - 20e-9} {period_s})
        .options reltol=2m abstol=1n vntol=100u
        .tran 0.2u {until_s} 0 1u
        """
    return simulate(sheet, "converter|limiter|gate_driver", bench, parts)


def gates_v(waves):
    return [waves.v(f"gate{n}", f"source{n}") for n in (1, 2)]


@each_example
def test_the_converter_carries_the_models_current_with_a_gap_between_its_gates(sheet):
    board, waves = sheet.board, switching(sheet, 0.003)
    port1_a, (gate1_v, gate2_v) = waves.mean(waves.i("Vplus1"), 0.0025), gates_v(waves)
    off_s = waves.falls_s(gate1_v, THRESHOLD_V, 0.002)
    gap_s = waves.falls_s(-gate2_v, -THRESHOLD_V, off_s) - off_s
    full_v, dead_s = board.design.full_v, circuits.dead_time_s(board.values)
    # The averaged model has no dead time, of which Q1 loses a part.
    least_a, most_a = (
        Converter(board.design.port_ohm, 0.0).flow(0.52 - lost, full_v, full_v).port1_a
        for lost in (dead_s * board.design.switching_hz, 0)
    )
    report(sheet, "converter", port1_a=port1_a, model_a=most_a, gap_ns=1e9 * gap_s)
    assert least_a < port1_a < most_a
    assert np.minimum(gate1_v, gate2_v).max() < THRESHOLD_V
    assert 0.2 < gap_s / dead_s < 1
    assert waves.between(waves.v("converter.Q1:ds"), 1e-4).max() < CALM_V


@pytest.mark.parametrize("stray_h", [pytest.param(50e-9, marks=pytest.mark.study), data.STRAY_H])
def test_the_mosfets_stand_the_ringing_of_their_wiring(stray_h):
    sheet = SHEETS["8s"]
    waves = switching(sheet, 0.0015, {"converter.Q1": {"stray": stray_h}})
    peak_v = max(waves.v(f"converter.Q{n}:ds").max() for n in (1, 2))
    report(sheet, f"{1e9 * stray_h:.0f} nH", peak_v=peak_v)
    (rating,) = (r for part in sheet.parts for r in part.ratings if r.what == "ringing voltage")
    assert 3 * sheet.board.design.full_v < peak_v < rating.stress


@pytest.mark.parametrize(
    "mistake",
    [{"gate_driver.dead_time": {"value": 500}}, {"converter.L1": {"coupling": -0.99}}],
    ids=str,
)
def test_too_little_dead_time_or_a_reversed_winding_shows(mistake):
    def peak_a(parts):
        waves = switching(SHEETS["8s"], 0.0002, parts)
        return waves.between(waves.i("v.x_converter_q1.vdrain"), 1e-4).max()

    assert peak_a(mistake) > 2 * peak_a({})


@pytest.mark.parametrize("off", [{"disable": 3.3}, {"disable": 0, "logic_v": 0}], ids=str)
def test_both_gates_are_off_while_disabled_and_with_the_logic_unpowered(off):
    waves = switching(SHEETS["16s"], 0.0002, **off)
    assert np.max(gates_v(waves)) < 0.001
    assert abs(waves.i("Vplus2")).max() < 0.01


def first_tap(sheet, tap, until_s, parts, widening=True):
    """The tap that closes at 1 ms is at the far end of the pack from what C1 and C2 held before."""
    board = sheet.board
    near_v = board.values.span_v - 2 * board.design.full_v
    before_v, after_v = (near_v, 0) if widening else (0, near_v)
    other = "minus" if tap == "plus" else "plus"
    bench = f"""
        {leads(sheet, f"pwl(0 {before_v} 0.4m {before_v} 0.6m {after_v})")}
        V{tap}2on {tap}2on 0 pwl(0 1 0.1m 1 0.2m 0 1m 0 1.001m 1)
        V{other}2on {other}2on 0 pwl(0 1 0.1m 1 0.2m 0)
        .options reltol=2m abstol=1n vntol=100u
        .tran 1u {until_s} 0 {until_s / 400}
        """
    waves = simulate(sheet, "converter|limiter", bench, parts)
    tap_a = waves.i(f"V{tap}2")
    return waves, abs(tap_a).max(), waves.integral(tap_a**2, 0.001)


@each_example
def test_with_no_limiter_a_new_pair_passes_the_contacts_rating_but_not_the_fuses(sheet):
    board = sheet.board
    for share in (1, 0.002):
        parts = {"limiter.\\.resistor.": {"value": 0.02}, "converter.L.": {"unsaturated": share}}
        _, peak_a, fuse_a2s = first_tap(sheet, "minus", 0.003, parts)
        report(sheet, f"no limiter, {share:g} of the inductance", peak_a=peak_a, fuse_a2s=fuse_a2s)
        assert peak_a > 2 * data.RELAY_MAKE_A
        assert peak_a == pytest.approx(board.inrush.unlimited_a, rel=0.25)
        assert fuse_a2s < data.FUSES[board.values.fuse_a][1] / 5


@each_example
@pytest.mark.parametrize("tap", ["plus", "minus"])
@pytest.mark.parametrize("widening", [True, False])
def test_the_limiters_hold_every_step_to_the_sheets_figures(sheet, tap, widening):
    inrush, values = sheet.board.inrush, sheet.board.values
    parts = {
        "limiter.\\.resistor.": {"value": values.limiter_ohm * (1 - data.LIMITER_TOLERANCE)},
        "converter.C.*": {"value": 10e-6 * (1 + data.CAPACITOR_TOLERANCE)},
    }
    until_s = 0.001 + inrush.settled_s - data.RELAY_CLOSE_S
    waves, peak_a, fuse_a2s = first_tap(sheet, tap, until_s, parts, widening)
    mosfet_v = max(waves.v(f"converter.Q{n}:ds").max() for n in (1, 2))
    report(sheet, "a new pair", peak_a=peak_a, mosfet_v=mosfet_v)
    assert inrush.peak_a / 2 < peak_a <= inrush.peak_a
    assert fuse_a2s <= inrush.fuse_a2s
    assert mosfet_v < CALM_V
    assert waves.v("port2+", "port2-")[-1] < 1.05 * limit(sheet.board.config, "trip_low_v")
