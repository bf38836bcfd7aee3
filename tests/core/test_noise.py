"""Noisy readings are measured, averaged and reported."""

from dataclasses import replace

import pytest

from eqd._core.strategies import STRATEGIES
from hal._sim.pack.loads import Load
from tests.core.bench import BASE, Bench


def set_noise(b, noise_v, cells=None):
    b.sensors.noise.update(dict.fromkeys(cells or b.sensors.wiring.cell_inputs, noise_v))


@pytest.mark.parametrize("cells", [2, 8])
@pytest.mark.parametrize("noise_v", [0.001, 0.012])
def test_the_noise_is_measured_through_transfers_and_load_steps(cells, noise_v):
    loads = (Load(-2, 7), Load(1, 9)) * 9
    b = Bench([3.8, *[3.7] * (cells - 1)], coarse=True, noise_v=noise_v, loads=loads).wait(60)
    assert b.plant.charge_moved_as > 10
    assert b.status.noise_v == pytest.approx(noise_v, rel=0.3)
    assert bool(b.status.notices) == (noise_v > 0.01)


@pytest.mark.parametrize("noisy", [None, ["cell3"]])
def test_noise_that_comes_and_goes_moves_nothing_and_is_told_while_it_lasts(noisy):
    b = Bench([3.7] * 4, coarse=True).wait(5)
    for _ in range(8):
        set_noise(b, 0.012, noisy)
        assert "The readings are noisy" in b.wait(20).status.summary
        set_noise(b, 0.0003)
        assert not b.wait(6).status.notices
    assert not b.plant.relays.transitions
    assert not b.tripped


@pytest.mark.parametrize("strategy", sorted(STRATEGIES))
def test_a_real_imbalance_is_mended_under_ripple(strategy):
    settings = {"equalizer": {"strategy": strategy}}
    cell = replace(BASE.cell, capacity_ah=0.5)
    b = Bench([3.7, 3.725, 3.7, 3.675], settings, coarse=True, noise_v=0.012, cell=cell)
    b.until(lambda: b.transfers and b.summary().balanced, 400, 5)
    assert not b.tripped
