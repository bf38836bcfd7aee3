"""No cell goes higher than its limit, or than it would with no balancer, whoever decides."""

from dataclasses import replace

import pytest

from eqd._config.derive import settings_of
from eqd._core.policy.gates import Gates
from eqd._core.terms.events import Notice
from eqd._core.terms.idle import Idle
from eqd._core.terms.selection import Pair
from eqd._service.control.commands import obey
from hal._sim.pack.loads import Load
from scripts.dev.studies.packs.wide import wide_pack
from tests.capacity.packs import CELLS, HOUR_S, Run, day, once, pack
from tests.guards.rogues import blind_day, misbehave, overcharge_v

CHEMISTRIES = pytest.mark.parametrize("chemistry", ["lfp", "nmc"])


def weak(chemistry, days=2, settings=None, **changes):
    """Cell 3 holds a tenth less, and is level with the rest at the top."""
    loads = blind_day(chemistry) * days + blind_day(chemistry)[:2]
    socs = [0.8, 0.8, 1 - 0.2 / 0.9, 0.8]
    return pack(chemistry, socs, loads, settings, capacity_scale=(1, 1, 0.9, 1), **changes)


@pytest.mark.slow
@CHEMISTRIES
@pytest.mark.parametrize("rogue", ["stubborn", "erratic", "lying gauge"])
def test_no_rogue_overcharges_a_cell(monkeypatch, chemistry, rogue):
    misbehave(monkeypatch, rogue)
    run = Run(weak(chemistry))
    assert run.result.charge_moved_ah > 0.02 * run.settings.capacity_ah
    assert overcharge_v(run) <= 0
    assert (run.result.faults, run.leaks) == ([], [])


def test_a_false_word_that_the_charger_heeds_the_cells_lifts_the_limit(monkeypatch):
    misbehave(monkeypatch, "stubborn")
    run = Run(
        weak(
            "lfp",
            1,
            {"charger": {"heeds_highest_cell": True}},
        ),
        None,
    )
    guarded = Run(weak("lfp", 1))
    assert overcharge_v(run) > 0 >= overcharge_v(guarded)


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["plain", "compensated", "adaptive"])
def test_evening_out_voltages_is_a_loan_too(strategy):
    run = Run(weak("nmc", settings={"equalizer": {"strategy": strategy}}))
    assert run.result.charge_moved_ah > 1
    assert overcharge_v(run) <= 0


@CHEMISTRIES
def test_a_request_is_held_to_the_same_limit(chemistry):
    replies = []
    run = Run(
        weak(chemistry, 1),
        once(2, lambda run: replies.append(obey(run.controller, "balance 1 3 20 force"))),
    )
    assert "is taken back before the pack is full" in replies[0]
    assert overcharge_v(run) <= 0


@pytest.mark.slow
@CHEMISTRIES
@pytest.mark.parametrize("stops", ["restarts", "power_cuts"])
def test_a_loan_outlasts_a_restart(monkeypatch, chemistry, stops):
    misbehave(monkeypatch, "stubborn")
    times = tuple((hour * HOUR_S + 60, 30.0) for hour in range(1, 30))
    assert overcharge_v(Run(weak(chemistry, **{stops: times}))) <= 0


@pytest.mark.slow
@pytest.mark.study
def test_neither_the_bottom_knee_nor_a_leaks_latch_leaves_a_loan_in_a_weak_cell():
    """Its curve lies 0.1 V above the generic one when low, and a short begins during a loan."""
    run = Run(replace(wide_pack(203).with_equalizer(strategy="capacity"), duration_s=104 * HOUR_S))
    assert (run.result.faults, run.status.loan_stranded) == (["cell_leak"], False)
    assert overcharge_v(run) <= 0


def test_forgetting_the_cells_forgives_no_loan(monkeypatch):
    misbehave(monkeypatch, "stubborn")
    assert overcharge_v(Run(weak("lfp", 1), once(7, lambda run: run.controller.forget()))) <= 0


def test_with_balancing_only_at_rest_nothing_is_lent(monkeypatch):
    misbehave(monkeypatch, "stubborn")
    loads = (*blind_day("nmc")[:2], Load(-9.0, 3 * HOUR_S), Load(0.0, 3 * HOUR_S))
    scenario = replace(weak("nmc", settings={"equalizer": {"when": "rest"}}), loads=loads)
    run = Run(scenario)
    assert run.result.charge_moved_ah < 0.002 * run.settings.capacity_ah
    assert run.status.idle.reason == "loan"


@pytest.mark.parametrize("how", ["pause", "fault", "stop"])
def test_a_loan_that_is_left_in_a_cell_is_told(how):
    run = Run(replace(weak("nmc"), duration_s=6.5 * HOUR_S))
    assert run.status.loans_ah[2] > 0.5
    assert not run.status.loan_stranded
    if how == "stop":
        run.restart()
    else:
        run.controller.paused = how == "pause"
        run.plant.temperature_c = 80 if how == "fault" else 25
        run.rig.run_until(run.plant.time_s + 300)
        assert run.status.loan_stranded
        assert "is left in cell 3. A full charge could overcharge it" in run.status.notices[0]
    (told,) = (event.text for event in run.events if isinstance(event, Notice))
    assert "is left in cell 3" in told


@pytest.mark.slow
@CHEMISTRIES
@pytest.mark.study
def test_a_cell_that_has_drifted_is_still_brought_level(chemistry):
    whole_day = (*blind_day(chemistry), Load(0.0, 13 * HOUR_S))  # the relays' allowance is daily
    run = Run(pack(chemistry, [0.8, 0.8, 0.77, 0.8], whole_day * 6 + whole_day[:2]))
    assert run.result.soc_spread < 0.006
    assert overcharge_v(run) <= 0


def test_a_pack_on_the_bench_is_balanced_whatever_its_charger():
    settings = {"charger": {"heeds_highest_cell": False}}
    assert Run(pack("nmc", [0.5, 0.44, 0.53, 0.5], settings=settings, hours=5)).result.balanced


def test_a_pack_under_a_trickle_is_not_taken_for_one_on_the_bench():
    """The low cell is low because it is small, and will be level at the top."""
    loads = (Load(0.01 * CELLS["nmc"].capacity_ah, 5 * HOUR_S), *blind_day("nmc")[:2])
    socs, settings = [0.5, 0.5, 1 - 0.5 / 0.87, 0.5], {"equalizer": {"current_a": 0.4}}
    run = Run(pack("nmc", socs, loads, settings, capacity_scale=(1, 1, 0.87, 1)))
    assert overcharge_v(run) <= 0


def test_lending_stops_before_the_counts_error_adds_up_in_lfp_that_is_never_filled(monkeypatch):
    misbehave(monkeypatch, "stubborn")
    dark = (Load(-10.0, 5 * HOUR_S), Load(10.0, 5 * HOUR_S))
    run = Run(replace(weak("lfp"), loads=(*blind_day("lfp")[:2], Load(-9.0, HOUR_S), *dark * 6)))
    assert 0.02 < run.result.charge_moved_ah / run.settings.capacity_ah < 0.06


@pytest.mark.slow
def test_a_loan_is_taken_back_by_way_of_other_cells_without_chatter(monkeypatch):
    """Cell 3 has had cell 2's charge, but that pair is then too wide for C1."""
    misbehave(monkeypatch, "stubborn")
    honest = Gates.refusal
    monkeypatch.setattr(
        Gates,
        "refusal",
        lambda gates, pair, **how: (
            Idle("span") if pair == Pair(3, 2) else honest(gates, pair, **how)
        ),
    )
    run = Run(weak("nmc", 1))
    assert run.result.charge_moved_ah > 1
    assert overcharge_v(run) <= 0
    assert run.result.busiest_relay_transitions < 80


@pytest.mark.parametrize(
    ("loads", "said", "heeds", "fastest_a"),
    [
        (None, {}, False, None),
        ((), {}, True, None),
        (day("lfp"), {}, True, 25),
        (blind_day("lfp"), {}, False, 30),
        (day("lfp") + blind_day("lfp"), {}, False, 30),
        ((Load(9, until_cell_v=3.65, hold_pack_v=14),), {}, False, 9),
        ((Load(9, 100),), {}, True, 9),
        (blind_day("lfp"), {"heeds_highest_cell": True, "max_current_a": 7}, True, 7),
    ],
)
def test_the_config_describes_the_charger_or_else_the_loads_do(loads, said, heeds, fastest_a):
    settings = settings_of(pack("lfp", [0.5] * 4, settings={"charger": said}).config, loads)
    assert (settings.charger_heeds_cells, settings.fastest_charge_a) == (heeds, fastest_a)
