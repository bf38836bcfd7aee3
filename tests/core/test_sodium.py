"""The sodium preset serves cells that are full at 3.95 V, and cells that are full at 4.1 V."""

from dataclasses import replace

import pytest

from tests.core.bench import BASE, Bench

CELL = replace(BASE.cell, soc=(0.0, 0.2, 0.5, 1.0, 1.1), ocv_v=(1.5, 2.65, 3.1, 4.1, 4.3))


def pack(cells_v, **limits):
    return Bench(cells_v, {"pack": {"chemistry": "sodium"}, "limits": limits}, cell=CELL)


def test_a_full_charge_to_4_1_v_trips_nothing_though_one_cell_runs_ahead():
    assert pack([4.15, 4.1, 4.08, 4.07]).wait(30).tripped == []


@pytest.mark.parametrize(("limits", "high_v"), [({}, 4.22), ({"trip_high_v": 4.05}, 4.07)])
def test_an_overcharge_still_trips(limits, high_v):
    cells_v = [high_v, high_v - 0.04, high_v - 0.04, high_v - 0.04]
    assert pack(cells_v, **limits).wait(5).tripped == ["over_voltage"]


@pytest.mark.parametrize(("limits", "charged"), [({}, False), ({"cell_max_v": 4.1}, True)])
def test_a_cell_is_charged_above_3_95_v_only_if_the_config_allows_it(limits, charged):
    bench = pack([4.08, 4.03, 3.97, 4.03], **limits)
    before = bench.plant.cells[2].soc
    bench.wait(60)
    assert (bench.plant.cells[2].soc > before + 1e-4, bench.tripped) == (charged, [])
