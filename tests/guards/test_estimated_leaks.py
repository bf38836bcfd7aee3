"""When a leak that only the gauge has found is passed on."""

from dataclasses import replace

import pytest

from eqd._config.derive import settings_of
from eqd._core.gauge.report import CellReport, Estimate, Report
from eqd._core.guards import Evidence
from eqd._core.oversight.estimated_leaks import is_believed
from scripts.dev.studies.packs.wide import wide_pack
from tests.capacity.packs import Run, pack
from tests.guards.rogues import look

SETTINGS = settings_of(pack("nmc", [0.5] * 4).config)


def believed(percents, fed=0.03, named=(), drained=0.0, cells_v=(4.0,) * 4, highest_h=0.0):
    known = Evidence.blank(4)
    known.in_ah = (fed * SETTINGS.capacity_ah, 0.0, 0.0, 0.0)
    known.out_ah = (drained * SETTINGS.capacity_ah, 0.0, 0.0, 0.0)
    known.leaks.looks = (look(0.0, cells_v, (0.0,) * 4, (0.0,) * 4),)
    known.highest_s = (3600 * highest_h, 0.0, 0.0, 0.0)
    known.leaks.named = dict.fromkeys(named, (0.0, "leaks"))
    leaks = (None if p is None else Estimate(p / 100, 0.0015) for p in percents)
    cells = tuple(CellReport(leak_per_day=leak) for leak in leaks)
    return is_believed(0, Report(cells), known, SETTINGS)


def test_a_small_leak_needs_a_feed_to_bear_it_out():
    small, large = (0.9, 0, 0, 0), (3, 0, 0, 0)
    assert [believed(small), believed(small, fed=0), believed(large, fed=0)] == [True, False, True]


def test_what_other_cells_gain_has_not_leaked():
    assert not believed((0.9, -0.5, 0, -0.3))
    assert not believed((0.9, None, 0, 0))
    assert believed((3.6, -0.5, None, -0.3))


def test_a_cell_that_had_charge_to_spare_may_have_lost_it_to_another_balancer():
    assert not believed((5, 0, 0, 0), fed=0.1, drained=0.03)


def test_a_cell_that_reads_highest_for_hours_is_believed_only_of_a_plain_leak():
    assert not believed((0.9, 0, 0, 0), highest_h=5)
    assert believed((5, 0, 0, 0), highest_h=5)


def test_the_gauge_is_not_believed_where_the_other_cells_lie_all_over_the_curve():
    assert not believed((3, 0, 0, 0), cells_v=(3.956, 3.976, 4.010, 4.036))
    assert believed((3, 0, 0, 0), cells_v=(3.956, 3.976, 4.010, 4.012))


def test_beside_a_proved_leak_only_the_guards_name_another():
    assert not believed((0.9, 0, 0, 0), named=[2])


@pytest.mark.slow
def test_the_gauge_reports_the_cell_that_an_active_balancer_feeds():
    run = Run(replace(wide_pack(323).with_equalizer(strategy="capacity"), duration_s=4.5 * 86400))
    loss, gain = (run.status.gauge.cells[index].leak_per_day.value for index in (2, 5))
    assert (gain < -0.005, loss > 0.005, run.leaks) == (True, True, [])
