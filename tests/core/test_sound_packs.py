"""What an ordinary pack does must latch nothing."""

import pytest

from eqd._config.derive import settings_of
from eqd._core.protection.book import FaultBook
from eqd._core.protection.progress import ProgressWatch
from eqd._core.terms.observation import Drive, Observation
from eqd._core.terms.readings import Scan
from eqd._core.terms.selection import Pair
from hal._sim.pack.loads import Load
from tests.core.bench import LFP_CELL, Bench, scenario

UNEVEN = [3.75, 3.7, 3.65, 3.7]


def latched(b):
    return [fault.name for fault in b.status.faults if fault.latched]


@pytest.mark.parametrize(
    ("name", "go", "back"),
    [
        ("under_voltage", lambda b: b.set_cell(2, 2.4), lambda b: b.set_cell(2, 3.7)),
        ("over_voltage", lambda b: b.set_cell(2, 4.35), lambda b: b.set_cell(2, 3.7)),
        (
            "under_temperature",
            lambda b: b.plant.set_temperature(-1),
            lambda b: b.plant.set_temperature(5),
        ),
    ],
)
def test_a_limit_that_the_pack_keeps_passing_stops_eqd_only_while_it_is_passed(name, go, back):
    b = Bench([3.7] * 4, coarse=True).wait(2)
    for _ in range(4):
        go(b)
        assert b.wait(2).status.state == "fault"
        back(b)
        assert not b.wait(8).status.faults
    assert b.tripped == [name] * 4


@pytest.mark.parametrize("load_a", [-6, 5])
def test_a_load_step_across_a_worn_cell_stops_the_converter_and_latches_nothing(load_a):
    loads = (Load(0, 14.9), Load(load_a, 12.3)) * 9
    b = Bench(
        UNEVEN, {"equalizer": {"rest_s": 2}}, True, loads=loads, resistance_scale=(1, 1, 3, 1)
    )
    b.wait(130)
    assert "over_current" in b.tripped
    assert not latched(b)
    assert not b.plant.hazards


def test_a_broken_board_latches_though_the_load_never_stops_pulsing():
    b = Bench(UNEVEN, {"equalizer": {"rest_s": 2}}, True, loads=(Load(0, 0.7), Load(-1, 0.7)) * 50)
    b.in_transfer()
    b.sensors.distortions["port1_current"] = lambda a: -a
    assert latched(b.wait(50))


@pytest.mark.parametrize(("scan_hz", "loads"), [(1, (0, -6)), (1, (-6, 0)), (5, (-15, 0))])
def test_a_load_step_while_the_relays_close_is_no_fault_of_a_relay(scan_hz, loads):
    for step_s in (0.03, 0.08, 0.13):
        program = Load(loads[0], 4 / scan_hz + step_s), Load(loads[1], 10)
        b = Bench(
            [4.05, 4.1, 4.15, 4.1],
            {"sensors": {"scan_hz": scan_hz}},
            True,
            loads=program,
            resistance_scale=(4,) * 4,
        )
        b.until(lambda b=b: b.plant.gate_on, 9, 0.05)
        assert not b.tripped


def test_ripple_that_stops_on_a_silent_adc_is_not_latched_as_a_frozen_reading():
    b = Bench(UNEVEN, {"equalizer": {"rest_s": 2}}, True, capacity_scale=(100,) * 4)
    for _ in range(4):
        for noise_v, seconds in ((0.002, 20), (0.0, 12)):
            b.sensors.noise.update(dict.fromkeys(b.sensors.wiring.cell_inputs, noise_v))
            b.wait(seconds)
    assert b.tripped.count("reading_frozen") >= 3
    assert not latched(b)


def test_a_long_transfer_that_is_doing_its_work_just_ends():
    settings = {"limits": {"max_transfer_s": 60}}
    b = Bench([3.8, 3.7], settings, coarse=True, capacity_scale=(0.15, 0.15)).wait(65)
    assert not b.tripped
    assert b.transfers[0].reason == "the transfer reached its time limit"


def progress_trips(chemistry, steps):
    """Each step is a minute of the cells' voltages and the pair, at 0.5 A on 2.6 Ah."""
    settings = settings_of(scenario([3.3] * 4, {"pack": {"chemistry": chemistry}}).config)
    book = FaultBook([])
    watch = ProgressWatch(settings, book)
    for minute, (cells_v, drive) in enumerate(steps):
        scan = Scan(60.0 * minute, cells_v)
        watch.check(Observation(scan.time_s, cells_v, None, scan, drive))
    return list(book.trips)


@pytest.mark.parametrize(("frozen", "tripped"), [(False, []), (True, ["no_progress"])])
def test_the_plateau_under_a_float_current_is_not_a_cell_that_ignores_charge(frozen, tripped):
    def cells_v(moved):
        socs = (
            0.55 - moved / 2 * (not frozen),
            0.45 + moved / 2,
            0.45 + moved / 2,
            0.2 + 1.5 * moved,
        )
        return tuple(3.3 + (LFP_CELL.ocv_at(soc) - 3.3) * 0.5 for soc in socs)

    drive = Drive(Pair(1, 4), 0.5, 0.45, 30, 27)
    steps = [(cells_v(minute * 30 / 9360), drive) for minute in range(70)]
    assert progress_trips("lfp", steps) == tripped


def test_the_counts_error_on_charge_that_goes_to_and_fro_is_no_excess():
    there, back = Drive(Pair(1, 2), 3, 3, 180, 200), Drive(Pair(2, 1), 3, 3, 180, 200)
    assert not progress_trips("nmc", [((3.7,) * 4, drive) for drive in (there, back) * 2000])


def test_relays_held_to_their_rate_again_and_again_latch_nothing():
    book = FaultBook([])
    for _ in range(4):
        book.sample("relay_rate", "S1 has moved 401 times in an hour")
        for _ in range(2):
            book.now_s += 10
            book.scanned()
    assert (book.trips["relay_rate"], book.active) == (4, {})
