"""The estimates against the charge between real cells' curves."""

import csv
from bisect import bisect_left
from itertools import accumulate
from random import Random
from statistics import median

import pytest

from eqd._logs import read_recording
from tests.paths import shared
from tests.replay.packs import jittered, named

LEAF = "data/leaf_6s_1C_discharge_bitrode.csv"


def drawn_ah(times_s, currents_a):
    steps = zip(times_s, times_s[1:], currents_a, strict=False)
    return list(accumulate(((start - end) * a / 3600 for start, end, a in steps), initial=0.0))


def test_the_leafs_cells_are_as_far_apart_as_their_curves(replayed):
    log, result = read_recording([shared(LEAF)]), replayed(shared(LEAF))
    ah = drawn_ah(log.time_s, log.current_a)
    usual_v = [median(row) for row in zip(*log.cells_v, strict=True)]

    def between(cell_v, level_v):
        own, usual = (next(k for k, v in enumerate(vs) if v < level_v) for vs in (cell_v, usual_v))
        return (ah[own] - ah[usual]) / result["pack"]["capacity_ah"]

    # Under 1C, small gaps near the top are mostly resistance. So those are taken at rest, and
    # scaled by the lowest cell's gap at 3.95 V. The last level that all cells pass is 3.48 V.
    errors, per_v = [], between(log.cells_v[0], 3.95) / (log.cells_v[0][0] - usual_v[0])
    for cell, cell_v in zip(result["cells"], log.cells_v, strict=True):
        full, empty = per_v * (cell_v[0] - usual_v[0]), between(cell_v, 3.48)
        errors += [
            (cell[name] - truth) / cell[f"{name}_sigma"]
            for name, truth in (
                ("charge_when_full", full),
                ("charge", empty),
                ("capacity", 1 / (1 + (full - empty) / 0.75)),
            )
        ]
    assert max(map(abs, errors)) < 2


def discharge_of(name):
    """A real cell's slow discharge: its current, and its voltage by the charge drawn."""
    if name == "lfp":
        with shared("data/a123_26650_c30_discharge.csv").open() as file:
            rows = [
                [float(r[k]) for k in ("time", "current", "voltage")] for r in csv.DictReader(file)
            ]
    else:
        log = read_recording([shared("data/lg_hg2_c20_digatron.csv")])
        rows = list(zip(log.time_s, log.current_a, log.cells_v[0], strict=True))
    rows = rows[: min(range(len(rows)), key=lambda k: rows[k][2]) + 1]
    times_s, currents_a, volts = zip(*(row for row in rows if row[1] < -0.01), strict=True)
    return median(currents_a), drawn_ah(times_s, currents_a), volts


@pytest.mark.parametrize("chemistry", ["lfp", "nmc"])
def test_packs_of_a_real_cells_curve_are_read_within_the_stated_doubt(log, replayed, chemistry):
    current_a, ah, volts = discharge_of(chemistry)
    random, errors, period_s = Random(chemistry), [], 300
    for cause in 3 * ["low_charge", "high_charge", "low_capacity"]:
        rooms, sizes = [random.uniform(0, 0.005) for _ in range(5)], [1.0] * 5
        if cause == "low_capacity":
            sizes[2] = random.uniform(0.8, 0.93)
        else:
            gap = random.uniform(0.06, 0.12)
            rooms = [r + gap * ((k == 2) == (cause == "low_charge")) for k, r in enumerate(rooms)]
        step, samples, used = -current_a * period_s / 3600 / ah[-1], [], rooms
        while max(used) < 0.99:
            samples.append([volts[bisect_left(ah, share * ah[-1])] for share in used])
            used = [share + step / size for share, size in zip(used, sizes, strict=True)]
        result = replayed(log(jittered(samples), period_s, round(current_a, 4)))
        assert (result["chemistry"], named(result)) == (chemistry, [(3, cause)])
        cell, pack = result["cells"][2], result["pack"]
        errors += [
            (each[name] - truth) / each[f"{name}_sigma"]
            for each, name, truth in (
                (cell, "charge", median(used) - used[2]),
                (cell, "capacity", sizes[2]),
                (pack, "capacity_ah", ah[-1]),
            )
            if each[name] is not None
        ]
    assert len(errors) >= 20
    assert max(map(abs, errors)) < 2


def test_a_real_cells_pulses_give_its_resistance(log, replayed):
    """The cell recovers by 30 mΩ in 20 s, and by 52 in an hour. At C/20 it holds 2.8 Ah."""
    real = read_recording([shared("data/lg_hg2_hppc_mid_soc.csv")])
    samples = [(v,) * 3 for v in real.cells_v[0]]
    pack = replayed(log(samples, None, list(real.current_a), list(real.time_s)))["pack"]
    assert 0.03 < pack["resistance_ohm"] < 0.052
    assert abs(pack["capacity_ah"] - 2.8) < 2 * pack["capacity_ah_sigma"]
