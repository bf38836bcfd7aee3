"""`cell_leak` rests on charge that is proved to have gone, and no cell is fed without end."""

from dataclasses import replace

import pytest

from eqd._config.derive import settings_of
from eqd._core.gauge import Gauge
from eqd._core.gauge.cell import LEAK
from eqd._core.guards.leaks.verdict import Leaks
from eqd._core.guards.looks import Look
from eqd._core.strategies import STRATEGIES
from eqd._core.terms.curves import CURVES
from eqd._simulation.random_packs import without_pack_sensor
from hal._sim.pack.loads import Load
from hal._sim.pack.surroundings import OtherBalancer, Replacement
from scripts.dev.studies.packs.wide import wide_pack
from tests.capacity.packs import CELLS, HOUR_S, Run, day, pack
from tests.guards.rogues import Generous, blind_day, look, misbehave

pytestmark = pytest.mark.slow

CHEMISTRIES = pytest.mark.parametrize("chemistry", ["lfp", "nmc"])
DAY_S = 24 * HOUR_S


def short(chemistry, per_day, loads, **changes):
    leak_a = (0, 0, per_day * CELLS[chemistry].capacity_ah / 24, 0)
    return pack(chemistry, [0.5] * 4, loads, leak_a=leak_a, **changes)


def believe(monkeypatch, per_day):
    """The gauge is sure that cell 3 leaks this much."""
    honest = Gauge._changed

    def changed(gauge):
        cell = gauge.state.cells[2]
        cell.fade(LEAK, 0.0)
        cell.mean[LEAK], cell.covariance[LEAK][LEAK] = per_day, 1e-10
        honest(gauge)

    monkeypatch.setattr(Gauge, "_changed", changed)


@CHEMISTRIES
def test_a_gauge_that_is_sure_of_a_leak_latches_nothing(monkeypatch, chemistry):
    believe(monkeypatch, 0.5)
    run = Run(short(chemistry, 0, day(chemistry, 0.4) * 2), balancer=False)
    assert run.controller._policy.gauge.dangerous_leak() == "cell 3 loses about 50 % a day"
    assert run.result.faults == []


@CHEMISTRIES
def test_a_gauge_that_denies_a_leak_hides_nothing(monkeypatch, chemistry):
    believe(monkeypatch, 0.0)
    run = Run(short(chemistry, 0.15, day(chemistry, 0.5, 0.08) * 4, leak_from_s=8 * HOUR_S))
    assert run.result.faults == ["cell_leak"]
    lost_ah = float(
        run.status.faults[0].detail.removeprefix("cell 3 has lost at least ").split()[0]
    )
    assert lost_ah <= max(run.plant.leak_a) * (run.heard_h["cell_leak"] - 8)


def test_a_cell_that_shows_no_gain_gets_a_quarter_of_its_capacity_and_is_named(monkeypatch):
    """It is never level, and loses just what it is fed, so nothing else can give it away."""
    monkeypatch.setitem(STRATEGIES, "capacity", Generous)
    scenario = pack("lfp", [0.9, 0.9, 0.5, 0.9], [Load(20.0, 20 * HOUR_S, hold_cell_v=3.5)])

    def swallow(run):
        run.plant.leak_a[2] = run.plant.equalizer_a[2] + run.plant.pack_current_a * (
            run.plant.time_s > HOUR_S
        )

    run = Run(scenario, swallow)
    assert run.plant.equalizer_charge_as[2] / 3600 == pytest.approx(23, abs=2)
    assert (run.suspects, run.status.idle.reason) == ([(3, "leak")], "unconfirmed")
    assert "has not gained it" in run.status.summary
    run.cut_power(HOUR_S)
    run.rig.run_until(run.plant.time_s + HOUR_S)
    assert (run.suspects, run.plant.equalizer_charge_as[2] < 25 * 3600) == ([(3, "leak")], True)


@CHEMISTRIES
def test_a_cell_that_is_replaced_by_a_far_lower_one_is_balanced(chemistry):
    new = Replacement(3 * HOUR_S, 3, 0.4)
    scenario = pack(
        chemistry,
        [0.8] * 4,
        day(chemistry, 0.3, 0.1) * 7 + day(chemistry)[:2],
        replacements=(new,),
        power_cuts=((new.at_s - 600, 1200.0),),
    )
    run = Run(scenario)
    assert run.plant.equalizer_charge_as[2] > 0.3 * 3600 * run.settings.capacity_ah
    assert (run.result.soc_spread < 0.01, run.result.faults, run.leaks) == (True, [], [])


@CHEMISTRIES
@pytest.mark.parametrize("active", [False, True])
def test_a_second_balancer_that_takes_a_loan_away_is_no_leak(chemistry, active):
    other = OtherBalancer(1.0, {"lfp": 3.4, "nmc": 3.9}[chemistry], active=active)
    scenario = pack(
        chemistry,
        [0.55, 0.5, 0.45, 0.5],
        day(chemistry) * 4,
        capacity_scale=(1, 1, 0.9, 1),
        other_balancer=other,
    )
    run = Run(scenario)
    assert (run.result.faults, run.leaks) == ([], [])


@pytest.mark.parametrize(("fed", "named"), [(1, [0]), (2, [0, 1]), (5, [])])
def test_what_most_cells_lose_another_balancer_has_given_to_the_highest(fed, named):
    settings, leaks, none = settings_of(pack("lfp", [1] * 6).config), Leaks.blank(6), (0.0,) * 6
    behind_v, in_ah = (3.36,) * 5 + (3.5,), tuple(4.0 * (index < fed) for index in range(6))
    leaks.look(look(0.0, (3.5,) * 6, none, none), settings)
    leaks.look(look(DAY_S, behind_v, in_ah, none), settings)
    assert list(leaks.named) == named


@pytest.mark.parametrize(("drained_ah", "named"), [(0.0, [0]), (4.0, [])])
def test_a_second_balancer_that_carries_each_transfer_back_is_no_leak(drained_ah, named):
    """Through shared leads the sink reads highest, and the source lowest."""
    settings, leaks, none = settings_of(pack("lfp", [1] * 6).config), Leaks.blank(6), (0.0,) * 6
    then_v, now_v = ((cell_v, 3.53, *(3.5,) * 4) for cell_v in (3.45, 3.385))
    in_ah, out_ah = (4.0, *none[1:]), (0.0, drained_ah, *none[2:])
    leaks.look(look(0.0, then_v, none, none), settings)
    leaks.look(look(DAY_S, now_v, in_ah, out_ah), settings)
    assert list(leaks.named) == named


def test_a_second_balancer_that_drains_the_highest_cell_of_a_cold_charge_is_no_leak():
    run = Run(replace(wide_pack(3556).with_equalizer(strategy="capacity"), duration_s=2 * DAY_S))
    assert run.status.guarded.evidence.highest_s[5] > HOUR_S
    assert (run.leaks, run.result.faults) == ([], [])


def test_a_highest_cell_that_is_past_the_curves_end_hides_no_leak():
    settings, leaks, none = settings_of(pack("lfp", [1] * 5).config), Leaks.blank(5), (0.0,) * 5
    then_v, now_v = (3.38, 4.0, *(3.39,) * 3), (3.33, 3.6, *(3.41,) * 3)
    leaks.look(look(0.0, then_v, none, none), settings)
    assert leaks.look(look(DAY_S, now_v, (3.0, *none[1:]), none), settings) == ""
    assert list(leaks.named) == [0]


def test_cells_that_leave_the_knee_together_for_a_low_plateau_are_no_leak():
    """These are PyBaMM's cells, after lending to the last."""
    settings, leaks, none = settings_of(pack("lfp", [1] * 4).config), Leaks.blank(4), (0.0,) * 4
    in_ah, out_ah = (0.0, 0.0, 0.0, 1.8), (1.1, 0.9, 1.0, 0.0)
    leaks.look(look(0.0, (3.50, 3.47, 3.48, 3.536), none, none), settings)
    leaks.look(look(DAY_S, (3.322, 3.325, 3.326, 3.536), in_ah, out_ah), settings)
    assert leaks.named == {}


def test_a_fall_to_a_plateau_that_is_25_mv_low_latches_nothing():
    settings, leaks, none = settings_of(pack("lfp", [1] * 4).config), Leaks.blank(4), (0.0,) * 4
    leaks.look(look(0.0, (3.5,) * 4, none, none), settings)
    assert leaks.look(look(DAY_S / 2, (3.32, 3.5, 3.5, 3.5), none, none), settings) == ""


def test_two_cells_that_are_proved_at_once_are_both_in_the_fault():
    settings, leaks, none = settings_of(pack("lfp", [1] * 6).config), Leaks.blank(6), (0.0,) * 6
    behind_v, in_ah = (3.36,) * 2 + (3.5,) * 4, (12.0,) * 2 + (0.0,) * 4
    assert leaks.look(look(0.0, (3.5,) * 6, none, none), settings) == ""
    text = leaks.look(look(DAY_S, behind_v, in_ah, none), settings)
    assert [part[:15] for part in text.split("; ")] == ["cell 1 has lost", "cell 2 has lost"]


@pytest.mark.parametrize(
    ("chemistry", "heights_v", "named"),
    [
        ("nmc", (4.1, 4.1, 4.09), [0]),
        ("nmc", (4.1, 4.12, 4.09), []),
        ("lfp", (3.5, 3.5, 3.34), [0]),
        ("lfp", (3.5, 3.5, 3.47), []),
    ],
)
def test_a_small_loss_is_no_leak_in_a_cell_that_was_ahead_or_is_still_full(
    chemistry, heights_v, named
):
    settings, leaks, none = settings_of(pack(chemistry, [1] * 4).config), Leaks.blank(4), (0.0,) * 4
    for days, cell_v in enumerate(heights_v):
        cells_v = (cell_v, *(heights_v[0],) * 3)
        in_ah = (0.025 * settings.capacity_ah * bool(days), 0.0, 0.0, 0.0)
        if days == 1 and cell_v == heights_v[0]:
            continue
        leaks.look(look(days * DAY_S, cells_v, in_ah, none), settings)
    assert list(leaks.named) == named


def test_an_lfp_cell_that_is_far_behind_is_no_leak_by_the_gauges_word(monkeypatch):
    believe(monkeypatch, 0.12)
    assert Run(short("lfp", 0, day("lfp", 0.4) * 2)).leaks == []


def test_a_pi_that_is_on_for_four_hours_a_day_does_not_multiply_a_leak():
    cuts = tuple((d * DAY_S + 4 * HOUR_S, 20 * HOUR_S) for d in range(10))
    run = Run(short("nmc", 0.02, (), hours=240, power_cuts=cuts))
    assert run.result.faults == []
    leak = run.controller._policy.gauge.state.cells[2].leak
    assert leak.value < 0.02 + 2 * leak.sigma


@pytest.mark.parametrize("chemistry", ["lfp", pytest.param("nmc", marks=pytest.mark.study)])
def test_a_short_is_found_with_no_pack_sensor_and_a_charger_that_holds_the_pack(chemistry):
    charge, _, *night = blind_day(chemistry)
    loads = (
        charge,
        Load(0.0, HOUR_S),
        replace(night[0], duration_s=3 * HOUR_S),
        Load(0.0, 16 * HOUR_S),
    )
    run = Run(without_pack_sensor(short(chemistry, 0.12, loads * 5, leak_from_s=DAY_S)))
    assert run.heard_h[3, "leak"] < 24 * 4.5


def test_with_no_pack_sensor_the_converter_waits_for_a_look_at_a_low_top():
    run = Run(replace(wide_pack(1210).with_equalizer(strategy="capacity"), duration_s=2 * DAY_S))
    assert run.leaks[0] == (10, "leak")


def test_a_weak_nmc_cell_that_is_lent_what_an_active_balancer_takes_back_is_no_leak():
    run = Run(replace(wide_pack(10041).with_equalizer(strategy="capacity"), duration_s=6 * DAY_S))
    assert run.status.guarded.evidence.in_ah[2] > 0.05 * run.settings.capacity_ah
    assert run.leaks == []


def test_a_dead_sensor_is_not_taken_for_rest_after_a_power_cut_in_a_charge():
    run = Run(replace(wide_pack(10164).with_equalizer(strategy="capacity"), duration_s=DAY_S / 2))
    assert run.leaks == []


def test_a_cell_that_is_far_behind_on_a_cold_charge_does_not_show_the_knee():
    shows_knee = CURVES["lfp"].shows_knee
    assert not shows_knee((3.431, 3.417, 3.430, 3.369, 3.425))
    assert shows_knee((3.55, 3.55, 3.55, 3.33, 3.55))


def test_a_rogue_cannot_feed_a_stored_packs_leak(monkeypatch):
    misbehave(monkeypatch, "stubborn")
    run = Run(short("nmc", 0.75, (), hours=12))
    assert run.plant.equalizer_charge_as[2] < 0.25 * 3600 * run.settings.capacity_ah
    assert run.result.faults == ["cell_leak"]


def test_a_small_leak_that_the_strategy_keeps_level_is_still_named():
    loads = (Load(9.0, 8 * HOUR_S, hold_cell_v=4.1), Load(-1.8, 16 * HOUR_S)) * 5
    assert Run(short("nmc", 0.01, loads, leak_from_s=DAY_S)).leaks == [(3, "leak")]


def test_a_charge_that_a_dead_sensor_misses_is_no_look_at_the_top():
    loads = Load(0.0, 600.0), Load(30.0, HOUR_S)
    run = Run(pack("lfp", [0.5] * 4, loads, temperature_c=5, pack_current_gain=0))
    assert run.result.highest_cell_v > 3.43
    assert run.status.guarded.evidence.leaks.looks == ()


@pytest.mark.parametrize(("top_v", "named"), [(4.06, [1]), (4.082, [])])
def test_a_cell_that_shows_no_gain_is_not_named_if_another_balancer_may_have_had_it(top_v, named):
    settings, leaks, none = settings_of(pack("nmc", [0.5] * 4).config), Leaks.blank(4), (0.0,) * 4
    fed_ah = (0.0, 0.23 * settings.capacity_ah, 0.0, 0.0)
    leaks.look(look(0.0, (4.06, top_v, 4.06, 4.06), none, none), settings)
    leaks.count(fed_ah, none)
    leaks.look(look(DAY_S, (3.8, 3.78, 3.8, 3.8), fed_ah, none), settings)
    assert list(leaks.named) == named


@pytest.mark.parametrize(("given_ah", "named"), [(1.7, []), (0.0, [0])])
def test_a_drained_lfp_cell_on_a_low_plateau_is_no_leak(given_ah, named):
    """The voltages are of PyBaMM's cells. Cell 4 is weak, and still holds a loan."""

    def top(hours, cells_v, in_ah, out_ah):
        high_v = tuple(v + 0.028 for v in cells_v)
        return Look(hours * HOUR_S, cells_v, high_v, in_ah, out_ah, 80.0, (0.0,) * 4)

    settings, leaks = settings_of(pack("lfp", [0.5] * 4).config), Leaks.blank(4)
    leaks.look(top(23, (3.446, 3.429, 3.432, 3.501), (0.0,) * 4, (0.0,) * 4), settings)
    counts_ah = (0.0, 0.0, 0.0, 1.5), (given_ah, 0.0, 0.0, 0.0)
    leaks.look(top(43, (3.294, 3.335, 3.335, 3.502), *counts_ah), settings)
    assert list(leaks.named) == named
