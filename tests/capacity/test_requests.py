"""`eqd balance`, the start threshold and the charger's signal."""

from dataclasses import replace

import pytest

from eqd._core.policy.request import Request
from eqd._core.strategies import STRATEGIES
from eqd._core.terms.selection import Pair
from eqd._service.control.commands import obey
from eqd.errors import InputError
from hal._sim.pack.loads import Load
from tests.capacity.packs import HOUR_S, Run, day, once, pack
from tests.core.bench import Bench

EVERY_STRATEGY = pytest.mark.parametrize("strategy", STRATEGIES)


def asked(command, at_h=0.05):
    return once(at_h, lambda run: obey(run.controller, command))


@EVERY_STRATEGY
def test_a_stated_charge_is_moved_on_the_plateau(strategy):
    settings = {"equalizer": {"strategy": strategy}}
    run = Run(pack("lfp", [0.5] * 4, settings=settings, hours=1), asked("balance 1 3 0.8"))
    assert run.plant.equalizer_charge_as[0] == pytest.approx(-0.8 * 3600, rel=0.05)
    assert run.plant.equalizer_charge_as[2] > 0.65 * 3600
    assert (run.status.request, run.plant.gate_on, run.result.faults) == (None, False, [])


@EVERY_STRATEGY
def test_a_timed_request_passes_the_knee_and_the_load_and_expires(strategy):
    settings = {"equalizer": {"strategy": strategy, "when": "charge_and_rest"}}
    scenario = pack("lfp", [0.9, 0.3, 0.9, 0.9], [Load(-6.0)], settings, hours=1)
    run = Run(scenario, asked("balance 1200"))
    if strategy == "adaptive":  # it may find a steady load too doubtful
        assert run.result.charge_moved_ah < 0.8
    else:
        assert 0.3 < run.result.charge_moved_ah < 0.8
    assert (run.status.request, run.status.idle.reason) == (None, "under_load")


def test_a_request_obeys_the_cell_limits_and_still_expires():
    run = Run(
        pack("nmc", [0.5] * 4, settings={"limits": {"cell_max_v": 3.6}}, hours=1.5),
        asked("balance 1 3 1"),
    )
    assert (run.result.charge_moved_ah, run.status.request) == (0, None)


def test_a_request_can_be_cancelled():
    steps = asked("balance 1 3 5"), asked("balance cancel", 0.3)
    run = Run(pack("lfp", [0.5] * 4, hours=1), lambda run: [step(run) for step in steps])
    assert run.result.charge_moved_ah == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("balance", "takes a time"),
        ("balance soon", "The time"),
        ("balance nan", "The time"),
        ("balance 9e9", "The time"),
        ("balance 1 1 2", "both the source and the sink"),
        ("balance 1 5 2", "The sink cell"),
        ("balance 1 2 -2", "The charge"),
        ("balance 1 2 101", "The charge"),
        ("balance 1 4 2", "max_span_v"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(command, cause):
    run = Run(pack("lfp", [0.5] * 4, settings={"converter": {"max_span_v": 11}}, hours=0.01))
    with pytest.raises(InputError, match=cause):
        obey(run.controller, command)
    assert run.status.request is None


def test_a_paused_daemon_refuses_a_request():
    run = Run(pack("lfp", [0.5] * 4, hours=0.01), balancer=False)
    with pytest.raises(InputError, match="eqd resume"):
        obey(run.controller, "balance 60")


@EVERY_STRATEGY
@pytest.mark.parametrize(("low_soc", "starts"), [(0.47, False), (0.43, True)])
def test_the_start_threshold_holds_back_a_small_imbalance_and_not_the_end_of_a_large_one(
    strategy, low_soc, starts
):
    settings = {"equalizer": {"strategy": strategy, "start_v": 0.03}}
    run = Run(pack("nmc", [0.5, low_soc, 0.5, 0.5], settings=settings, hours=3 if starts else 0.3))
    assert (run.result.charge_moved_ah > 0) == starts
    assert (run.result.rested_max_deviation_v < 0.012) == starts
    assert run.status.idle.reason == ("balanced" if starts else "below_start")


@pytest.mark.parametrize("strategy", ["compensated", "capacity"])
@pytest.mark.parametrize(("high_soc", "capped"), [(0.815, False), (0.95, True)])
def test_the_charger_is_held_while_that_helps_and_never_past_the_cap(strategy, high_soc, capped):
    settings = {"equalizer": {"strategy": strategy, "max_hold_s": 2 * HOUR_S}}
    charge, rest, *_ = day("lfp")
    scenario = pack(
        "lfp", [0.8, high_soc, 0.8, 0.8], [rest, replace(charge, obeys_eqd=True), rest], settings
    )
    signals = {}
    run = Run(
        scenario, lambda run: signals.setdefault(run.status.charger.state, run.status.charger)
    )
    assert set(signals) == {"not_full", "hold", "may_stop"}
    assert str(signals["hold"]).startswith("Hold the top, about ")
    assert 0 <= signals["hold"].left_s <= 2 * HOUR_S
    assert (run.status.charger.state, run.status.charger.capped) == ("may_stop", capped)
    assert (2 < run.result.duration_s / HOUR_S < 3) == capped
    assert (min(cell.soc for cell in run.plant.cells) > 0.99) != capped


def test_a_request_that_expires_as_the_relays_close_is_not_taken_for_the_strategys_choice():
    b = Bench([3.7] * 4, {"relays": {"settle_s": 0.15}}).wait(2)
    b.controller.ask(Request(0.3, Pair(1, 3), 1000.0))
    b.wait(5)
    assert [transfer.reason for transfer in b.transfers] == ["the request is over"]
