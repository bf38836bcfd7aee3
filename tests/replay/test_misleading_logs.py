"""Logs that invite a wrong or an unsafe verdict."""

import os
import re
from pathlib import Path

import pytest

from eqd._logs import read_recording
from eqd._replay.readings.rows import Row
from eqd._replay.readings.steps import load_steps
from eqd.cli import main
from eqd.errors import InputError
from tests.replay.packs import discharge, jittered, named, worked

FIELD = Path(__file__).parent / "field"


def test_a_cell_at_0_v_comes_first_and_the_pack_is_not_to_be_cycled(replayed):
    result = replayed(FIELD / "mid_cell_zero.csv")
    assert named(result) == [(7, "open_wire")]
    assert re.match("Cell 7 reads 0.00 V at 0:00:50.*Measure it.*do not", result["summary"][0])


@pytest.mark.parametrize("cell", [1, 3, 5])
@pytest.mark.parametrize("cell_v", [0.3, 1.5, 4.8])
def test_no_reading_that_a_sound_cell_cannot_give_leads_to_advice_to_cycle(
    log, replayed, cell, cell_v
):
    before = [3.8, 3.72, 3.8, 3.8, 3.8]
    after = [cell_v if number == cell else v for number, v in enumerate(before, start=1)]
    result = replayed(log(jittered([before] * 20 + [after] * 20), 60))
    assert named(result) == [(cell, "open_wire"), (2, "low")]
    assert f"Cell {cell} reads {cell_v:.2f} V" in result["summary"][0]
    assert not re.search(
        "full charge|discharge", " ".join(result["summary"] + result["cannot_tell"])
    )
    assert result["pack"]["balanced_ah"] is None


def test_a_cell_that_steps_against_the_load_has_a_bad_tap_and_no_negative_resistance(replayed):
    result = replayed(FIELD / "negative_resistance.csv")
    assert named(result) == [(4, "open_wire"), (5, "open_wire")]
    assert all(cell["resistance"] is None or cell["resistance"] > 0 for cell in result["cells"])


def test_a_steady_currents_jitter_shows_no_resistance(replayed):
    result = replayed(FIELD / "steady_charge.csv")
    assert named(result) == [(8, "low"), (2, "high_charge")]
    assert [cell["resistance"] for cell in result["cells"]] == [None] * 10
    charges = [result["cells"][cell - 1]["charge"] for cell in (8, 2)]
    assert charges == pytest.approx([-0.08, 0.07], abs=0.022)


def test_a_pack_with_cells_that_are_out_is_not_called_balanced(replayed):
    result = replayed(FIELD / "suspects_but_balanced.csv")
    assert sorted(named(result)) == [(5, "high_charge"), (11, "low"), (28, "low")]
    assert result["pack"]["work_share"] is None
    assert "out of balance" not in " ".join(result["summary"])


@pytest.mark.parametrize("name", ["flight_sign", "lagged_current"])
def test_a_drones_late_current_has_a_sign_and_no_capacity_under_what_was_drawn(replayed, name):
    result = replayed(FIELD / f"{name}.csv")
    assert re.search("3 rows after.*positive on discharge", " ".join(result["notes"]))
    assert named(result) == []
    ah, sigma_ah = result["pack"]["capacity_ah"], result["pack"]["capacity_ah_sigma"]
    assert ah > 2.9
    assert abs(ah - 4) < sigma_ah < 1.5
    assert re.search(r"would give about \d\.\d ±1\.\d Ah", " ".join(result["summary"]))


@pytest.mark.parametrize("rows", [-4, -1, 0, 1, 6])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_current_that_is_early_or_late_is_put_back(log, rows, sign):
    true_a = [
        a
        for a, n in zip([0, -20, 0, 10, -15, 0], [9, 13, 8, 17, 11, 9], strict=True)
        for _ in range(n)
    ]
    logged_a = [sign * true_a[(k - rows) % len(true_a)] for k in range(len(true_a))]
    found = read_recording([Path(log(worked("nmc", [0.6] * 3, true_a, period_s=2), 2, logged_a))])
    assert list(found.current_a) == true_a
    assert any("moved to meet" in note for note in found.notes) == bool(rows)


@pytest.mark.parametrize("rows", [-2, 3])
def test_one_step_is_enough_to_put_a_current_back_and_find_a_joint(log, replayed, rows):
    true_a = [0] * 10 + [-25] * 90
    logged_a = [true_a[min(max(k - rows, 0), 99)] for k in range(100)]
    samples = worked("nmc", [0.7] * 4, true_a, ohms=[0.001, 0.004, 0.001, 0.001], period_s=2)
    assert named(replayed(log(samples, 2, logged_a))) == [(2, "high_resistance")]


@pytest.mark.parametrize(("cell_v", "cause"), [(4.08, "low_charge"), (4.19, "high_charge")])
def test_balancing_is_not_promised_to_mend_what_a_steady_load_may_cause(
    log, replayed, cell_v, cause
):
    samples = jittered([[4.14, cell_v, 4.14, 4.14]] * 60)
    same_way_a = 6 if cause == "high_charge" else -6
    for current_a, doubtful in ((same_way_a, True), (-same_way_a, False), (0, False)):
        result = replayed(log(samples, 1, current_a), "--positive", "charge")
        assert named(result) == [(2, cause)]
        assert ("a bad joint would read the same" in result["summary"][0]) == doubtful
        assert ("Balancing mends this" in result["summary"][0]) != doubtful


def test_a_current_is_known_by_its_symbol_and_subscript():
    found = read_recording([FIELD / "current_named_iinst.csv"])
    assert min(found.current_a) == -8
    assert "the pack current is 'Iinst', not 'Iavg'" in found.notes[0]


def test_nmc_is_known_by_a_steady_charge_where_lfp_would_be_full(replayed):
    result = replayed(FIELD / "nmc_below_368.csv")
    assert (result["chemistry"], named(result)) == ("nmc", [(4, "high_resistance")])
    assert result["cells"][3]["resistance"] == pytest.approx(35 / 6, rel=0.1)


def test_the_tail_of_an_lfp_charge_is_not_taken_for_nmc(log, capsys):
    tail_a = [0] * 5 + [30 * 0.9**k for k in range(60)]
    samples = jittered([[3.5 if a == 0 else 3.55] * 4 for a in tail_a])
    assert main(["replay", log(samples, 20, tail_a)]) == 2
    assert "do not show their chemistry" in capsys.readouterr().err


def test_with_only_the_highest_and_the_lowest_cell_the_lowest_is_named(replayed, printed):
    result = replayed(FIELD / "minmax_only.csv")
    assert (named(result), result["weakest_cell"]) == ([(4, "low")], 4)
    assert printed(FIELD / "minmax_only.csv").startswith("Only the highest and the lowest cell")
    with pytest.raises(InputError, match="only the highest and the lowest cell"):
        read_recording([FIELD / "minmax_only.csv"])


def test_a_log_of_only_those_two_in_a_pipe_is_refused_for_that(capsys):
    reading, writing = os.pipe()
    os.write(writing, (FIELD / "minmax_only.csv").read_bytes()[:4000].rpartition(b"\n")[0])
    os.close(writing)
    assert main(["replay", f"/dev/fd/{reading}"]) == 2
    os.close(reading)
    assert "not through a pipe" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("header", "row", "suspects", "said"),
    [
        ("cell_min_mv,cell_max_mv", "3250,3350", [], "100 mV apart"),
        (
            "Lowest Cell [V],Highest Cell [V],Low Cell ID,High Cell ID",
            "3.2,3.3,2,7",
            [],
            "is cell 7",
        ),
        (
            "MinCellV,MaxCellV,MinVoltageCell,MaxVoltageCell",
            "0,3.3,5,1",
            [5],
            "Cell 5 reads 0.00 V",
        ),
    ],
)
def test_other_logs_of_only_those_two(tmp_path, replayed, header, row, suspects, said):
    rows = "".join(f"{60 * k},20,21,{row}\n" for k in range(9))
    (path := tmp_path / "bms.csv").write_text(
        f"time_s,Min Cell Temp,Max Cell Temp,{header}\n{rows}"
    )
    result = replayed(path)
    assert [cell for cell, _ in named(result)] == suspects
    assert said in " ".join(result["summary"])


def test_the_decisions_are_shown_on_request_and_a_fault_always(log, printed):
    path = log(jittered([[4.3, 4.1, 4.1]] * 60), 1)
    assert "open loop" not in printed(path)
    assert "eqd would stop, for over_voltage: cell 1 is at 4.3" in printed(path)
    assert "open loop" in printed(path, "--decisions")
    assert "open loop" in printed(path, "--strategy", "plain")


def test_no_gain_is_promised_past_a_cell_that_starts_full_and_ends_empty(replayed):
    result = replayed(FIELD / "lfp_gain_impossible.csv")
    pack = result["pack"]
    assert pack["usable_ah"] == pytest.approx(100, abs=0.3)
    assert pack["balanced_ah"] - pack["usable_ah"] <= 0.56
    assert pack["gain_ah"][1] <= 0.56
    assert pack["net_wh_per_day"][1] < 0
    assert {cell for cell, _ in named(result)} <= {4}
    assert result["weakest_cell"] == 4


def test_a_small_lfp_cell_is_measured_by_the_clock_where_there_is_no_current(replayed):
    result = replayed(FIELD / "lfp_no_current.csv")
    assert named(result) == [(3, "low_capacity")]
    assert result["cells"][2]["capacity"] == pytest.approx(0.952, abs=0.01)


def test_a_cell_left_on_the_plateau_is_shown_as_a_bound_and_not_called_level(
    log, replayed, printed
):
    path = log(jittered([[3.5, 3.5, 3.335, 3.5]] * 30), 60, 0)
    cell, text = (
        replayed(path, "--chemistry", "lfp")["cells"][2],
        printed(path, "--chemistry", "lfp"),
    )
    assert cell["charge_is_bound"]
    assert f"≤{100 * cell['charge']:.1f} " in text
    assert "cannot tell how much more" in text
    assert not re.search("within 3 %|Next to no charge|are level", text)


def test_a_cell_that_is_overcharged_by_degrees_comes_first_and_keeps_its_cause(log, replayed):
    currents_a = [0] * 10 + [10] * 90
    samples = worked("lfp", [0.45, 0.3, 0.3, 0.3], currents_a)
    result = replayed(log(samples, 120, currents_a), "--chemistry", "lfp")
    assert named(result) == [(1, "high_charge")]
    assert re.match(r"Cell 1 reaches 4\.\d\d V.*Do not charge or cycle", result["summary"][0])
    assert "Balancing mends" not in " ".join(result["summary"])
    assert result["pack"]["gain_ah"] is None


def cycles(count):
    return count * ([0] * 10 + [-10] * 120 + [0] * 10 + [10] * 120) + [0] * 10


def test_a_currents_zero_is_found_and_taken_off(log, replayed, printed):
    true_a = cycles(3)
    path = log(worked("nmc", [0.92] * 4, true_a), 120, [a + 1 for a in true_a])
    assert replayed(path)["pack"]["usable_ah"] == pytest.approx(40, abs=1)  # the log counts 36
    assert re.search(r"reads (1|0\.[89]\d) A when none flows", printed(path))


def test_a_current_that_sticks_while_the_cells_cycle_is_not_believed(log, replayed, printed):
    true_a = cycles(3)
    samples = worked("nmc", [0.92] * 4, true_a, ohms=[0.001, 0.0013, 0.001, 0.0008])
    path = log(samples, 120, true_a[:300] + [0.4] * (len(true_a) - 300))
    result = replayed(path)
    assert named(result) == []
    assert result["pack"]["capacity_ah"] == pytest.approx(50, rel=0.05)
    assert "From 10:00:00 the current stays at 0.4 A" in printed(path)


@pytest.mark.parametrize("cell_v", [2.3, 2.9, 3.3])
def test_a_cell_far_below_a_charged_pack_leads_to_no_advice_to_cycle(log, replayed, cell_v):
    result = replayed(log(jittered([[3.9, cell_v, 3.9, 3.9]] * 30), 60))
    assert named(result) == [(2, "low")]
    assert re.match("Cell 2 .*Measure it.*not (charge or )?cycle", result["summary"][0])
    assert "discharge" not in " ".join(result["summary"] + result["cannot_tell"])


def test_a_capacity_that_is_given_is_not_used_if_more_than_that_was_drawn(log, replayed, printed):
    path = log(worked("lfp", [0.8] * 4, [-10] * 60), 120, -10)
    assert replayed(path, "--capacity", 5, "--positive", "charge")["pack"]["capacity_ah"] is None
    assert "More than the 5 Ah given" in printed(path, "--capacity", 5, "--positive", "charge")


def test_cells_that_fan_out_as_a_charge_tapers_have_no_open_wire(log, replayed):
    before, after = [3.46] * 7, [3.42, 3.50, 3.435, 3.485, 3.46, 3.41, 3.51]
    result = replayed(log(jittered([before] * 5 + [after] * 10), 300), "--chemistry", "lfp")
    assert "open_wire" not in [cause for _, cause in named(result)]


def test_a_cold_plateau_that_an_unlogged_charge_lifts_is_not_taken_for_a_level_top(log, replayed):
    lifted, full, flat = [3.46] * 5, [3.52, 3.53, 3.36, 3.51, 3.52], [3.3] * 5
    samples = [flat] * 20 + [lifted] * 40 + [full] * 10 + [flat] * 20 + [lifted] * 40 + [flat] * 20
    cell = replayed(log(jittered(samples), 300), "--chemistry", "lfp")["cells"][2]
    assert cell["charge_when_full_is_bound"]
    assert cell["charge_when_full"] < 0


def test_no_figure_for_the_pack_is_less_than_what_it_was_seen_to_give(log, replayed):
    """A heavy load that never stops sags LFP's plateau as low as the knee."""
    samples = worked("lfp", [1.0] * 4, [-50] * 100, ohms=[0.002] * 4, period_s=30)
    result = replayed(log(samples, 30, -50), "--chemistry", "lfp", "--positive", "charge")
    assumed_ah = float(re.search(r"about (\S+) Ah", result["assumed"][0])[1])
    assert min(result["pack"]["usable_ah"], result["pack"]["capacity_ah"], assumed_ah) > 41


def test_nmc_that_then_lies_empty_for_days_is_not_taken_for_lfp(log, replayed):
    currents_a = discharge(0.6) + [0] * 5000
    samples = worked("nmc", [0.68] * 4, currents_a, ohms=[0.002] * 4)
    assert replayed(log(samples, 120, currents_a))["chemistry"] == "nmc"


@pytest.mark.parametrize(("after_s", "steps"), [(10, [2]), (70, [2]), (1, [])])
def test_with_no_current_a_step_is_told_from_the_drift_after_it_by_their_rates(after_s, steps):
    rise_v = 0.002 if after_s == 10 else 0.009
    levels = [(10, 3.7), (10, 3.7), (10, 3.72), (after_s, 3.72 + rise_v), (after_s, 3.72 + rise_v)]
    rows = [Row(0.0, span_s, (v, v, v), 0.0, False, False) for span_s, v in levels]
    assert [step.row for step in load_steps(rows, 0.001)] == steps
