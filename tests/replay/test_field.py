"""The report on logs made after real loggers' exports, and on real logs, with no options."""

import pytest

from tests.logs.samples import FIELD
from tests.paths import shared
from tests.replay.packs import named

ORDINARY_S = {
    "duplicate_columns": 130,
    "epoch_ms_named_s": 60,
    "glitch_rows": 26,
    "ha_current_calibration": 110,
    "icharger": 13,
    "influx_flux": 110,
    "leafspy_names": 78,
    "leafspy_shunt_sign": 78,
}


@pytest.mark.parametrize("name", ORDINARY_S)
def test_the_cell_that_is_60_mv_low_is_named(replayed, name):
    result = replayed(FIELD / f"{name}.csv")
    assert named(result) == [(3, "low")]
    assert result["weakest_below_median_v"] == pytest.approx(0.06, abs=0.002)
    assert result["duration_s"] == ORDINARY_S[name]
    assert all(3.8 < cell["min_v"] <= cell["max_v"] < 3.91 for cell in result["cells"])
    assert result["faults"] == []
    assert not any(value for key, value in result["pack"].items() if "_ah" in key)


def test_lfp_is_followed_into_its_bottom_knee(replayed):
    result = replayed(FIELD / "lfp_weak_at_bottom.csv")
    assert result["chemistry"] == "lfp"
    assert (result["weakest_cell"], result["weakest_below_median_v"]) == (4, pytest.approx(0.45))
    assert named(result)[0] == (4, "low_capacity")
    assert result["pack"]["usable_ah"] == pytest.approx(93.3, abs=0.1)


def test_a_bad_joint_is_told_from_a_high_cell(replayed, printed):
    result = replayed(FIELD / "bad_joint.csv")
    assert named(result) == [(3, "high_resistance")]
    assert "35 mΩ against 5" in result["suspects"][0]["text"]
    assert result["weakest_cell"] == 5
    assert result["weakest_below_median_v"] == pytest.approx(0.025, abs=0.001)
    assert "Warning: under load, cell 3's resistance" in printed(
        FIELD / "bad_joint.csv", "--decisions"
    )


def test_coarse_steps_start_nothing(replayed):
    result = replayed(FIELD / "coarse_20mv.csv")
    assert "steps of 20 mV are too coarse for a V_tol of 10 mV" in result["summary"][0]
    assert (result["suspects"], result["weakest_cell"], result["would_transfer"]) == (
        [],
        None,
        False,
    )


def test_hourly_statistics_stand_for_their_hour(replayed):
    result = replayed(FIELD / "ha_hourly_statistics.csv")
    assert any("60 mV apart for all 8 h" in line for line in result["summary"])
    assert result["time_by_reason_s"]["transfer"] > 0.99 * result["duration_s"]


def test_the_evidence_is_of_the_pair_and_says_who_is_out_of_reach(replayed):
    decision = replayed(FIELD / "pair_vs_evidence.csv")["decisions"][-1]
    assert (decision["source"], decision["sink"]) == (2, 5)
    assert "cell 5 15 mV below; cell 29 (-50 mV) is beyond the span" in decision["why"]


def test_a_step_the_wrong_way_gives_no_resistance(replayed):
    result = replayed(FIELD / "sign_step_against_drift.csv")
    assert result["suspects"] == []
    assert [cell["resistance"] for cell in result["cells"]] == [None, None]
    assert result["pack"]["capacity_ah"] > 11.5  # what the log put in


@pytest.mark.parametrize("parts", [["cell_voltages"], ["cell_voltages", "current"]])
def test_the_jk_bms_log_stays_on_the_plateau_and_cannot_tell(replayed, parts):
    result = replayed(*(shared(f"data/jkbms_8s_lfp_{part}.csv") for part in parts))
    assert len(result["cells"]) == 8
    assert (result["suspects"], result["weakest_cell"], result["would_transfer"]) == (
        [],
        None,
        False,
    )
    assert "cannot tell" in result["summary"][0]
    assert "Record the end of a full charge" in result["cannot_tell"][0]
    assert result["pack"]["capacity_ah"] is None


def test_the_leaf_logs_low_cell_is_named_and_its_ah_are_the_cyclers(replayed):
    result = replayed(shared("data/leaf_6s_1C_discharge_bitrode.csv"))
    assert named(result)[0] == (1, "low_charge")
    assert {cell for cell, _ in named(result)} <= {1, 4}
    assert result["weakest_cell"] == 1
    assert result["pack"]["usable_ah"] == pytest.approx(55.3, abs=0.1)
    assert 56 < result["pack"]["balanced_ah"] < 61
    assert result["cells"][0]["source_s"] == 0
    assert result["faults"] == []


@pytest.mark.parametrize(
    "name",
    ["compressed.csv.gz", "daily_files", "extra_field.csv", "lines.jsonl", "mosquitto_sub.txt"],
)
def test_files_as_owners_have_them_name_the_cell_that_is_7_percent_low(replayed, name):
    result = replayed(FIELD / name)
    assert named(result) == [(3, "low")]
    assert result["cells"][2]["charge"] == pytest.approx(-0.07, abs=0.012)
