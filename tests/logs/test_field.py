"""Logs made after real loggers' exports. Each reads rightly with no options."""

import pytest

from eqd._logs import read_recording
from tests.logs.samples import FIELD, noted

# The cells, the samples, the seconds, the voltages' range, the current's range, and a note.
LOGS = {
    "bad_joint": (6, 50, 49, (3.775, 3.976), (0, 5), None),
    "coarse_20mv": (8, 55, 270, (3.9, 3.92), None, None),
    "compressed.csv": (4, 60, 1180, (3.788, 3.911), (-5, 0), None),
    "daily_files": (4, 120, 87580, (3.788, 3.911), (-5, 0), None),
    "duplicate_columns": (4, 14, 130, (3.82, 3.881), (-10, -10), "the first set is taken"),
    "epoch_ms_named_s": (4, 13, 60, (3.84, 3.901), None, "taken as ms"),
    "extra_field": (6, 90, 890, (3.759, 3.907), (-20, -2), "past the header's 9"),
    "fit_hppc_long_step": (1, 49, 9782, (3, 4.245), (-10, 7.5), None),
    "fit_zero_time_rows": (1, 39, 9702, (3, 4.245), (-3.3, 5), "left out for that: 4"),
    "glitch_rows": (4, 26, 26, (3.84, 3.901), None, "3 in which every cell reads zero"),
    "ha_current_calibration": (4, 12, 110, (3.84, 3.901), (-5, -5), "not 'number.jk_bms"),
    "ha_hourly_statistics": (2, 28, 28990, (3.84, 3.901), None, None),
    "icharger": (4, 14, 13, (3.82, 3.901), (-5, 0), "iCharger"),
    "influx_flux": (4, 12, 110, (3.84, 3.901), None, "'_time' is the time"),
    "leafspy_names": (4, 14, 78, (3.84, 3.901), (-2, -2), "usual for LeafSpy"),
    "leafspy_shunt_sign": (4, 14, 78, (3.84, 3.901), (-2, -2), "active shunt"),
    "lfp_weak_at_bottom": (4, 40, 4680, (2.6, 3.48), (-100, 0), None),
    "lines": (4, 60, 1180, (3.788, 3.911), (-5, 0), "taken as amperes"),
    "mosquitto_sub": (4, 60, 1180, (3.788, 3.911), (-5, 0), "taken as amperes"),
    "pair_vs_evidence": (30, 12, 11, (3.75, 3.861), None, None),
    "sign_step_against_drift": (2, 50, 5880, (3.38, 3.997), (0, 8), "positive current charges"),
}


@pytest.mark.parametrize("path", sorted(FIELD.iterdir()), ids=lambda path: path.stem)
def test_it_reads_rightly(path):
    cells, samples, duration_s, range_v, range_a, note = LOGS[path.stem]
    log = read_recording([path])
    assert (len(log.cells_v), len(log.time_s)) == (cells, samples)
    assert log.time_s[-1] == pytest.approx(duration_s)
    assert (min(map(min, log.cells_v)), max(map(max, log.cells_v))) == pytest.approx(range_v)
    assert (log.current_a and (min(log.current_a), max(log.current_a))) == pytest.approx(range_a)
    assert noted(log, note) if note else not log.notes
    assert log.gaps == ((60,) if path.stem == "daily_files" else ())


@pytest.mark.parametrize(("name", "step_v"), [("coarse_20mv", 0.02), ("bad_joint", 0.001)])
def test_the_resolution_is_found(name, step_v):
    assert read_recording([FIELD / f"{name}.csv"]).resolution_v == step_v
