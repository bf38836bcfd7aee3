"""Each fault in virtual time, where its deadline can be judged exactly."""

from dataclasses import replace
from itertools import combinations
from random import Random

import pytest

from eqd._core.terms.faults import FAULTS
from eqd._core.terms.selection import Pair, relays_for
from hal._sim.pack.loads import Load
from hal.board import AdcError, BusError, ExpanderError, LinkError
from tests.core.bench import BASE, Bench


def distort(name, distortion):
    return lambda b: b.sensors.distortions.update({name: distortion})


def freeze(*names):
    def inject(b):
        held = {}
        for name in names:
            b.sensors.distortions[name] = lambda v, name=name: held.setdefault(name, v)

    return inject


def fail(error, *calls):
    return lambda b: b.board.failures.update(dict.fromkeys(calls, error))


def stop_scans(b):
    b.rig._scans += 10_000


def weaken_port(b):
    b.plant.converter = replace(b.plant.converter, port_ohm=0.6)


CELLS = [f"cell{n}" for n in range(1, 9)]
NOISE = Random(0).gauss
MID_TRANSFER = {
    "a cell too high": ("over_voltage", lambda b: b.set_cell(7, 4.35)),
    "a cell too low": ("under_voltage", lambda b: b.set_cell(7, 2.4)),
    "the sink reads zero": ("under_voltage", distort("cell5", lambda v: 0.0)),
    "too hot": ("over_temperature", lambda b: setattr(b.plant, "temperature_c", 60)),
    "too cold": ("under_temperature", lambda b: setattr(b.plant, "temperature_c", -5)),
    "a small tap jump": ("bad_tap", lambda b: b.sensors.tap_errors_v.update({7: -0.04})),
    "a jump at the pair's tap": ("bad_tap", lambda b: b.sensors.tap_errors_v.update({2: 0.04})),
    "a large tap jump": ("bad_tap", lambda b: b.sensors.tap_errors_v.update({3: 0.3})),
    "a saturated cell": ("reading_saturated", distort("cell3", lambda v: 9.0)),
    "an open probe": ("reading_saturated", distort("temperature1", lambda c: -100.0)),
    "every cell frozen": ("reading_frozen", freeze(*CELLS)),
    "no scans": ("reading_stale", stop_scans),
    "a dead current sensor": ("no_current", distort("port1_current", lambda a: NOISE(0, 0.001))),
    "a frozen current sensor": ("current_frozen", freeze("port1_current")),
    "a reversed current sensor": ("current_reversed", distort("port1_current", lambda a: -a)),
    "an unpowered current sensor": ("over_current", distort("port1_current", lambda a: -9.0)),
    "a stuck amplifier": (
        "current_control",
        distort("port1_current", lambda a: NOISE(-0.45, 0.001)),
    ),
    "a poor contact": ("current_control", weaken_port),
    "a blown fuse": ("no_current", lambda b: b.plant.blown_fuses.add(4)),
    "a relay that drops out": ("no_current", lambda b: b.plant.relays.stuck_open.add("S1")),
    "a NACK for good": ("i2c_error", fail(BusError("NACK"), "scan")),
    "an ADC never ready": ("adc_error", fail(AdcError("not ready"), "read_current")),
    "the PWM refuses": ("link_lost", fail(LinkError("gone"), "set_duty")),
}


@pytest.mark.parametrize("phase_s", [0.01, 0.19])
@pytest.mark.parametrize("case", MID_TRANSFER)
def test_a_fault_leaves_the_board_safe_within_a_second(case, phase_s):
    name, inject = MID_TRANSFER[case]
    b = Bench().in_transfer()
    b.rig.run_until(12 + phase_s)
    inject(b)
    b.plant.solve()
    b.until(b.is_safe, 1.0)
    assert name in b.tripped
    assert b.status.state == "fault"
    assert b.status.faults[0].advice.startswith(FAULTS[b.status.faults[0].name].advice)
    assert not b.wait(0.1).plant.hazards
    assert b.plant.peak_current_a <= 0.7


@pytest.mark.parametrize("phase_s", [0.0001, 0.005, 0.0099])
def test_over_current_drops_enable_within_two_loop_periods(phase_s):
    b = Bench().in_transfer().wait(phase_s)
    b.plant.converter = replace(b.plant.converter, port_ohm=0.15)
    b.plant.solve()
    assert abs(b.plant.flow.port1_a) > 0.7
    b.until(lambda: not b.plant.enable, 0.02, 0.0005)
    assert b.tripped == ["over_current"]


@pytest.mark.parametrize(
    ("name", "error"),
    [
        ("cell2", 1.2),
        ("cell5", -3.0),
        ("cell7", 5.0),
        ("port1_current", -0.6),
        ("port1_current", 0.5),
        ("port1_current", 0.9),
        ("port1_voltage", 4.0),
        ("port2_voltage", -3.0),
        ("temperature1", 80),
    ],
)
def test_a_single_spike_does_not_trip(name, error):
    b, errors = Bench().in_transfer(), iter([error])
    b.sensors.distortions[name] = lambda value: value + next(errors, 0.0)
    b.wait(3)
    assert next(errors, None) is None
    assert not b.tripped
    assert b.plant.flow.port1_a == pytest.approx(-0.5, abs=0.01)
    assert b.plant.peak_current_a <= 0.7


def test_a_small_capacity_does_not_blunt_the_watch_on_the_other_taps():
    b = Bench(settings={"pack": {"capacity_ah": 0.01}}).in_transfer()
    b.sensors.tap_errors_v[7] = 0.04
    assert b.wait(1).tripped == ["bad_tap"]


def test_one_frozen_cell_is_found_by_its_lost_noise():
    b = Bench().in_transfer(10)
    freeze("cell5")(b)
    b.until(b.is_safe, 7, 0.05)
    assert b.status.faults[0].detail.startswith("cell 5 ")
    assert b.wait(30).is_safe()


@pytest.mark.parametrize("chip", ["ads1115", "ads1015"])
def test_sensors_with_no_noise_are_not_called_frozen(chip):
    b = Bench(settings={"sensors": {"chip": chip}}, noise_v=0.0)
    b.sensors.noise = dict.fromkeys(b.sensors.noise, 0.0)
    currents_a = [b.in_transfer().plant.flow.port1_a]
    currents_a += [b.wait(0.01).plant.flow.port1_a for _ in range(4000)]
    assert not b.tripped
    assert max(abs(a + 0.5) for a in currents_a) < 0.01


@pytest.mark.parametrize(
    "changes",
    [
        {"lead_resistance_ohm": 0.08},
        {"noise_v": 0.003},
        {"offset_v": (0.012, -0.015, 0, 0.01, 0.015, 0, 0, -0.01)},
        {
            "resistance_scale": (1, 3, 0.5, 2, 0.7, 1, 3, 1),
            "loads": (Load(-2, 7), Load(1, 9)) * 100,
        },
        {"settings": {"sensors": {"cell_mode": "tap"}}},
        {"settings": {"equalizer": {"current_a": 0.05}}},
        {"settings": {"equalizer": {"current_a": 0.65}}},
        {"settings": {"converter": {"port_resistance_ohm": 0.16}}},
        {"settings": {"converter": {"port_resistance_ohm": 0.6, "loop_hz": 20}}},
        {"loads": (Load(-8, 20), Load(0, 30)) * 5},
    ],
    ids=lambda changes: str(changes)[:60],
)
@pytest.mark.slow
def test_a_hard_but_healthy_board_gives_no_false_fault(changes, whole):
    b = Bench(coarse=True, **changes).wait(3000 if whole else 600)
    assert not b.tripped
    assert not b.plant.hazards
    assert b.plant.charge_moved_as > (100 if whole else 20)
    assert b.plant.peak_current_a <= 0.7


def test_a_current_sensor_that_is_off_zero_never_lets_the_converter_start():
    b = Bench()
    distort("port1_current", lambda a: a - 0.3)(b)
    assert b.wait(5).tripped == ["current_offset"]
    assert b.plant.charge_moved_as == 0


def test_a_cell_that_reads_far_from_its_port_never_lets_the_converter_start():
    b = Bench([3.7] * 4)
    b.sensors.tap_errors_v[4] = 0.4
    assert b.wait(5).tripped == ["port_mismatch"]
    assert b.plant.charge_moved_as == 0


def pack_for(pair):
    cells_v = [3.7] * 6
    cells_v[pair.source - 1], cells_v[pair.sink - 1] = 3.75, 3.65
    return cells_v


PAIRS = [Pair(upper, lower) for lower, upper in combinations(range(1, 7), 2)]


def test_no_pairs_own_drop_in_long_leads_is_taken_for_a_bad_tap():
    for pair in [*PAIRS, *(Pair(pair.sink, pair.source) for pair in PAIRS)]:
        b = Bench(pack_for(pair), coarse=True, lead_resistance_ohm=0.08).in_transfer()
        b.controller.paused = True
        assert not b.wait(3).tripped, pair


def test_every_relay_stuck_open_is_found_before_enable():
    for pair in PAIRS:
        for name in relays_for(pair):
            b = Bench(pack_for(pair))
            b.plant.relays.stuck_open.add(name)
            assert b.wait(3).tripped == ["relay_stuck"], (pair, name)
            assert b.is_safe()
            assert b.plant.charge_moved_as == 0


def test_a_weld_is_found_as_the_relays_open_except_where_the_manual_says_not():
    for pair in PAIRS:
        unseen = {f"S{pair.upper}", "pol1", "pol2"}
        if pair.upper == pair.lower + 1:
            unseen.add(f"S{pair.lower - 1}")
        for name in relays_for(pair):
            b = Bench(pack_for(pair), coarse=True).in_transfer(0.5)
            b.plant.relays.welded.add(name)
            b.controller.paused = True
            assert b.wait(2).tripped == ([] if name in unseen else ["relay_welded"]), (pair, name)


@pytest.mark.parametrize("name", ["S6", "S5", "pol1"])
def test_an_old_weld_above_the_pair_or_of_a_polarity_relay_is_found_before_port_2_closes(name):
    b = Bench(pack_for(Pair(3, 1)))
    b.plant.relays.welded.add(name)
    b.plant.drive_relays(frozenset({name}))
    b.wait(3)
    assert b.tripped in (["relay_welded"], ["relay_stuck"])
    assert "S0" not in b.plant.relays.transitions


def test_an_old_weld_below_port_1_is_found_before_it_shorts_cells_if_a_probe_reads_positive():
    for pair in PAIRS:
        upper, lower = pair.upper, pair.lower
        for tap in (tap for tap in range(upper) if f"S{tap}" not in relays_for(pair)):
            b = Bench(pack_for(pair), coarse=True)
            b.plant.relays.welded.add(f"S{tap}")
            b.plant.drive_relays(frozenset({f"S{tap}"}))
            joined = any("joined" in hazard for _, hazard in b.wait(3).plant.hazards)
            on_port_2 = upper > lower + 1 and (tap > lower) == ((upper - lower) % 2 == 0)
            if (upper - tap) % 2 or on_port_2:
                assert (b.tripped, joined) == (["relay_welded"], False), (pair, tap)
            else:
                assert joined, (pair, tap)  # the limit that docs/faults.md states


def test_enable_that_will_not_drop_is_left_to_the_watchdog_before_the_pwm_stops():
    b = Bench().in_transfer()
    fail(LinkError("stuck"), "set_enable")(b)
    b.plant.temperature_c = 70
    b.until(b.is_safe, 1.5)
    assert b.plant.enable
    assert not b.wait(20).plant.gate_on
    assert not b.plant.hazards


def test_relays_open_even_if_the_pwm_will_not_stop():
    b = Bench().in_transfer()
    fail(LinkError("stuck"), "stop_pwm")(b)
    b.plant.temperature_c = 70
    b.until(lambda: not b.plant.relays.coils, 1)
    assert not b.plant.hazards


def test_a_dead_expander_stops_the_converter_and_the_relays_open_when_it_is_back():
    b = Bench().in_transfer()
    fail(BusError("NACK"), "read_relays", "write_relays")(b)
    b.until(lambda: not b.plant.enable, 1)
    b.wait(3).board.failures.clear()
    b.until(b.is_safe, 0.5)
    assert not b.plant.hazards


def test_relays_dropped_by_an_expander_reset_are_not_closed_again_on_the_way_out():
    b = Bench().in_transfer()
    b.plant.drive_relays(frozenset())
    moves = b.plant.relays.transitions.total()
    assert "expander_error" in b.wait(2).tripped or "no_current" in b.tripped
    assert b.is_safe()
    assert b.plant.relays.transitions.total() == moves


def test_a_fault_at_any_instant_of_closing_or_opening_makes_no_hazard():
    for delay_s in [n * 0.007 for n in range(45)]:
        for opening in (False, True):
            b = Bench(pack_for(Pair(4, 3)), coarse=True)
            b.until(lambda b=b: b.plant.gate_on if opening else b.status.pair, 5, 0.02)  # noqa: B023
            b.controller.paused = opening
            b.wait(delay_s)
            fail(ExpanderError("glitch"), "scan", "read_ports", "read_current")(b)
            assert b.wait(1).is_safe()
            assert not b.plant.hazards


def test_a_passing_fault_clears_after_five_good_seconds_and_latches_the_third_time():
    b = Bench(settings={"equalizer": {"rest_s": 1}})
    for _ in range(2):
        b.in_transfer().plant.temperature_c = 55
        b.wait(2).plant.temperature_c = 49  # inside the limit, but not by the hysteresis
        assert b.wait(10).is_safe()
        b.plant.temperature_c = 25
        assert b.until(lambda: not b.status.faults, 6, 0.05) >= 5
    b.in_transfer().plant.temperature_c = 55
    b.wait(2).plant.temperature_c = 25
    assert b.wait(60).is_safe()
    assert b.status.faults[0].latched
    b.controller.reset()
    assert b.in_transfer().plant.gate_on


def test_a_reset_does_not_clear_a_fault_whose_cause_is_still_there():
    b = Bench([3.7] * 8)
    b.sensors.tap_errors_v[3] = 0.2
    b.wait(10).controller.reset()
    assert b.wait(10).status.faults[0].latched
    assert b.plant.charge_moved_as == 0


def test_cells_that_do_not_answer_the_charge_stop_the_transfer():
    b = Bench(coarse=True, cell=replace(BASE.cell, rc=()), capacity_scale=(1000,) * 8)
    b.until(lambda: b.tripped, 1000, 1)
    assert b.tripped == ["no_progress"]
    assert b.wait(1).is_safe()


def test_a_transfer_that_runs_too_long_is_stopped():
    b = Bench(settings={"limits": {"max_transfer_s": 60}}, coarse=True).wait(63)
    assert b.tripped == ["transfer_too_long"]
    assert b.is_safe()


@pytest.mark.slow
def test_a_cell_that_swallows_its_whole_capacity_is_given_up_on_even_without_the_guards(
    monkeypatch,
):
    monkeypatch.setattr("eqd._core.guards.guards.MOST_UNSEEN", 9)
    cell = replace(BASE.cell, capacity_ah=0.05)
    b = Bench([3.9] * 8, coarse=True, cell=cell, leak_a=(0, 0, 0.15, *[0] * 5), loads=(Load(0.02),))
    b.until(lambda: b.tripped, 20_000, 10)
    assert b.tripped == ["excess_charge"]
    assert "cell 3" in b.status.faults[0].detail


def test_restless_relays_are_held_to_their_hourly_limit():
    equalizer = {"strategy": "plain", "delta_t_s": 1, "rest_s": 1}
    settings = {"equalizer": equalizer, "limits": {"relay_operations_per_hour": 20}}
    b = Bench([3.72, 3.68], settings, coarse=True).wait(3000)
    assert b.tripped == ["relay_rate"]
    assert max(b.plant.relays.transitions.values()) <= 22
    assert b.wait(800).status.totals.transfers > 12


@pytest.mark.parametrize("rising_s", [0.021, 0.031, 0.041])
def test_a_stall_as_the_current_rises_is_not_taken_for_a_blown_fuse(rising_s):
    bench = Bench()
    weaken_port(bench)
    bench.until(lambda: bench.plant.gate_on, 30)
    bench.wait(rising_s)
    bench.plant.advance_to(bench.plant.time_s + 0.4)
    bench.wait(1)
    assert bench.tripped == []
    assert abs(bench.plant.flow.port1_a) == pytest.approx(0.5, rel=0.02)
