"""The converter and its limiter in ngspice. `pytest -s` prints the figures."""

import pytest

from eqd._build_sheet.design.circuits import dead_time_s
from eqd._config.board import datasheets as data
from eqd._config.derive import limit
from hal._sim.circuit.converter import Converter
from tests.circuits.spice import BOARDS, each_example, needs_ngspice, simulate

pytestmark = [pytest.mark.slow, needs_ngspice]

THRESHOLD_V = 1.2
"""The least at which the MOSFET may conduct."""
NEVER = 1000
IDLE = {"enable": 0, "period": NEVER, "bypass_s": NEVER}


@each_example
def test_the_converter_carries_the_models_current_with_a_gap_between_its_gates(board):
    spice = simulate(
        "converter",
        board,
        f"""
        .tran 0.2u 4m 0 1u uic
        .meas tran port1_a avg i(Vport1) from=3.5m to=4m
        .meas tran q1_peak_v max v(ds1) from=0.1m to=4m
        .meas tran both_v max par('min(v(gs1),v(gs2))') from=0.1m to=4m
        .meas tran gap_s trig v(gs1) val={THRESHOLD_V} fall=50 targ v(gs2) val={THRESHOLD_V} rise=50
        """,
    )
    full_v = board.design.full_v
    # The averaged model has no dead time, of which Q1 loses a part.
    least_a, most_a = (
        Converter(board.design.port_ohm, 0.0).flow(0.52 - lost, full_v, full_v).port1_a
        for lost in (dead_time_s(board.values) * board.design.switching_hz, 0)
    )
    assert least_a < spice["port1_a"] < most_a
    assert spice["both_v"] < THRESHOLD_V
    assert 0.2 < spice["gap_s"] / dead_time_s(board.values) < 1
    assert spice["q1_peak_v"] < data.MOSFET_V / 2


@pytest.mark.parametrize("mistake", [{"dead_time_ohm": 1000}, {"coupling": -0.99}], ids=str)
def test_too_little_dead_time_or_a_reversed_winding_shows(mistake):
    bench = ".tran 0.2u 0.2m 0 1u uic\n.meas tran q1_peak_a max i(Vq1) from=0.1m to=0.2m"
    right, wrong = (
        simulate("converter", BOARDS["8s"], bench, bypass_s=-1, **changes)["q1_peak_a"]
        for changes in ({}, mistake)
    )
    assert wrong > 2 * right


@pytest.mark.parametrize("off", [{"enable": 0}, {"pi_v": 0}], ids=str)
def test_both_gates_are_off_with_enable_low_and_with_the_pi_unpowered(off):
    spice = simulate(
        "converter",
        BOARDS["16s"],
        """
        .tran 0.2u 0.5m 0 1u uic
        .meas tran either_v max par('max(v(gs1),v(gs2))') from=0.1m to=0.5m
        .meas tran port2_a avg i(Vplus) from=0.4m to=0.5m
        """,
        bypass_s=-1,
        **off,
    )
    assert spice["either_v"] < 0.1
    assert abs(spice["port2_a"]) < 0.01


def first_tap(board, tap, until_s, **changes):
    """One of port 2's contacts closes at 1 ms, with C1 and C2 nearly empty."""
    return simulate(
        "converter",
        board,
        f"""
        .tran 1u {until_s} 0 {until_s / 400} uic
        .meas tran peak_a max par('abs(i(V{tap}))') from=1m to={until_s}
        .meas tran fuse_a2s integ par('i(V{tap})**2') from=1m to={until_s}
        .meas tran mosfet_v max par('max(v(ds1),v(ds2))') from=1m to={until_s}
        .meas tran last_v find v(port2) at={until_s}
        """,
        **IDLE
        | {"plus_s": NEVER, "minus_s": NEVER, f"{tap}_s": 0.001}
        | {"c1_v": board.design.full_v, "c2_v": 0}
        | changes,
    )


@each_example
def test_with_no_limiter_a_new_pair_passes_the_contacts_rating_but_not_the_fuses(board):
    linear, saturated = (
        first_tap(board, "minus", 0.003, bypass_s=-1, unsaturated=share) for share in (1, 0.002)
    )
    assert linear["peak_a"] > 2 * data.RELAY_MAKE_A
    for spice in (linear, saturated):
        assert spice["peak_a"] == pytest.approx(board.inrush.unlimited_a, rel=0.25)
        assert spice["fuse_a2s"] < data.FUSES[board.values.fuse_a][1] / 5


@each_example
@pytest.mark.parametrize("tap", ["plus", "minus"])
@pytest.mark.parametrize("widening", [True, False])
def test_the_limiter_holds_every_step_to_the_sheets_figures(board, tap, widening):
    inrush, values = board.inrush, board.values
    narrowing = {"span_v": 3 * board.design.full_v, "c1_v": values.span_v}
    narrowing["c2_v"] = values.span_v - board.design.full_v
    spice = first_tap(
        board,
        tap,
        0.001 + inrush.settled_s - data.RELAY_CLOSE_S,
        limiter_ohm=values.limiter_ohm * (1 - data.LIMITER_TOLERANCE),
        coupling_f=values.coupling_f * (1 + data.CAPACITOR_TOLERANCE),
        **({} if widening else narrowing),
    )
    assert inrush.peak_a / 2 < spice["peak_a"] <= inrush.peak_a
    assert spice["fuse_a2s"] <= inrush.fuse_a2s
    assert spice["mosfet_v"] < data.MOSFET_V / 2
    assert spice["last_v"] < 1.05 * limit(board.config, "trip_low_v")
