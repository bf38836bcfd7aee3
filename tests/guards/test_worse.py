"""A strategy that unbalances the pack is undone and stopped, and an emptied pack is left alone."""

from dataclasses import replace

import pytest

from eqd._core.guards.loans.worse import Worse
from eqd._core.terms.curves import CURVES
from eqd._simulation.random_packs import resting_pack
from hal._sim.pack.loads import Load
from scripts.dev.studies.packs.wide import wide_pack
from tests.capacity.packs import HOUR_S, VOLTS, Run, day, pack
from tests.guards.rogues import misbehave

CHEMISTRIES = pytest.mark.parametrize("chemistry", ["lfp", "nmc"])


def test_a_wrong_strategy_is_bounded_on_the_plateau(monkeypatch):
    misbehave(monkeypatch, "stubborn")
    run = Run(pack("lfp", [0.5] * 4, hours=20))
    assert run.plant.cells[1].soc == pytest.approx(0.35, abs=0.01)
    assert run.status.idle.reason == "unconfirmed"
    run.restart(60.0)
    run.rig.run_until(run.plant.time_s + HOUR_S)
    assert run.plant.cells[1].soc > 0.34


@CHEMISTRIES
@pytest.mark.parametrize("rogue", ["stubborn", "lying gauge"])
def test_worse_balance_is_undone_before_it_latches(monkeypatch, chemistry, rogue):
    misbehave(monkeypatch, rogue)
    run = Run(pack(chemistry, [0.5] * 4, day(chemistry, 0.4) * 6))
    assert run.result.faults == ["worse_balance"]
    assert "cell 3 was the fullest" in run.status.faults[0].detail
    assert run.status.faults[0].detail.endswith("That has been undone")
    assert run.result.soc_spread < 0.025
    assert (run.plant.gate_on, run.leaks) == (False, [])


def test_lending_to_a_weak_cell_is_not_worse_balance_when_a_leak_ends_the_discharges():
    scenario = replace(wide_pack(402).with_equalizer(strategy="capacity"), duration_s=90 * HOUR_S)
    run = Run(scenario)
    assert run.leaks[0] == (3, "leak")
    assert ("worse_balance" in run.result.faults, run.result.notices) == (False, [])


def test_the_fullest_cell_is_not_overfed_while_other_high_cells_are_drained_first():
    run = Run(replace(resting_pack(1004).with_equalizer(strategy="adaptive"), duration_s=3000))
    known = run.status.guarded.evidence
    assert (known.worse.fullest, known.in_ah[4]) == (4, 0)
    assert (known.pending, run.result.faults) == ({}, [])


@pytest.mark.parametrize(
    ("cells_v", "accused"),
    [
        ((3.55, 3.53, 3.55, 3.55), None),
        ((3.55, 3.57, 3.55, 3.55), 1),
        ((3.9, 3.88, 3.9, 3.9), 1),
    ],
)
def test_a_cell_that_is_behind_again_low_down_was_lent_to(cells_v, accused):
    worse = Worse(fullest=1, passed_ah=5.0)
    worse.observe(cells_v, 1.0, CURVES["nmc"], ())
    assert worse.fullest == accused


def test_the_first_to_empty_are_those_at_the_deepest_and_not_as_the_charge_begins():
    worse = Worse()
    for cells_v in ((3.1, 2.9, 3.2), (3.19, 3.24, 3.22)):
        worse.observe(cells_v, 1.0, CURVES["lfp"], ())
    assert worse.emptied == (0, 1)
    for cells_v in ((3.3, 3.3, 3.3), (3.24, 3.24, 3.15)):
        worse.observe(cells_v, 1.0, CURVES["lfp"], ())
    assert worse.emptied == (2,)


def test_lending_on_the_way_down_is_not_worse_balance(monkeypatch):
    misbehave(monkeypatch, "stubborn")
    loads = (*day("nmc")[:2], Load(-1.2, 9 * HOUR_S))
    scenario = pack("nmc", [0.9] * 4, loads, {"equalizer": {"current_a": 0.2}})
    run = Run(scenario)
    assert run.result.soc_spread > 0.05
    assert (run.result.faults, run.status.notices) == ([], ())


@CHEMISTRIES
@pytest.mark.parametrize("rogue", ["stubborn", "erratic", "lying gauge"])
def test_no_cell_is_drained_below_where_the_discharge_left_it(monkeypatch, chemistry, rogue):
    misbehave(monkeypatch, rogue)
    loads = Load(-12.0, until_cell_v=VOLTS[chemistry][1]), Load(0.0, 6 * HOUR_S)
    left = []

    def note(run):
        if run.plant.loads.cut_off and not left:
            left.extend(cell.soc for cell in run.plant.cells)

    run = Run(pack(chemistry, [0.4] * 4, loads), note)
    assert run.result.charge_moved_ah > 1
    assert [cell.soc for cell in run.plant.cells] == pytest.approx(left, abs=1e-4)
