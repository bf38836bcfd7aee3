"""The simulated board, when its supply fails or an expander resets in a transfer."""

from itertools import combinations

import pytest

from eqd._core.terms.selection import Pair, relays_for
from tests.core.bench import Bench
from tests.sim.test_plant import connect, plant_of

PAIRS = [Pair(upper, lower) for lower, upper in combinations(range(1, 9), 2)]


def transferring(pair, interlock=True, seed=0):
    plant = plant_of([3.7] * 8, watchdog=False, seed=seed)
    plant.interlock.fitted = interlock
    connect(plant, pair, 0.52)
    assert plant.flow.port1_a > 0.3
    return plant


def after_a_loss(pair, interlock, seed):
    plant = transferring(pair, interlock, seed)
    plant.set_power(False)
    assert not plant.flow.port1_a
    plant.advance_to(plant.time_s + 0.02)
    assert not plant.relays.contacts
    return plant


def test_a_loss_of_power_is_a_hazard_only_without_the_interlock():
    met = set()
    for pair in PAIRS:
        for seed in range(20):
            bare, built = (after_a_loss(pair, interlock, seed) for interlock in (False, True))
            assert (built.hazards, built.interlock.limited) == ([], bare.hazards)
            met |= {pair} if bare.hazards else set()
    # Cells 2 and 1 need pol1 to go before their three taps and short.
    assert len(met) >= len(PAIRS) - 1


def test_after_a_reset_the_relays_wait_for_the_gate_driver_to_stop():
    plant = transferring(pair := Pair(8, 2))
    plant.drop_relays()
    plant.advance_to(plant.time_s + 0.3)
    assert (plant.interlock.asked, plant.relays.contacts) == (set(), relays_for(pair))
    plant.set_enable(False)
    plant.advance_to(plant.time_s + 0.02)
    assert not plant.relays.contacts
    assert not plant.hazards


def test_without_the_interlock_a_reset_moves_relays_under_the_gate_driver():
    plant = transferring(Pair(8, 2), interlock=False)
    plant.drop_relays()
    plant.advance_to(plant.time_s + 0.02)
    assert "a relay moved with the gate driver on" in dict(plant.hazards).values()


@pytest.mark.parametrize("lost_before", [False, True])
def test_the_interlock_excuses_no_move_of_eqds_own(lost_before):
    plant = plant_of([3.7] * 8, watchdog=False)
    plant.set_power(not lost_before)
    plant.set_power(True)
    plant.drive_relays(frozenset({"S7", "S2"}))
    plant.advance_to(0.02)
    assert [text for _, text in plant.hazards] == ["port 1 is across more than one cell"]


def test_a_power_cut_in_a_simulation_lets_all_the_relays_go_at_once():
    bench = Bench([3.8, 3.7, 3.7, 3.7, 3.7, 3.7, 3.7, 3.6])
    for _ in range(5):
        bench.until(lambda: bench.plant.gate_on, 60)
        bench.cut_power(1)
    assert bench.plant.interlock.limited
    assert not bench.plant.hazards
