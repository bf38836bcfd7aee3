"""`eqd status`, as text and as JSON."""

import re
from dataclasses import replace

import pytest

from eqd._config.load import with_keys
from eqd._config.scenario.scenario import load_scenario
from eqd._core.policy.request import Request
from eqd._core.records.ledger import Totals
from eqd._core.terms.selection import Pair
from eqd._simulation.simulate import Simulation
from eqd._telemetry.document import status_document
from eqd.cli._commands.status import describe
from tests.telemetry.bench import BAD_TAP, snapshot_of
from tests.telemetry.learned import LEAK, PURPOSE, WEAK, learned, unlearned


@pytest.fixture(scope="module")
def status():
    simulation = Simulation(load_scenario())
    simulation.rig.run_until(5)
    return simulation.controller.status()


def document(status):
    return status_document(snapshot_of(status))


def lines(status):
    return [" ".join(line.split()) for line in describe(document(status)).splitlines()]


def test_it_shows_each_cell_what_the_pack_gives_and_why_the_transfer_runs(status):
    assert set(lines(learned(status))) >= {
        PURPOSE,
        "cell 1 +0.0 ± 0.1 % 100.2 ± 0.4 % 104 ± 10 % 0.00 ± 0.05 %",
        "cell 2 unknown unknown unknown unknown",
        "cell 4 -12.0 % or lower unknown unknown unknown",
        "cell 6 -4.5 ± 0.3 % 91.0 ± 0.5 % 104 ± 10 % 0.00 ± 0.05 %",
        "usable 84.9 Ah now, 88.4 Ah once matched at the top, 92.5 Ah once balanced",
        "median cell capacity 99.0 ± 2.0 Ah, resistance 1.20 ± 0.10 mΩ",
        "charger Hold the top, about 40 min more",
    }


@pytest.mark.parametrize(
    ("work_ah", "bound", "shown"),
    [
        (4.5, False, "about 4.5 Ah and 9 h"),
        (0.2, False, "about 0.2 Ah and 24 min"),
        (60, True, "at least 60.0 Ah and 5.0 days"),
        (0.01, False, "none"),
        (0, True, "unknown"),
    ],
)
def test_the_work_left_says_when_it_is_a_bound(status, work_ah, bound, shown):
    text = lines(learned(status, work_ah=work_ah, work_s=7200 * work_ah, work_is_bound=bound))
    assert f"work left {shown}" in text
    assert any(line.startswith("usable at most") for line in text) == bound


def test_what_is_not_learned_is_unknown(status):
    assert {"usable unknown", "work left unknown"} <= set(lines(unlearned(status)))
    gauge = document(unlearned(status))["gauge"]
    assert [cell["charge"] for cell in gauge["cells"]] == [None] * 8
    assert (gauge["usable_ah"], gauge["work_s"]) == (None, None)


def test_a_fault_hides_neither_suspects_nor_notices(status):
    sick = replace(learned(status), notices=("The readings are noisy",))
    assert document(sick)["suspects"] == [
        {"cell": 3, "cause": "leak", "text": LEAK.text},
        {"cell": 6, "cause": "low_capacity", "text": WEAK.text},
    ]
    for faults in ((), (BAD_TAP,)):
        text = "\n".join(lines(replace(sick, faults=faults)))
        assert "(leak): Cell 3 loses about 1.5 % of its charge a day\nIt may have" in text
        assert text.count("The readings are noisy") == 1


def test_no_cell_is_marked_out_of_band_while_charge_is_counted(status):
    assert "#" in "".join(lines(status))
    assert "#" not in "".join(lines(learned(status)))


def test_a_request_shows_what_is_left(status):
    asked = replace(status, request=Request(600, Pair(1, 3), 1800))
    assert f"request {asked.request}" in lines(asked)
    assert document(asked)["request"].items() >= {"source": 1, "sink": 3, "left_ah": 0.5}.items()


def test_stale_readings_withdraw_the_hold(status):
    assert document(learned(status))["charger"]["hold"]
    charger = document(replace(learned(status), reading_age_s=60))["charger"]
    assert (charger["state"], charger["hold"], charger["left_s"]) == ("unknown", False, None)


def test_the_boards_energy_is_told_and_whether_lending_can_pay_for_it(status):
    (line,) = (
        line
        for line in lines(replace(status, totals=Totals(board_energy_j=9000.0)))
        if line.startswith("board")
    )
    assert line.startswith("board 2.5 Wh used so far. The board costs more than lending can win")


def test_one_is_singular_and_zero_has_no_minus(status):
    text = lines(
        replace(
            status,
            cells_v=(3.7 - 1e-6,) + (3.7,) * 7,
            pack_current_a=-0.001,
            temperatures_c=(-0.01,),
            transfer_as=-0.001,
            totals=Totals(transfers=1, relay_transitions={"S0": 1}),
        )
    )
    assert "so far 1 transfer, 0.000 Ah moved, 1 relay transition" in text
    assert not re.search(r"-0\.0+\b", " ".join(text))


def test_the_status_of_a_daemon_from_before_the_gauge_is_still_described(status):
    old = document(status)
    for key in ("gauge", "suspects", "notices", "charger", "request", "counting", "noise_v"):
        del old[key]
    del old["transfer"]["purpose"]
    assert "from cell 2 to cell 5" in describe(old)


def test_a_weak_cell_of_a_working_pack_reaches_the_status():
    scenario = load_scenario("lfp-weak-cell")
    config = with_keys(scenario.config, "test", equalizer={"strategy": "capacity"})
    simulation = Simulation(replace(scenario, config=config, duration_s=2.4 * 86400), quick=True)
    simulation.run()
    status = simulation.controller.status()
    shown = document(status)
    assert (shown["suspects"][0]["cell"], shown["suspects"][0]["cause"]) == (6, "low_capacity")
    assert shown["gauge"]["cells"][5]["capacity"]["value"] == pytest.approx(0.91, abs=0.03)
    assert 80 < shown["gauge"]["usable_ah"] <= shown["gauge"]["balanced_ah"] < 100
    assert shown["counting"]
    assert any(line.startswith("suspect (low_capacity): Cell 6") for line in lines(status))
