"""The shipped cell models against measured cells. `pytest -s` prints the errors.

The bounds sit a little above the errors that docs/model.md states, to show any change.
"""

from dataclasses import replace

import pytest

from eqd._config.scenario.cell_file import load_cell
from eqd._config.scenario.scenario import scenario_dir
from eqd._fit.compare import compare
from eqd._fit.report import error_lines
from eqd._fit.trace import trace_of
from eqd._logs import read_recording
from tests.paths import shared

LFP = load_cell(scenario_dir() / "cells" / "lfp-26650.toml")
# The file has the capacity of the paper's cells. This is what the measured one gave at C/20.
NMC = replace(load_cell(scenario_dir() / "cells" / "nmc-18650.toml"), capacity_ah=2.78)


def compared(name):
    trace = trace_of(read_recording([shared(f"data/{name}.csv")]))
    return compare(NMC if name.startswith("lg") else LFP, trace)


@pytest.mark.parametrize(
    ("name", "rms_mv"),
    [
        ("lg_hg2_c20_digatron", 30),
        ("lg_hg2_hppc_mid_soc", 7),
        ("a123_26650_c30_charge", 6),
        ("a123_26650_c30_discharge", 6),
        ("a123_26650_1C_step_2h_rest", 15),
        ("a123_26650_udds", 21),
    ],
)
def test_the_voltage_follows_the_recording_from_10_to_90_percent(name, rms_mv):
    comparison = compared(name)
    print("", *error_lines([comparison]), sep="\n")
    assert 1000 * comparison.middle_rms_v < rms_mv


@pytest.mark.parametrize("name", ["lg_hg2_hppc_mid_soc", "a123_26650_1C_step_2h_rest"])
def test_recovery_near_half_charge_is_within_10_percent(name):
    recovery = min(compared(name).recoveries, key=lambda each: abs(each.soc - 0.5))
    assert recovery.model_ohm == pytest.approx(recovery.measured_ohm, rel=0.1)
