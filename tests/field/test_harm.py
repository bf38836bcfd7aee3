"""Ordinary packs on which `capacity` once did harm, or blamed the wrong thing."""

import pytest

from eqd._service.control.commands import obey
from eqd._simulation.compare.oracle import unbalanced
from eqd.errors import InputError
from tests.capacity.packs import Run, field
from tests.guards.rogues import overcharge_v

pytestmark = pytest.mark.slow


def ran(name, on_step=None):
    return Run(field(name, "capacity"), on_step)


def named(run):
    return {what[0] for what in run.heard_h if isinstance(what, tuple)}


def test_a_weak_nmc_cell_is_lent_to_and_not_overcharged():
    run = ran("overcharge-nmc")
    assert (overcharge_v(run) <= 0, run.result.faults) == (True, [])
    assert run.result.discharges_ah[-1] > 1.02 * unbalanced(run.scenario).discharges_ah[-1]


def test_the_bms_cuts_no_charge():
    run = ran("overcharge-bms-trips")
    assert [k for k in run.plant.loads.cut_off if run.scenario.loads[k].current_a > 0] == []
    assert (overcharge_v(run) <= 0, run.result.faults) == (True, [])


def test_a_short_in_a_large_lfp_cell_latches_within_two_days():
    run = Run(field("short-lfp-280ah", "capacity", hours=96))
    assert run.heard_h["cell_leak"] > 48
    assert run.status.faults[0].detail.startswith("cell 5 ")


def test_a_short_that_is_never_level_is_named_and_left_alone():
    run = ran("short-lfp-100ah")
    assert run.suspects == [(2, "leak")]
    assert run.plant.equalizer_charge_as[1] < 30 * 3600


def test_a_leak_is_fed_only_by_force_and_stays_named():
    run = Run(field("asked-to-feed-a-leak", "capacity", hours=30))
    with pytest.raises(InputError, match=r"Cell 2 has lost .* --force"):
        obey(run.controller, "balance 1 2 1")
    before_as = run.plant.equalizer_charge_as[1]
    obey(run.controller, "balance 1 2 0.3 force")
    most_as = before_as
    for _ in range(36):
        run.rig.run_until(run.plant.time_s + 300)
        most_as = max(most_as, run.plant.equalizer_charge_as[1])
        assert (2, "leak") in run.suspects
    assert most_as - before_as > 0.24 * 3600


def test_a_cold_night_makes_no_suspect():
    run = ran("cooling-lfp")
    assert (run.heard_h, run.status.notices) == ({}, ())
    assert run.status.gauge.capacity_ah.value == pytest.approx(280, rel=0.08)


@pytest.mark.study
def test_a_sensor_that_reads_high_costs_no_charge():
    run = ran("sensor-offset")
    assert (run.result.faults, named(run)) == ([], {3})
    assert run.result.discharges_ah[-1] > 1.05 * unbalanced(run.scenario).discharges_ah[-1]
    assert run.result.charge_moved_ah < 15


@pytest.mark.parametrize("name", ["sensor-reversed", "sensor-dies"])
def test_a_bad_sensor_is_named_and_done_without(name, whole):
    run = ran(name) if whole else Run(field(name, "capacity", hours=72))
    assert run.status.contradicted == ("pack_current",)
    assert "pack current sensor" in run.status.summary
    assert (run.result.faults, run.leaks) == ([], [])
    assert named(run) <= {3}  # which does hold a tenth less
    if whole:  # a run that is cut short ends in the middle of a discharge
        assert sum(run.result.discharges_ah) > 0.995 * sum(unbalanced(run.scenario).discharges_ah)


def test_a_wrong_capacity_is_named_with_the_measured_one():
    run = ran("wrong-capacity")
    (notice,) = run.status.notices
    assert notice.startswith("pack.capacity_ah is 2.6, but the cells hold about ")
    assert float(notice.partition("about ")[2].split()[0]) == pytest.approx(60, rel=0.05)
    assert (run.result.faults, run.leaks, named(run)) == ([], [], {3})


def test_a_wrong_chemistry_is_named_and_no_figure_is_given():
    run = Run(field("wrong-chemistry", "capacity", hours=48))
    assert 'pack.chemistry is "nmc"' in run.status.summary
    assert (run.heard_h, run.status.gauge.capacity_ah) == ({}, None)
    assert run.status.idle.reason == "contradicted"


def test_a_pack_that_is_stored_empty_stays_where_the_discharge_left_it():
    left = []

    def note(run):
        if len(run.plant.loads.cut_off) == 3 and not left:
            left.extend(cell.soc for cell in run.plant.cells)

    run = Run(field("stored-empty", "capacity", hours=72), note)
    assert [cell.soc for cell in run.plant.cells] == pytest.approx(left, abs=1e-4)
    assert min(run.plant.rested_v()) > 3.2


@pytest.mark.study
def test_lending_costs_nothing_on_dark_days():
    run = ran("winter-dark")
    dark_ah, alone_ah = (sum(r.discharges_ah[3:-1]) for r in (run.result, unbalanced(run.scenario)))
    assert dark_ah > 0.995 * alone_ah
