"""The watchdog, the inputs, the coil driver and the grounds in ngspice. `-s` prints the figures."""

import pytest

from eqd._build_sheet.design import circuits
from eqd._build_sheet.design.board import board_of
from eqd._config.board import datasheets as data
from eqd._config.board.power import upper_ohm
from eqd._config.load import with_keys
from hal.board import WATCHDOG_S
from tests.circuits.spice import BOARDS, TAP_MODE, each_example, needs_ngspice, simulate

pytestmark = [pytest.mark.slow, needs_ngspice]

BOARD = BOARDS["8s"]


def toggling(edges_s):
    points = (
        f"{at_s} {3.3 * (n % 2)} {at_s + 1e-5} {3.3 * (1 - n % 2)}"
        for n, at_s in enumerate(edges_s)
    )
    return f"pwl(0 0 {' '.join(points)})"


def watchdog(beats_s, enables_s, measures, **changes):
    bench = f"""
        Vbeat beat 0 {toggling(beats_s)}
        Venable enable 0 {toggling(enables_s)}
        .tran 1m 1 0 0.5m
        {measures}
        """
    return simulate("watchdog", BOARD, bench, **changes)


@pytest.mark.parametrize("beats_s", [(0.05, 0.1), (0.01, 0.055, 0.1)], ids=["low", "high"])
@pytest.mark.parametrize("sign", [-1, 1])
def test_the_watchdog_times_out_with_the_heartbeat_stuck_at_either_level(beats_s, sign):
    spice = watchdog(
        beats_s,
        [0.101],
        ".meas tran off_s when v(run)=1.65 fall=1",
        chip=1 + sign * data.MONOSTABLE_TOLERANCE,
        parts=1 + sign * data.TIMING_TOLERANCE,
    )
    after_s = spice["off_s"] - beats_s[-1]
    assert after_s == pytest.approx(circuits.watchdog_s(BOARD.values)[sign > 0], rel=0.01)
    # eqd raises enable within 0.15 s of an edge.
    assert 0.15 < after_s < WATCHDOG_S


def test_a_late_edge_cannot_rearm_the_watchdog_and_a_new_enable_can():
    spice = watchdog(
        [0.05, 0.1, *(0.5 + 0.05 * n for n in range(10))],
        [0.11, 0.8, 0.82],
        """
        .meas tran first_v min v(run) from=0.12 to=0.28
        .meas tran alive_v min v(alive) from=0.51 to=0.8
        .meas tran late_v max v(run) from=0.35 to=0.81
        .meas tran again_v min v(run) from=0.83 to=1
        """,
    )
    assert min(spice["first_v"], spice["alive_v"], spice["again_v"]) > 3
    assert spice["late_v"] < 0.1


def test_enable_before_any_heartbeat_starts_nothing():
    beats_s = [0.3 + 0.05 * n for n in range(14)]
    assert watchdog(beats_s, [0.1], ".meas tran run_v max v(run)")["run_v"] < 0.1


def read_cell(board, **changes):
    bench = """
        .tran 1m 2m
        .meas tran error_v find par('v(reading)-v(plus)+v(minus)') at=1m
        .meas tran pin_v find v(ain) at=1m
        .meas tran drain_a find i(Vcell) at=1m
        """
    scale = board.wiring.inputs[board.wiring.cell_inputs[-1]].scale
    return simulate("cell_input", board, bench, scale=scale, **changes)


@each_example
def test_a_cell_needs_calibration_and_is_then_within_v_tol(board):
    error, v_tol_v = board.cell_error, board.config.equalizer.v_tol_v
    perfect = read_cell(board)
    assert abs(perfect["error_v"]) < 1e-5
    assert -perfect["drain_a"] * board.design.cell_v / board.design.full_v == pytest.approx(
        board.drain.top_cell_a, rel=0.01
    )
    built_v = read_cell(board, worst=-1)["error_v"]
    drift_v = read_cell(board, worst=-1, kelvin=circuits.DRIFT_K)["error_v"] - built_v
    # The same cell, with those below it empty.
    below = 1 + (board.design.cells - 1) * board.empty_v / board.full_v
    swing_v = read_cell(board, worst=-1, cells=below)["error_v"] - built_v
    assert -built_v == pytest.approx(error.uncalibrated_v, rel=0.04)
    assert -drift_v == pytest.approx(error.drift_v, rel=0.02)
    assert swing_v == pytest.approx(error.swing_v, rel=0.1)
    assert swing_v - drift_v < v_tol_v < -built_v


def test_in_tap_mode_drift_alone_passes_v_tol():
    board = board_of(with_keys(BOARD.config, "test", sensors=TAP_MODE))
    below, top = board.wiring.inputs["cell7"], board.wiring.inputs["cell8"]
    dividers = {"below_ohm": upper_ohm(below), "below_scale": below.scale, "top_scale": top.scale}
    bench = ".tran 1m 2m\n.meas tran error_v find v(error) at=1m"
    built_v, warm_v = (
        simulate("tap_input", board, bench, kelvin=kelvin, **dividers)["error_v"]
        for kelvin in (0, circuits.DRIFT_K)
    )
    assert abs(built_v) < board.cell_error.uncalibrated_v
    assert built_v - warm_v == pytest.approx(board.cell_error.drift_v, rel=0.03)
    assert built_v - warm_v > board.config.equalizer.v_tol_v


@pytest.mark.parametrize("volts", [-50, 50])
def test_swapped_sense_leads_leave_the_adcs_pin_near_its_rails(volts):
    assert -0.9 < read_cell(BOARDS["16s"], volts=volts, cells=1)["pin_v"] < 3.3 + 0.9


@each_example
@pytest.mark.parametrize("amperes", [-0.7, 0.5])
def test_the_current_sensor_gives_the_configs_scale_well_within_a_loop_period(board, amperes):
    source = board.wiring.inputs["port1_current"]
    bench = """
        .tran 2u 2.5m 0 2u
        .meas tran pin_v avg v(adc) from=2m to=2.5m
        .meas tran ripple_v pp v(adc) from=2.4m to=2.5m
        """
    spice = simulate("current_sensor", board, bench, amperes=amperes, worst=-1)
    error_a = abs(source.value(spice["pin_v"]) - amperes)
    assert error_a <= circuits.current_error_a(board.values, abs(amperes)) < 0.02
    assert spice["ripple_v"] * source.scale < 0.01


def coil(**changes):
    bench = """
        .tran 10u 10m 0 20u
        .meas tran held_a find i(Vcoil) at=0.5m
        .meas tran peak_v max v(collector)
        .meas tran held_s integ par('i(Vcoil)>0.0018 ? 1 : 0') from=1m to=10m
        """
    return simulate("coil_driver", BOARD, bench, **changes)


@pytest.mark.parametrize("active_low", [0, 1])
def test_a_coil_is_driven_hard_and_its_zener_lets_it_go_sooner(active_low):
    zener, diode = coil(active_low=active_low), coil(active_low=active_low, across_zener_ohm=1)
    assert zener["held_a"] * data.COIL_OHM * (1 - data.COIL_TOLERANCE) > 0.98 * data.COIL_V
    assert 2 * data.COIL_V < zener["peak_v"] < circuits.coil_peak_v(BOARD.values)
    assert diode["held_s"] / zener["held_s"] > 3


@pytest.mark.parametrize("active_low", [0, 1])
@pytest.mark.parametrize("state", [{"pi_v": 0}, {"pin_ohm": 1e12}], ids=["unpowered", "floating"])
def test_no_coil_is_driven_by_a_pi_that_is_off_or_a_pin_that_floats(active_low, state):
    assert coil(active_low=active_low, **state)["held_a"] < 1e-6


@each_example
def test_a_cable_or_an_unisolated_supply_bypasses_a_low_side_protection_board(board):
    bench = ".tran 1m 2m\n.meas tran sense0_a find i(Vsense0) at=1m"
    drawn, cable, unisolated = (
        simulate("grounds", board, bench, **changes)["sense0_a"]
        for changes in ({}, {"cable_ohm": 0.2}, {"isolation_ohm": 0.01})
    )
    assert drawn < 1e-6
    assert min(cable, unisolated) > 0.9 * board.design.cells * board.design.cell_v / 10
