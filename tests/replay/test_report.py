"""What the report says of packs whose truth is known."""

import re
from itertools import islice, pairwise

import pytest

from scripts.dev.studies.packs.known_causes import CAUSES, known_pack, logged, write_log
from tests.replay.packs import discharge, jittered, named, worked

ALIKE = (3.8, 3.8, 3.8, 3.8, 3.8)


@pytest.mark.parametrize(("seed", "cause"), [(2, None), *enumerate(CAUSES, start=3)])
@pytest.mark.study
def test_the_cause_is_found_in_a_simulated_packs_log(replayed, tmp_path, seed, cause):
    write_log(list(logged(pack := known_pack(seed, cause)))[::2], tmp_path / "log.csv")
    result = replayed(tmp_path / "log.csv")
    cells = [pack.cell, pack.cell + 1][: bool(cause) + (cause == "open_wire")]
    assert named(result)[: len(cells)] == [(cell, cause) for cell in cells]
    assert {cell for cell, _ in named(result)} == set(cells)
    gain_is_given = result["pack"]["balanced_ah"] is not None
    counted = not re.search("sensor (absent|dead)", pack.scenario.name)
    assert gain_is_given == (counted and cause not in ("leak", "open_wire"))


@pytest.mark.parametrize("chemistry", ["nmc", "lfp", "lto", "sodium"])
def test_a_low_cells_chemistry_capacity_and_gain_come_from_one_discharge(log, replayed, chemistry):
    currents_a = discharge(0.88)
    result = replayed(log(worked(chemistry, [1, 1, 0.9, 1, 1], currents_a), 120, currents_a))
    assert result["chemistry"] == chemistry
    assert named(result) == [(3, "low_charge")]
    pack = result["pack"]
    assert (pack["capacity_ah"], pack["capacity_from"]) == (pytest.approx(50, rel=0.1), "log")
    assert pack["usable_ah"] == pytest.approx(44, abs=0.4)
    assert pack["matched_ah"] == pytest.approx(49, abs=2)
    assert pack["work_s"] == pytest.approx(3600 * pack["work_ah"] / 0.5, rel=0.01)


def test_a_stronger_balancer_lends_a_small_cell_more(log, replayed):
    currents_a = discharge(0.83)
    path = log(worked("nmc", [1] * 5, currents_a, scales=[1, 0.85, 1, 1, 1]), 120, currents_a)
    weak, strong = replayed(path), replayed(path, "--balancer-current", "2 A")
    assert named(weak) == [(2, "low_capacity")]
    assert weak["cells"][1]["capacity"] == pytest.approx(0.85, abs=0.02)
    assert 42.5 < weak["pack"]["balanced_ah"] < strong["pack"]["balanced_ah"] - 2 < 47
    assert re.search("With eqd at 2 A .* lending charge to cell 2", " ".join(strong["summary"]))


def test_no_capacity_is_taken_from_the_highest_current(log, replayed, printed):
    currents_a = [0] * 20 + [-600] * 3 + [0] * 20
    samples = worked("nmc", [0.7, 0.7, 0.6, 0.7], currents_a, ah=23, ohms=[0.0005] * 4, period_s=1)
    path = log(samples, 1, currents_a)
    assert not any(value for key, value in replayed(path)["pack"].items() if "_ah" in key)
    assert "any figure in Ah" in printed(path)
    given = replayed(path, "--capacity", "23")["pack"]
    assert (given["capacity_from"], given["work_ah"]) == ("given", pytest.approx(1.7, abs=0.4))


def test_the_logs_count_overrules_a_capacity_that_the_pack_no_longer_has(log, printed):
    currents_a = discharge(0.95)
    text = printed(log(worked("nmc", [1] * 4, currents_a), 120, currents_a), "--capacity", "100")
    assert "The pack gave 47.3 Ah" in text
    assert "not the 100 Ah given" in text


def test_no_charge_is_counted_across_a_gap(log, replayed):
    currents_a = discharge(0.95)
    samples, kept = worked("nmc", [1] * 4, currents_a), [*range(25), *range(145, 162)]
    path = log(
        [samples[k] for k in kept], None, [currents_a[k] for k in kept], [120 * k for k in kept]
    )
    assert replayed(path)["pack"]["usable_ah"] is None


@pytest.mark.parametrize(
    ("samples", "cells"),
    [
        ([ALIKE] * 20 + [(3.8, 3.87, 3.73, 3.8, 3.8)] * 20, [2, 3]),
        ([ALIKE, ALIKE, ALIKE, (3.8, 3.8, 3.8, 3.3, 4.3)] * 10, [4, 5]),
        ([(0.0, 7.6, 3.8, 3.8, 3.8)] * 20, [1, 2]),
        ([ALIKE] * 20 + [(3.8, 3.8, 3.8, 3.8, 0.0)] * 20, [5]),
        ([(3.8, 3.8)] * 20 + [(3.5, 4.1)] * 20, [1, 2]),
    ],
    ids=["jump", "loose", "at a rail", "end wire", "two cells"],
)
def test_an_open_wire_is_named_in_a_slow_log(log, replayed, samples, cells):
    result = replayed(log(jittered(samples), 60))
    assert named(result) == [(cell, "open_wire") for cell in cells]
    assert result["weakest_cell"] is None


@pytest.mark.parametrize(
    "later",
    [(3.8, 3.845, 3.71, 3.845, 3.8), (3.8, 3.8, 3.5, 3.8, 3.8)],
    ids=["a bleed resistor", "one cell drops"],
)
def test_other_jumps_are_no_open_wire(log, replayed, later):
    result = replayed(log(jittered([ALIKE] * 20 + [later] * 20), 60))
    assert "open_wire" not in [cause for _, cause in named(result)]


def test_the_other_cells_are_still_judged_after_a_tap_fails(log, replayed):
    result = replayed(
        log(
            jittered([ALIKE] * 20 + [(4.0, 3.6, 3.8, 3.8, 3.8)] * 9)
            + jittered([(4.0, 3.6, 3.8, 3.8, 3.8 - min(k / 1000, 0.08)) for k in range(600)]),
            4,
        )
    )
    assert [fault["name"] for fault in result["faults"]] == ["bad_tap"]
    assert result["weakest_cell"] == 5
    assert [cell for cell, _ in named(result)] == [1, 2, 5]


def test_a_large_pack_lists_its_outliers_and_the_rest_on_request(log, printed):
    path = log(jittered([[3.9 - 0.07 * (cell == 40) for cell in range(1, 97)]] * 12))
    brief, whole = printed(path), printed(path, "--all-cells")
    assert brief.startswith("Cell 40 is about 7 % lower")
    assert "--all-cells" in brief
    assert brief.count(" V ") < 30 < 2 * 96 <= whole.count(" V ")


def test_a_brief_fault_in_a_long_log_is_not_skipped(log, replayed, monkeypatch):
    monkeypatch.setattr("eqd._replay.open_loop._ENOUGH_SAMPLES", 100)
    monkeypatch.setattr("eqd._replay.readings.rows._ENOUGH_ROWS", 100)
    samples = [(4.2, 4.2, 4.2 + 0.15 * (501 <= k < 509), 4.1) for k in range(1000)]
    result = replayed(log(jittered(samples)))
    assert [fault["name"] for fault in result["faults"]] == ["over_voltage"]
    assert result["weakest_below_median_v"] == pytest.approx(0.1, abs=0.002)


@pytest.mark.parametrize("has_current", [True, False])
def test_a_bad_joint_shows_under_brief_pulses(log, replayed, has_current):
    currents_a = ([0] * 50 + [-100] * 4) * 12
    ohms = [0.001, 0.001, 0.001, 0.0025, 0.001]
    samples = worked("nmc", [0.7] * 5, currents_a, ohms=ohms, period_s=1)
    result = replayed(log(samples, 1, currents_a if has_current else None))
    assert named(result) == [(4, "high_resistance")]
    assert result["cells"][3]["resistance"] == pytest.approx(2.5, abs=0.3)


def test_cells_that_are_read_late_have_no_bad_joint(log, replayed):
    currents_a = ([0] * 20 + [-50] * 20) * 5
    samples = worked("nmc", [0.7] * 4, currents_a, period_s=1)
    late = [now[:2] + before[2:] for before, now in pairwise(samples)]
    assert replayed(log(late, 1, currents_a[1:]))["suspects"] == []


def test_a_leak_in_lfp_is_told_from_low_charge_in_two_cycles(replayed, tmp_path):
    two_days = list(islice(logged(pack := known_pack(1076, "leak")), 2 * 2880))
    write_log(two_days, tmp_path / "log.csv")
    result = replayed(tmp_path / "log.csv")
    assert (result["chemistry"], named(result)) == ("lfp", [(pack.cell, "leak")])
    assert "will not help" in result["summary"][-1]


def test_a_cell_with_half_the_capacity_is_no_leak(log, replayed):
    currents_a = discharge(0.48)
    samples = worked("nmc", [1] * 5, currents_a, scales=[1, 1, 1, 0.5, 1])
    result = replayed(log(samples, 120, currents_a))
    assert named(result) == [(4, "low_capacity")]
    assert result["cells"][3]["capacity"] == pytest.approx(0.5, abs=0.03)


def test_a_short_that_drains_a_resting_cell_within_hours_is_a_leak(log, replayed):
    result = replayed(log(jittered([[3.9, 3.9 - 0.0005 * k, 3.9, 3.9] for k in range(240)]), 60, 0))
    assert named(result) == [(2, "leak")]
    assert result["cells"][1]["leak_per_day"] == pytest.approx(0.72, rel=0.1)


def test_a_cell_that_was_replaced_is_judged_as_it_is_now(log, replayed):
    days = [(3.8, 3.7, 3.8, 3.8)] * 300 + [(3.8,) * 4] * 300
    result = replayed(log(jittered(days), 600))
    assert named(result) == []
    assert result["cells"][1]["charge"] == pytest.approx(0, abs=0.005)
