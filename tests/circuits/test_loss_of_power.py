"""The relays letting go in a transfer: every order of the contacts, and the board in ngspice."""

from itertools import combinations, permutations, product
from random import Random

import pytest

from eqd._config.board import datasheets as data
from eqd._core.terms.selection import Pair, relays_for
from tests.circuits import whole_board
from tests.circuits.spice import SHEETS, changed, each_example, needs_ngspice, report
from tests.circuits.whole_board import NEVER, RUNNING_S

pytestmark = pytest.mark.slow

FAILS_S = RUNNING_S + 0.001
CAUSES = {
    "the supply fails": {"supply_off_s": FAILS_S},
    "the supply sags": {"supply_off_s": FAILS_S, "parts": {"main.supply": {"fall_v_per_s": 100}}},
    "the Pi's 3.3 V fails": {"pi_off_s": FAILS_S},
    # eqd reads the expanders back, and then stops the converter.
    "the expander resets": {"reset_s": FAILS_S, "enable_s": (whole_board.ENABLE_S, FAILS_S + 0.02)},
}


def pairs(cells):
    return [Pair(upper, lower) for lower, upper in combinations(range(1, cells + 1), 2)]


def joins_taps(sheet, pair, one_net=()):
    """Whether any position of the closed relays' poles puts two taps on one conductor.

    A pole on its way joins less than it does at either end, so the ends are enough.
    """
    closed, fixed, moving = relays_for(pair), list(one_net), []
    for name in sheet.board.relays:
        nets = sheet.circuit[f"matrix.{name}"].nets
        for pole in "12":
            ends = [(nets.get(f"COM{pole}"), nets.get(f"{end}{pole}")) for end in ("NC", "NO")]
            moving.append(ends) if name in closed else fixed.append(ends[0])

    def root(parents, net):
        while net in parents:
            net = parents[net]
        return net

    def shorts(parents, links):
        for ends in filter(all, links):
            # A tap is always the root of its conductor.
            a, b = sorted((root(parents, net) for net in ends), key=lambda net: net[:3] == "tap")
            if a != b:
                if a[:3] == "tap":
                    return True
                parents[a] = b
        return False

    base = {}
    assert not shorts(base, fixed)
    return any(shorts(dict(base), links) for links in product(*moving))


@pytest.mark.parametrize("name", ["8s", pytest.param("16s", marks=pytest.mark.study)])
def test_no_order_of_release_joins_two_taps_but_through_two_limiters(name):
    sheet = SHEETS[name]
    assert not [pair for pair in pairs(sheet.board.design.cells) if joins_taps(sheet, pair)]
    # Nothing else is on the relays' side of the limiters.
    outer = {net for each in sheet.circuit if each.block == "matrix" for net in each.nets.values()}
    assert {
        each.use
        for each in sheet.circuit
        if (outer - {"winding1-", "winding2+"}) & set(each.nets.values())
    } == {
        *("Relays", "Coil transistors", "Coil Zeners", "Coil regulator's choke"),
        *("Capacitors", "Resistors"),
        *("Tap fuses", "Tap connectors", "Test points", "Cell and port amplifiers"),
        *("Limiter resistors", "Bypass MOSFETs"),
    }
    bypassed = [("port1-", "winding1-"), ("port2+", "winding2+")]
    assert joins_taps(sheet, Pair(3, 2), bypassed)


def release(sheet, pair, order, cause, parts=None, **changes):
    """The relays let go in that order: the first at once, and the last as late as it may."""
    lags = {
        f"matrix.{name}": dict.fromkeys(("lag1", "lag2"), 1e-4 + 0.02 * place / (len(order) - 1))
        for place, name in enumerate(order)
    }
    given = CAUSES[cause] | changes
    given["parts"] = given.get("parts", {}) | lags | (parts or {})
    waves = whole_board.run(sheet, pair, FAILS_S + 0.07, **given)
    taps_a = whole_board.taps_a(sheet, waves)
    assert waves.at(waves.v("winding1+", "winding1-"), RUNNING_S) > 0.99 * sheet.board.design.full_v
    assert waves.at(waves.v("limiter1.gate+", "limiter1.source+"), RUNNING_S) > 7
    assert taps_a[-1] < 0.001
    return waves, waves.between(taps_a, FAILS_S).max()


def worst_order(pair):
    """Sk-1 goes first, which leaves port 1 across all the cells from Sl's tap or Sl-1's up."""
    first = f"S{pair.upper - 1}"
    return [first, *sorted(relays_for(pair) - {first})]


def open_s(waves):
    """When the bypasses open."""
    return waves.falls_s(waves.v("limiter1.gate+", "limiter1.source+"), 2.8, FAILS_S)


def margin_s(waves, order):
    """From then until the first relay lets go."""
    return waves.falls_s(waves.v(f"matrix.{order[0]}:magnet"), 0.5, FAILS_S) - open_s(waves)


def least_margin_s(sheet):
    return 0.9 * (sheet.board.release.frozen_s[0] - data.BYPASS_OPEN_S)


@needs_ngspice
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        pytest.param(name, cause, marks=[pytest.mark.study] * (name == "16s"))
        for name, cause in product(SHEETS, CAUSES)
    ],
)
def test_the_bypasses_open_before_any_relay_moves(name, cause):
    sheet = SHEETS[name]
    pair, sums = Pair(sheet.board.design.cells, 2), sheet.board.release
    least = {
        "reserve.capacitor": {"value": sheet.board.values.reserve_f * (1 - data.RESERVE_TOLERANCE)},
        "interlock.capacitor": {"value": sheet.board.values.freeze_f * (1 - data.TIMING_TOLERANCE)},
    }
    order = worst_order(pair)
    waves, peak_a = release(sheet, pair, order, cause, least, schmitt_share=data.SCHMITT_SHARES[1])
    report(sheet, cause, peak_a=peak_a, margin_ms=1000 * margin_s(waves, order))
    assert margin_s(waves, order) > least_margin_s(sheet)
    assert waves.at(waves.v("reserve"), open_s(waves)) > data.LEAST_RESERVE_V
    assert sums.limited_a / 2 < peak_a < sheet.board.inrush.peak_a


@needs_ngspice
@pytest.mark.study
def test_without_the_reserve_a_sudden_loss_leaves_less_than_the_margin():
    sheet, pair, no_reserve = SHEETS["8s"], Pair(8, 2), {"reserve.capacitor": {"value": 1e-12}}
    waves, _ = release(sheet, pair, order := worst_order(pair), "the supply fails", no_reserve)
    assert margin_s(waves, order) < least_margin_s(sheet)


@needs_ngspice
@pytest.mark.study
def test_without_the_supervisor_a_sag_empties_the_reserve_with_the_bypasses_closed():
    sheet, pair, never_trips = SHEETS["8s"], Pair(8, 2), {"interlock.supervisor": {"level": 0}}
    waves, _ = release(sheet, pair, worst_order(pair), "the supply sags", never_trips)
    assert waves.at(waves.v("reserve"), open_s(waves)) < data.LEAST_RESERVE_V


@needs_ngspice
@pytest.mark.parametrize("name", ["8s", pytest.param("16s", marks=pytest.mark.study)])
def test_without_the_latches_delay_the_same_release_is_a_short(name):
    sheet, no_delay = SHEETS[name], {"interlock.capacitor": {"value": 1e-12}}
    pair = Pair(sheet.board.design.cells, 2)
    _, peak_a = release(sheet, pair, worst_order(pair), "the expander resets", no_delay)
    report(sheet, "the expander resets, with no delay", peak_a=peak_a)
    assert peak_a > 2 * data.RELAY_MAKE_A


@needs_ngspice
@pytest.mark.study
def test_an_active_low_board_closes_nothing_as_the_pi_goes_down():
    sheet, pair = changed(relays={"active_low": True}), Pair(8, 2)
    waves, peak_a = release(sheet, pair, worst_order(pair), "the Pi's 3.3 V fails")
    assert peak_a < sheet.board.inrush.peak_a
    assert max(waves.v(f"latched_{name}").max() for name in ("S0", "S4", "short")) < 0.1


@needs_ngspice
@pytest.mark.study
@each_example
def test_other_pairs_and_orders_stay_within_the_limiters(sheet):
    cells, random, peaks_a = sheet.board.design.cells, Random(0), []
    for pair in (Pair(cells, 1), Pair(cells - 1, 1), Pair(cells - 1, 2), Pair(3, 2), Pair(2, 1)):
        for order in random.sample(list(permutations(sorted(relays_for(pair)))), 2):
            peaks_a.append(release(sheet, pair, order, random.choice(list(CAUSES)))[1])
    report(sheet, f"{len(peaks_a)} other releases", peak_a=max(peaks_a))
    assert max(peaks_a) < sheet.board.inrush.peak_a


@needs_ngspice
@pytest.mark.study
def test_one_of_two_expanders_that_resets_is_limited_for_as_long_as_it_lasts():
    sheet, stop_s = SHEETS["16s"], FAILS_S + 0.02
    changes = {"reset_s": FAILS_S, "resets": ["S16", "pol1", "pol2", "short"]}
    waves = whole_board.run(sheet, Pair(16, 2), 0.2, enable_s=(0.08, stop_s), **changes)
    taps_a = whole_board.taps_a(sheet, waves)
    assert waves.between(taps_a, FAILS_S, stop_s).max() < 0.01
    assert 0.5 * sheet.board.release.limited_a < taps_a[-1] < sheet.board.release.limited_a


@needs_ngspice
@pytest.mark.parametrize("pair", [Pair(3, 2), pytest.param(Pair(8, 1), marks=pytest.mark.study)])
def test_the_first_walk_passes_through_resistors_in_place_of_the_fuses(pair):
    sheet = SHEETS["8s"]
    stand_ins = {r"tap_leads\.fuse\d+": {"value": sheet.board.values.walk_ohm}}
    waves = whole_board.run(sheet, pair, 0.15, enable_s=(NEVER / 2, NEVER), parts=stand_ins)
    for port in (1, 2):
        assert (
            0.05 < 4.2 - waves.v(f"port{port}+", f"port{port}-")[-1] < 0.2
        )  # the walk allows 0.25
