"""What every strategy may and may not do, seen in the cells' true currents."""

from dataclasses import replace

import pytest

from eqd._core.strategies import STRATEGIES
from eqd._core.terms.readings import Gate
from hal._sim.pack.loads import Load
from tests.core.bench import BASE, LFP_CELL, Bench


@pytest.fixture(params=sorted(STRATEGIES))
def bench(request):
    def make(cells_v=None, equalizer=None, settings=None, **changes):
        tables = {"equalizer": {"strategy": request.param, **(equalizer or {})}, **(settings or {})}
        return Bench(cells_v, tables, coarse=True, **changes)

    return make


def test_one_noisy_sample_starts_nothing(bench):
    b = bench([3.7] * 8).wait(5)
    for name, error_v in (("cell3", 0.4), ("cell6", -0.1), ("cell3", 0.02), ("cell1", 1.0)):
        errors_v = iter([error_v])
        b.sensors.distortions[name] = lambda v, errors_v=errors_v: v + next(errors_v, 0.0)
        b.wait(5)
    assert not b.plant.relays.transitions
    assert not b.tripped


def test_a_high_cell_is_drained(bench):
    b = bench([4.1, 4.26, 4.1, 4.1]).wait(200)
    assert b.plant.equalizer_charge_as[1] < -10
    assert not b.tripped


def test_a_cell_that_is_too_high_is_never_charged(bench):
    b = bench([4.21, 4.28, 4.21, 4.22]).wait(200)
    assert b.plant.charge_moved_as == 0
    assert b.status.idle.reason == "cell_limit"


def test_a_cell_that_is_too_low_is_never_drained(bench):
    b = bench([2.95, 2.85, 2.95, 2.98]).wait(200)
    assert b.plant.charge_moved_as == 0
    assert b.status.idle.reason == "cell_limit"


def test_a_sink_that_reaches_its_limit_is_not_tried_again_at_once(bench, whole):
    b = bench([3.9, 3.7], settings={"limits": {"cell_max_v": 3.73}}).wait(1500 if whole else 600)
    assert b.transfers[-1].reason == "cell 2 is too high to charge"
    assert len(b.transfers) <= 2
    assert b.status.idle.reason == "cell_limit"


def test_lfp_is_balanced_only_in_the_knee(bench):
    lfp = {"cell": LFP_CELL, "settings": {"pack": {"chemistry": "lfp"}}}
    plateau = bench([3.33, 3.28, 3.3, 3.3], **lfp).wait(200)
    assert plateau.plant.charge_moved_as == 0
    assert plateau.status.idle.reason == "plateau"
    assert bench([3.5, 3.34, 3.345, 3.345], **lfp).wait(200).plant.equalizer_charge_as[0] < -1


def test_a_fast_charge_does_not_pass_the_lfp_plateau_off_as_the_knee(bench):
    b = bench(
        [3.335, 3.3, 3.3, 3.3],
        settings={"pack": {"chemistry": "lfp"}},
        cell=LFP_CELL,
        loads=(Load(2.58, duration_s=400),),
    ).wait(390)
    assert max(b.status.cells_v) > 3.4
    assert b.plant.charge_moved_as == 0


@pytest.mark.parametrize(
    ("when", "load_a", "moves"),
    [
        ("always", -0.5, True),
        ("rest", -0.5, False),
        ("rest", 0.5, False),
        ("rest", 0.0, True),
        ("charge_and_rest", -0.5, False),
        ("charge_and_rest", 0.5, True),
    ],
)
def test_when_follows_the_pack_current(bench, when, load_a, moves):
    b = bench([3.7, 3.85, 3.65], equalizer={"when": when}, loads=(Load(load_a),))
    for _ in range(40):
        if b.wait(10).plant.charge_moved_as:
            break
    assert (b.plant.charge_moved_as > 0) == moves
    assert moves or b.status.idle.reason == "under_load"


def test_a_load_ends_a_transfer_that_needs_rest(bench):
    b = bench(equalizer={"when": "rest"}, loads=(Load(0, duration_s=100), Load(-1)))
    assert b.wait(99).plant.gate_on
    assert b.wait(3).is_safe()


@pytest.mark.slow
def test_no_pair_spans_more_than_c1_can_hold(bench):
    settings, cell = {"converter": {"max_span_v": 16}}, replace(BASE.cell, capacity_ah=1.0)
    b = bench([3.73, 3.7, 3.7, 3.7, 3.67], settings=settings, cell=cell)
    spans_v = []
    for _ in range(120):
        if pair := b.wait(10).status.pair:
            spans_v.append(pair.span_v(b.plant.cells_v()))
    assert 7 < max(spans_v) <= 16
    assert b.summary().balanced


def test_a_small_bench_cell_is_balanced_in_seconds(bench):
    cell = replace(BASE.cell, capacity_ah=0.01, rc=((0.02, 0.1),))
    b = bench(equalizer={"delta_t_s": 0.5, "rest_s": 0.5}, cell=cell).wait(120)
    assert not b.tripped
    assert b.summary().rested_max_deviation_v < 0.02


@pytest.mark.slow
def test_an_lto_pack_is_balanced_under_its_own_limits(bench):
    cell = replace(BASE.cell, ocv_v=tuple(0.63 * v for v in BASE.cell.ocv_v), capacity_ah=0.8)
    b = bench([2.33, 2.37, 2.3, 2.33], settings={"pack": {"chemistry": "lto"}}, cell=cell)
    assert b.wait(1200).summary().balanced
    assert not b.tripped


def test_a_scan_that_comes_before_the_gate_driver_is_on_does_not_end_the_transfer():
    b = Bench()
    step, late = b.controller.step, iter(range(30))  # more loops than a scan takes

    def slow_to_enable(now_s, readings):
        waits = readings.gate is Gate.ON and next(late, None) is not None
        return step(now_s, readings._replace(gate=Gate.UNKNOWN) if waits else readings)

    b.controller.step = slow_to_enable
    b.in_transfer()
    assert set(b.plant.relays.transitions.values()) == {1}
