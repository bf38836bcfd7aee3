"""Both back ends, when the bus or an ADC misbehaves."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from eqd._core.terms.selection import Pair
from hal.board import AdcError, BusError
from tests.drivers.bench import DEADLINE_S, LFP_16S, config_with, eventually
from tests.paths import REFERENCE_CONFIG


@pytest.mark.parametrize("fault", ["nack cell6 once", "reset cell6"])
def test_a_single_upset_is_retried_and_counted(bench, fault):
    bench.board.scan()
    bench.inject(fault)
    assert bench.board.scan().cells_v == pytest.approx(bench.plant.cells_v(), abs=0.003)
    assert bench.board.bus_errors == 1


@pytest.mark.parametrize("transfer", range(4))
def test_a_reset_at_any_point_of_a_read_never_gives_a_false_zero(bench, monkeypatch, transfer):
    bench.board.read_input("cell1")
    real, countdown = bench.hardware.transfer, iter(range(transfer, -100, -1))

    def resetting(*message):
        if next(countdown) == 0:
            bench.chip_of("cell1").reset()
        return real(*message)

    monkeypatch.setattr(bench.hardware, "transfer", resetting)
    expected_v = bench.plant.cells_v()[0]
    assert bench.board.read_input("cell1").value == pytest.approx(expected_v, abs=0.003)


@pytest.mark.parametrize(
    ("fault", "error", "words"),
    [
        ("nack cell6", BusError, "no answer"),
        ("stuck cell6", BusError, "stuck"),
        ("never-ready cell6", AdcError, "never finishes"),
        ("reset cell6 always", AdcError, "was reset"),
    ],
)
def test_a_lasting_fault_names_the_chip_in_time_and_then_mends(bench, fault, error, words):
    bench.board.scan()
    bench.inject(fault)
    start_s = time.monotonic()
    with pytest.raises(error, match=f"0x49 on bus 1.*{words}"):
        bench.board.scan()
    assert time.monotonic() - start_s < DEADLINE_S
    bench.inject("clear")
    assert bench.board.scan().cells_v == pytest.approx(bench.plant.cells_v(), abs=0.003)


def test_an_abandoned_conversion_is_not_taken_for_the_next(bench):
    bench.board.read_input("cell1")
    chip = bench.chip_of("cell1")
    with bench.emulator.now():
        chip.write(b"\x01\xc5\x63")  # cell 1 at 64 SPS, left running by a process that was killed
    reading = bench.open().read_input("cell2")
    assert reading.value == pytest.approx(bench.plant.cells_v()[1], abs=0.003)


def test_an_adc_slower_than_its_datasheet_is_waited_for(bench):
    bench.chip_of("cell1").slowness = 4.0
    for _ in range(2):  # the second would be a burst
        assert bench.board.scan().cells_v == pytest.approx(bench.plant.cells_v(), abs=0.003)
    assert bench.board.bus_errors == 0


def test_a_dead_bus_does_not_keep_a_fresh_board_from_stopping(bench):
    bench.start()
    bench.board.close()
    bench.inject("nack all")
    board = bench.open()
    board.set_enable(False)
    board.stop_pwm()
    assert (bench.plant.enable, bench.plant.duty) == (False, None)


def test_a_stuck_adc_keeps_the_relays_on_its_bus_closed_but_not_enable(bench):
    bench.board.write_relays(frozenset({"pol1"}))
    bench.start()
    bench.inject("stuck cell1")
    for call in (bench.board.scan, bench.board.read_current, bench.board.read_relays):
        with pytest.raises(BusError, match="stuck"):
            call()
    bench.board.set_enable(False)
    assert (bench.plant.enable, bench.plant.relays.coils) == (False, {"pol1"})
    bench.inject("clear")
    bench.board.write_relays(frozenset())
    assert not bench.plant.relays.coils


def test_a_stuck_adc_does_not_delay_relays_on_another_bus(make_bench, backend, monkeypatch):
    monkeypatch.setattr("hal._drivers.pigpio.link.TIMEOUT_S", 20)
    monkeypatch.setattr("hal._drivers.linux.i2c._TIMEOUT_CENTISECONDS", 2000)
    bench = make_bench(backend, config_with(relays={"bus": 3}))
    bench.board.write_relays(frozenset({"pol1"}))
    bench.inject("stuck current once")
    with ThreadPoolExecutor() as pool:
        stuck = pool.submit(bench.board.read_current)
        eventually(lambda: not bench.chip_of("port1_current").stalls)
        bench.board.write_relays(frozenset())
        assert not stuck.done()
        assert not bench.plant.relays.coils
        bench.inject("clear")


def test_chips_on_one_bus_share_its_40_khz(bench):
    def read(address):
        bench.hardware.transfer(1, address, b"", 100, 1.0)

    start_s = time.monotonic()
    with ThreadPoolExecutor() as pool:
        list(pool.map(read, (0x48, 0x49, 0x4A)))
    assert time.monotonic() - start_s > 3 * 101 * 9 / 40_000


@pytest.mark.parametrize("path", [REFERENCE_CONFIG, LFP_16S])
def test_later_scans_convert_on_all_adcs_at_once_and_read_the_same(make_bench, backend, path):
    bench = make_bench(backend, config_with(path))
    cells = len(bench.wiring.cell_inputs)
    for cell in range(1, cells + 1):
        bench.inject(f"cell {cell} {3.2 + 0.02 * cell}")
    bench.board.scan()
    real, starts = bench.hardware.transfer, []

    def watching(bus, address, data, *rest):
        if address != 0x70:
            starts.append(len(data) == 3)
        return real(bus, address, data, *rest)

    bench.hardware.transfer = watching
    assert bench.board.scan().cells_v == pytest.approx(bench.plant.cells_v(), abs=0.003)
    assert starts.index(False) == cells // 4 + 1
    assert bench.board.bus_errors == 0


def test_threads_that_share_adcs_each_get_their_own_input(make_bench, backend):
    sensors = config_with().sensors.model_dump(exclude_none=True)
    sensors["port1_current"] |= {"address": 0x48, "channel": 3}
    sensors["cells"][3].update(address=0x4A, channel=0)
    bench = make_bench(backend, config_with(sensors=sensors))
    bench.connect(Pair(7, 2))
    cells_v, board = bench.plant.cells_v(), bench.board
    with ThreadPoolExecutor() as pool:
        scans = pool.submit(lambda: [board.scan().cells_v for _ in range(3)])
        while not scans.done():
            assert board.read_current().value == pytest.approx(0, abs=0.005)
            assert board.read_ports() == pytest.approx((cells_v[6], cells_v[1]), abs=0.01)
    assert scans.result() == [pytest.approx(cells_v, abs=0.003)] * 3


def test_a_multiplexer_that_resets_is_set_again_and_a_dead_one_is_named(make_bench, backend):
    bench = make_bench(backend, config_with(LFP_16S))
    expected_v = pytest.approx(bench.board.read_input("cell9").value, abs=0.003)
    bench.inject("reset mux")
    assert bench.board.read_input("cell9").value == expected_v
    bench.inject("nack mux")
    with pytest.raises(BusError, match="multiplexer at 0x70"):
        bench.board.scan()
    assert bench.board.read_relays() == frozenset()


@pytest.mark.parametrize(
    "places",
    [
        ({"bus": 1}, {"bus": 3}),
        ({"mux_channel": 2, "mux_address": 0x70}, {"mux_channel": 2, "mux_address": 0x71}),
    ],
)
def test_adcs_with_one_address_are_told_apart(make_bench, backend, places):
    cells = [{"address": 0x48, "channel": j % 4, "scale": 2.5, **places[j // 4]} for j in range(8)]
    bench = make_bench(backend, config_with(sensors={"cells": cells}))
    bench.board.scan()
    for _ in range(2):  # the first starts with a multiplexer left open by the other board
        board = bench.open()
        assert board.scan().cells_v == pytest.approx(bench.plant.cells_v(), abs=0.003)
