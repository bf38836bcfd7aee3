"""Bad taps against real splits, on boards with and without port sensors."""

from dataclasses import replace
from itertools import pairwise
from random import Random

import pytest

from eqd._config.derive import settings_of
from eqd._core.controller import Controller
from eqd._core.protection.book import FaultBook
from eqd._core.protection.cells import CellWatch
from eqd._core.terms.observation import SpikeFilter
from eqd._core.terms.readings import Scan
from hal._sim.pack.loads import Load
from tests.core.bench import BASE, Bench, scenario, without

BOTH = ("port1_voltage", "port2_voltage")
BOARDS = pytest.mark.parametrize("missing", [(), BOTH[:1], BOTH[1:], BOTH], ids=str)


def bench(cells_v, missing=(), **changes):
    return Bench(
        cells_v, coarse=True, config=without(scenario(cells_v).config, *missing), **changes
    )


@BOARDS
@pytest.mark.parametrize("error_v", [0.16, -0.2, 0.45, 0.8])
def test_a_tap_that_was_bad_from_the_start_is_named_and_no_charge_moves(missing, error_v):
    b = bench([3.7] * 6, missing)
    b.sensors.tap_errors_v[3] = error_v
    status = b.wait(4).status
    assert "bad_tap" in b.tripped
    assert {"bad_tap", "over_voltage"} >= set(b.tripped)
    assert status.suspects[0][:2] == (3, "open_wire")
    assert b.is_safe()
    assert b.plant.charge_moved_as == 0
    assert not b.plant.hazards
    assert Controller(b.settings, 0, status.memory).status().suspects == status.suspects[:1]


@pytest.mark.parametrize("missing", [(), BOTH[:1], BOTH[1:]], ids=str)
@pytest.mark.parametrize("cells_v", [[3.7, 3.7, 3.9, 3.5, 3.7], [3.6, 4.1], [3.6, 4.1, 3.6, 4.1]])
def test_a_real_split_that_reads_just_like_a_bad_tap_is_cleared_by_a_port(missing, cells_v):
    b = bench(cells_v, missing).in_transfer(30)
    assert not b.tripped
    assert not b.plant.hazards


def test_a_bad_tap_is_found_under_a_real_split():
    b = bench([3.7, 3.72, 4.05, 4.04])
    b.sensors.tap_errors_v[2] = -0.07
    assert b.wait(5).tripped == ["bad_tap"]
    assert b.plant.charge_moved_as == 0


def test_an_open_wire_that_the_ports_share_gives_itself_away_under_the_bleed_resistors():
    b = bench([3.7] * 4)

    def float_tap(name, error_v, loaded_v):
        loaded = lambda: "S2" in b.plant.relays.contacts  # noqa: E731
        b.sensors.distortions[name] = lambda v: v + (loaded_v if loaded() else error_v)

    for name, sign in (("cell2", 1), ("cell3", -1)):
        float_tap(name, sign * 0.2, sign * 0.16)
    for name, sign in zip(BOTH, (-1, 1), strict=True):
        float_tap(name, 0, sign * 0.16)
    assert b.wait(5).tripped == ["bad_tap"]
    assert b.plant.charge_moved_as == 0


@BOARDS
def test_a_tap_that_creeps_stops_the_transfer_two_scans_past_the_limit(missing):
    b = bench([3.75, 3.65, *[3.7] * 6], missing).in_transfer()
    for millivolts in range(4, 154, 4):
        assert b.plant.gate_on
        b.sensors.tap_errors_v[6] = millivolts / 1000
        b.wait(0.2)
    b.until(lambda: not b.plant.gate_on, 0.4)
    moved_as = b.plant.charge_moved_as
    assert b.wait(30).tripped == ["bad_tap"]
    assert b.plant.charge_moved_as == moved_as


def test_a_split_that_was_real_is_checked_again_when_it_grows():
    b = bench([3.7, 3.7, 3.87, 3.53, 3.7, 3.7, 4.0, 3.7, 3.7, 3.45]).in_transfer()
    for millivolts in range(2, 100, 2):
        b.sensors.tap_errors_v[3] = millivolts / 1000
        b.wait(0.2)
    assert b.wait(4).tripped == ["bad_tap"]


def test_a_split_that_comes_with_each_pulse_of_the_load_is_checked_once():
    loads = (Load(0, 4), Load(-4, 4)) * 6
    b = bench(
        [3.9] * 5, cell=replace(BASE.cell, rc=()), loads=loads, resistance_scale=(4, 8, 0.2, 4, 4)
    )
    b.controller.reconfigure(replace(b.settings, when="rest"))
    assert not b.wait(48).tripped
    assert b.plant.relays.transitions["short"] == 2


def test_a_pause_keeps_the_relays_open_and_the_check_waits_for_its_end():
    b = bench([3.7, 3.7, 3.9, 3.5])
    b.until(lambda: b.plant.relays.coils, 2)
    b.controller.paused = True
    assert b.wait(1).is_safe()
    moves = b.plant.relays.transitions.total()
    assert b.wait(20).plant.relays.transitions.total() == moves
    b.controller.paused = False
    assert not b.in_transfer().tripped


def test_cells_that_came_in_two_lots_are_balanced_without_port_sensors():
    assert not bench([3.7, 3.72, 4.15, 4.14], BOTH).in_transfer(30).tripped


def test_two_bad_taps_are_not_taken_for_two_lots():
    b = bench([3.9] * 4, BOTH)
    b.sensors.tap_errors_v.update({1: 0.2, 3: 0.2})
    assert b.wait(3).tripped == ["bad_tap"]


def watched(rows, step_s, chemistry="nmc"):
    """What a board with no ports makes of these scans."""
    settings = settings_of(
        scenario([3.3] * len(rows[0]), {"pack": {"chemistry": chemistry}}).config
    )
    settings = replace(settings, has_port_voltages=False, scan_period_s=step_s)
    book, spikes = FaultBook([]), SpikeFilter()
    watch = CellWatch(settings, book)
    for index, cells_v in enumerate(rows):
        book.now_s = index * step_s
        if seen := spikes.push(Scan(book.now_s, tuple(cells_v))):
            book.scanned()
            watch.check(seen)
    return list(book.trips), watch


def ramp(*points, steps=40):
    return [
        [a + (b - a) * step / steps for a, b in zip(old, new, strict=True)]
        for old, new in pairwise(points)
        for step in range(steps)
    ]


@pytest.mark.parametrize(("step_s", "steps"), [(1, 60), (3600, 3)])
def test_a_split_at_the_knee_holds_transfers_without_ports_and_is_no_fault(step_s, steps):
    flat, knee = [3.28] * 5, [2.95, 2.6, 3.15, 2.95, 2.96]
    for rows in (ramp(flat, knee, knee, steps=steps), [knee] * 9):
        tripped, watch = watched(rows, step_s, "lfp")
        assert not tripped
        assert "tap 2" in watch.taps.doubt
        tripped, watch = watched(rows + ramp(knee, flat, flat, steps=steps), step_s, "lfp")
        assert (tripped, watch.taps.doubt) == ([], None)


def test_a_split_that_came_with_the_load_is_a_bad_tap_only_if_it_outlasts_it():
    rest, loaded = [3.9] * 5, [3.6, 3.42, 3.78, 3.6, 3.6]
    assert not watched(ramp(rest, loaded, loaded, rest, rest), 1)[0]
    stayed = [4.05, 3.87, 4.23, 4.05, 4.05]
    assert watched(ramp(rest, loaded, stayed, stayed), 1)[0] == ["bad_tap"]


@pytest.mark.parametrize("shifts_v", [(0, 0.04, -0.09, 0.04, 0), (-0.08, 0.035, 0, 0, 0)])
def test_another_balancers_drop_in_the_sense_leads_is_no_bad_tap(shifts_v):
    rows = ([[3.9] * 5] * 20 + [[3.9 + v for v in shifts_v]] * 20) * 3
    assert not watched(rows, 0.2)[0]


@pytest.mark.parametrize("cells", [2, 4, 8])
def test_a_tap_that_works_loose_is_not_taken_for_noise(cells):
    gauss, rows = Random(cells).gauss, []
    for scan in range(1500):
        error_v = gauss(0, 0.03 * scan / 1500)
        rows.append([gauss(3.8 + e, 0.0003) for e in (error_v, -error_v, *[0] * (cells - 2))])
    assert watched(rows, 0.2)[0] == ["bad_tap"]


@pytest.mark.parametrize("cells", [2, 4, 8])
def test_ripple_that_comes_and_goes_is_no_bad_tap(cells):
    gauss = Random(cells).gauss
    noises_v = ([0.0003] * 30 + [0.025] * 20) * 40
    assert not watched([[gauss(3.8, v) for _ in range(cells)] for v in noises_v], 0.2)[0]


@pytest.mark.parametrize(("error_v", "within_s"), [(0.3, 0.41), (0.1, 0.61), (0.04, 5)])
def test_a_tap_that_jumps_under_ripple_is_still_found(error_v, within_s):
    b = bench([3.78, 3.62, *[3.7] * 6], noise_v=0.012).in_transfer(15)
    b.sensors.tap_errors_v[6] = error_v
    b.until(lambda: not b.plant.gate_on, within_s, 0.01)
    assert b.wait(5).tripped == ["bad_tap"]


@pytest.mark.parametrize("error_v", [0.04, 0.08, -0.2])
def test_a_tap_that_goes_bad_between_its_two_cells_readings_stops_the_transfer_and_latches(error_v):
    b = bench([3.78, 3.62, *[3.7] * 6]).in_transfer()
    b.sensors.offsets_v[6] = -error_v
    before = b.rig.last_scan
    b.until(lambda: b.rig.last_scan is not before, 0.3)
    b.sensors.offsets_v[5] = error_v
    b.until(lambda: not b.plant.gate_on, 0.61, 0.01)
    assert b.wait(4).tripped == ["bad_tap"]
    assert b.is_safe()


@pytest.mark.parametrize("cells", [2, 3, 8])
def test_a_jump_at_the_pairs_tap_as_the_load_steps_stops_the_transfer_and_latches(cells):
    loads = Load(0, 5.9), Load(-1, 60)
    b = bench([3.76, 3.64, *[3.7] * (cells - 2)], loads=loads).wait(5.9)
    assert b.plant.gate_on
    b.sensors.tap_errors_v[1] = 0.06
    b.until(lambda: not b.plant.gate_on, 0.4, 0.01)
    assert b.wait(4).tripped == ["bad_tap"]


@pytest.mark.parametrize("scans", range(2, 5))
def test_a_tap_that_jumps_in_the_first_scans_is_named_and_nothing_starts(scans):
    b = bench([3.7] * 8, noise_v=0.0)
    for _ in range(scans):
        before = b.rig.last_scan
        b.until(lambda before=before: b.rig.last_scan is not before, 5)
    b.sensors.tap_errors_v[3] = 0.1
    assert b.wait(10).tripped == ["bad_tap"]
    assert b.transfers == []
