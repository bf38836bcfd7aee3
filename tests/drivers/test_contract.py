"""What every `Board` does, the simulated one included."""

import pytest

from eqd._core.terms.selection import Pair, relays_for
from tests.drivers.bench import DRIVERS, LFP_16S, config_with, eventually


@pytest.fixture(params=[*DRIVERS, "sim"])
def backend(request):
    return request.param


def test_scan_reads_the_pack(bench):
    bench.inject("temperature 31")
    scan = bench.board.scan()
    assert scan.cells_v == pytest.approx(bench.plant.cells_v(), abs=0.003)
    assert scan.temperatures_c == pytest.approx([31], abs=0.2)
    assert scan.pack_current_a == pytest.approx(0, abs=0.02)
    assert scan.saturated == ()
    assert bench.board.bus_errors == 0


@pytest.mark.parametrize("chip", ["ads1115", "ads1015"])
@pytest.mark.parametrize("full_scale_v", [1.024, 4.096, 6.144])
def test_each_adc_reads_true_in_each_range(make_bench, backend, chip, full_scale_v):
    sensors = config_with().sensors.model_dump(exclude_none=True)
    for source in (*sensors["cells"], sensors["port1_voltage"], sensors["port2_voltage"]):
        source["scale"] = 5.0
    sensors["port1_current"]["zero_v"], sensors["port1_current"]["scale"] = 0.5, 2.0
    sensors |= {"chip": chip, "full_scale_v": full_scale_v}
    bench = make_bench(backend, config_with(sensors=sensors))
    tolerance_v = 0.002 + 5 * bench.wiring.step_v
    assert bench.board.scan().cells_v == pytest.approx(bench.plant.cells_v(), abs=tolerance_v)


def test_tap_mode_gives_cell_voltages(make_bench, backend):
    cells = [{"address": 0x48 + j // 4, "channel": j % 4, "scale": 2.5 * (j + 1)} for j in range(8)]
    bench = make_bench(backend, config_with(sensors={"cell_mode": "tap", "cells": cells}))
    cells_v = bench.plant.cells_v()
    assert bench.board.scan().cells_v == pytest.approx(cells_v, abs=0.004)
    assert bench.board.read_input("cell3").value == pytest.approx(sum(cells_v[:3]), abs=0.003)


def test_sixteen_cell_example_reads_and_connects(make_bench, backend):
    bench = make_bench(backend, config_with(LFP_16S))
    for cell in range(1, 17):
        bench.inject(f"cell {cell} {3.2 + 0.02 * cell}")
    bench.inject("temperature 5")
    bench.connect(Pair(16, 1))
    scan = bench.board.scan()
    assert scan.cells_v == pytest.approx([3.2 + 0.02 * cell for cell in range(1, 17)], abs=0.003)
    assert scan.temperatures_c == pytest.approx([5], abs=0.2)
    assert scan.ports_v == pytest.approx((3.52, 3.22), abs=0.01)
    assert bench.plant.hazards == []


def test_a_transfer_moves_the_current_that_is_read(bench):
    bench.connect(Pair(7, 2))
    assert bench.board.read_relays() == relays_for(Pair(7, 2))
    cells_v = bench.plant.cells_v()
    assert bench.board.read_ports() == pytest.approx((cells_v[6], cells_v[1]), abs=0.01)
    bench.plant.watchdog = False
    bench.start(duty=0.52)
    assert bench.plant.duty == pytest.approx(0.52, abs=4e-4)
    assert bench.plant.flow.port1_a > 0.3
    assert bench.board.read_current().value == pytest.approx(bench.plant.flow.port1_a, abs=0.005)
    bench.board.set_enable(False)
    bench.board.stop_pwm()
    assert (bench.plant.enable, bench.plant.duty, bench.plant.hazards) == (False, None, [])


def test_gate_runs_only_while_the_heartbeat_toggles(bench):
    bench.start()
    eventually(lambda: not bench.plant.gate_on)
    assert bench.plant.enable
    bench.board.set_heartbeat(False)
    assert bench.plant.gate_on


def test_saturated_inputs_are_named(bench):
    bench.inject("sensor cell3 saturated")
    bench.inject("sensor current grounded")
    assert bench.board.scan().saturated == ("cell3",)
    assert bench.board.read_current().saturated


def wide_range(supply_v):
    """A cell at 4.125 V puts 3.3 V on its pin."""
    cells = [{"address": 0x48 + j // 4, "channel": j % 4, "scale": 1.25} for j in range(8)]
    config = config_with(sensors={"full_scale_v": 4.096, "cells": cells, "supply_v": 5})
    sensors = config.sensors.model_copy(update={"supply_v": supply_v})
    return config.model_copy(update={"sensors": sensors})


def test_a_cell_clipped_at_the_supply_is_saturated(make_bench, backend):
    bench = make_bench(backend, wide_range(3.3))
    bench.inject("cell 3 4.4")
    scan = bench.board.scan()
    assert (scan.cells_v[2], scan.saturated) == (pytest.approx(4.125, abs=0.001), ("cell3",))


@pytest.mark.parametrize("supply_v", [5.0, None])
def test_a_board_that_may_run_on_5_v_is_believed_past_3_3_v(make_bench, backend, supply_v):
    bench = make_bench(backend, wide_range(supply_v))
    bench.inject("cell 2 4.125")
    bench.inject("cell 3 4.4")
    scan = bench.board.scan()
    assert (scan.cells_v[1:3], scan.saturated) == (pytest.approx((4.125, 4.4), abs=0.003), ())


def test_the_duty_moves_in_ticks_of_the_back_ends_clock(bench, backend):
    duties = set()
    for ten_thousandths in range(5001, 5061):
        bench.board.set_duty(ten_thousandths / 1e4)
        duties.add(bench.plant.duty)
    low, next_up, *_ = sorted(duties)
    assert 1 / (next_up - low) == pytest.approx(1667 if backend == "linux" else 8333)


def test_inputs_that_are_not_fitted_are_none(make_bench, backend):
    absent = {"port1_voltage": None, "pack_current": None, "temperatures": []}
    board = make_bench(backend, config_with(sensors=absent)).board
    scan = board.scan()
    assert (scan.pack_current_a, scan.temperatures_c) == (None, ())
    assert board.read_ports() == (None, pytest.approx(0, abs=0.01))


def test_closing_and_opening_change_no_output_and_a_later_run_can_stop(bench):
    bench.connect(Pair(5, 4))
    bench.start()
    duty = bench.plant.duty
    bench.board.close()
    later = bench.open()
    assert later.read_relays() == bench.plant.relays.coils == relays_for(Pair(5, 4))
    assert (bench.plant.enable, bench.plant.duty) == (True, duty)
    later.set_enable(False)
    later.stop_pwm()
    assert (bench.plant.enable, bench.plant.duty) == (False, None)
    assert bench.seen("enable") in ([True, False], [])  # a simulated board has no pins to watch
