import pytest

from eqd._core.terms.selection import Pair, closing_steps, relays_for
from hal.board import BusError, ExpanderError
from tests.drivers.bench import LFP_16S, config_with

PCF8574 = {"chip": "pcf8574", "addresses": [0x20, 0x38], "active_low": True}
WIRINGS = [{}, {"active_low": True}, PCF8574]
IODIR, OLAT = 0x00, 0x14


@pytest.mark.parametrize("relays", WIRINGS)
def test_no_coil_is_driven_that_was_not_asked_for(make_bench, backend, relays):
    bench = make_bench(backend, config_with(relays=relays))
    assert bench.board.read_relays() == frozenset()
    bench.board.write_relays(frozenset())
    assert bench.seen("relays") == []
    bench.connect(Pair(8, 7))
    assert bench.open().read_relays() == relays_for(Pair(8, 7))
    assert bench.plant.relays.transitions == dict.fromkeys(relays_for(Pair(8, 7)), 1)
    assert bench.plant.hazards == []


def test_an_active_high_pcf8574_is_reported_all_closed_at_power_up(make_bench, backend):
    config = config_with(relays=PCF8574)  # which the config's checks would refuse
    relays = config.relays.model_copy(update={"active_low": False})
    bench = make_bench(backend, config.model_copy(update={"relays": relays}))
    assert bench.board.read_relays() == set(bench.wiring.relay_pins)
    bench.board.write_relays(frozenset({"S8"}))
    assert bench.plant.relays.coils == {"S8"}


def test_a_stale_latch_behind_inputs_drives_nothing_at_any_time(bench):
    bench.hardware.expanders[0].write(bytes([OLAT, 0xFF, 0xFF]))
    assert bench.board.read_relays() == frozenset()
    bench.board.write_relays(frozenset({"pol1"}))
    assert bench.seen("relays") == [{"pol1"}]


def test_other_pins_of_an_mcp23017_are_left_alone(bench):
    chip = bench.hardware.expanders[0]
    chip.write(bytes([OLAT, 0x00, 0x80]))
    chip.write(bytes([IODIR, 0xFF, 0x3F]))
    bench.connect(Pair(2, 1))
    assert [chip.level(pin) for pin in (13, 14, 15)] == [None, False, True]


def test_a_reset_is_seen_once_even_with_every_relay_open(bench):
    bench.board.write_relays(frozenset())
    bench.inject("reset expander")
    with pytest.raises(ExpanderError, match="0x20 on bus 1 was reset"):
        bench.board.read_relays()
    assert bench.board.read_relays() == frozenset()
    bench.connect(Pair(3, 1))
    assert bench.board.read_relays() == relays_for(Pair(3, 1))


@pytest.mark.parametrize("relays", WIRINGS)
def test_the_next_stage_after_a_reset_closes_nothing(make_bench, backend, relays):
    bench = make_bench(backend, config_with(relays=relays))
    *early, last = closing_steps(Pair(7, 2))
    for step in early:
        bench.board.write_relays(step)
    bench.inject("reset expander")
    with pytest.raises(ExpanderError, match="S6, S7"):
        bench.board.write_relays(last)
    assert bench.plant.relays.coils == frozenset()


def test_a_write_that_does_not_hold_is_an_error(bench, monkeypatch):
    bench.board.write_relays(frozenset())
    chip = bench.hardware.expanders[0]
    monkeypatch.setattr(chip, "changed", lambda: chip.registers.__setitem__(OLAT, 0))
    with pytest.raises(ExpanderError, match=r"does not hold .*S3"):
        bench.board.write_relays(frozenset({"S3"}))


def test_a_silent_chip_does_not_keep_the_other_from_opening(make_bench, backend):
    bench = make_bench(backend, config_with(LFP_16S))
    bench.board.write_relays(frozenset({"pol1"}))
    bench.inject("nack 0x20")
    with pytest.raises(BusError, match="0x20"):
        bench.board.write_relays(frozenset({"S16"}))
    assert bench.plant.relays.coils == frozenset()


def test_a_single_nack_does_not_fail_a_write(bench):
    bench.inject("nack expander once")
    bench.board.write_relays(frozenset({"pol2"}))
    assert (bench.plant.relays.coils, bench.board.bus_errors) == ({"pol2"}, 1)
