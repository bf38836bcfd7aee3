import math
import re
import subprocess
from dataclasses import replace

import pytest

from eqd._config.load import load_config
from eqd._config.scenario.scenario import load_scenario, scenario_for
from eqd._core.terms.events import ActiveFault
from eqd._telemetry.snapshot import Lateness
from tests.paths import REFERENCE_CONFIG, ROOT
from tests.telemetry.bench import BAD_TAP, get, program, scenario_of, until


@pytest.mark.parametrize("cells", [2, 96])
def test_promtool_is_content_and_no_series_comes_or_goes(start, cells):
    bench, seen = start(scenario_of(cells)), []
    for step in (lambda: None, lambda: bench.run_until(40), lambda: bench.trip(BAD_TAP)):
        step()
        lint = subprocess.run(
            [program("promtool"), "check", "metrics"],
            input=get(bench.url + "metrics"),
            capture_output=True,
            text=True,
        )
        assert (lint.returncode, lint.stdout + lint.stderr) == (0, "")
        seen.append(bench.metrics())
    assert seen[0].keys() == seen[1].keys() == seen[2].keys()
    assert math.isnan(seen[0]["eqd_cell_voltage_volts", str(cells)])
    assert seen[1]["eqd_state", "transferring"] == seen[2]["eqd_fault_latched", "bad_tap"] == 1


def test_the_metrics_agree_with_the_plant(start):
    bench = start().run_until(300)
    metrics, plant = bench.metrics(), bench.simulation.plant
    assert (metrics["eqd_selected_cell", "source"], metrics["eqd_selected_cell", "sink"]) == (2, 5)
    given_as, taken_as = -plant.equalizer_charge_as[1], plant.equalizer_charge_as[4]
    assert metrics["eqd_cell_charge_out_coulombs_total", "2"] == pytest.approx(given_as, rel=0.02)
    assert metrics["eqd_cell_charge_in_coulombs_total", "5"] == pytest.approx(taken_as, rel=0.02)
    assert metrics["eqd_energy_lost_joules_total"] == pytest.approx(plant.energy_lost_j, rel=0.15)
    assert metrics["eqd_cell_voltage_volts", "1"] == pytest.approx(3.742, abs=0.002)
    assert metrics["eqd_cell_deviation_volts", "8"] == pytest.approx(3.627 - 3.7065, abs=0.004)
    assert metrics["eqd_current_amperes"] == pytest.approx(-0.5, abs=0.02)
    for relay in ("S0", "S1", "S5", "pol1", "pol2", "short"):
        assert metrics["eqd_relay_transitions_total", relay] == plant.relays.transitions[relay]
        assert metrics["eqd_relay_closed", relay] == (relay in plant.relays.coils)


def test_a_cell_of_twice_the_resistance_shows_it(start):
    scenario = replace(load_scenario(), resistance_scale=(1, 1, 1, 1, 2, 1, 1, 1))
    metrics = start(scenario).run_until(10).metrics()
    ohms = {cell: metrics["eqd_cell_resistance_ohms", cell] for cell in "125"}
    assert ohms["5"] / ohms["2"] == pytest.approx(2, rel=0.15)
    assert math.isnan(ohms["1"])


@pytest.mark.slow
@pytest.mark.study
def test_after_a_day_the_leaking_cell_stands_out_and_the_one_that_began_low_does_not(start):
    leak_a = 0.02
    scenario = replace(scenario_of(4), initial_soc=(0.5, 0.5, 0.5, 0.42), leak_a=(0, leak_a, 0, 0))
    bench = start(scenario, sensors={"scan_hz": 0.5})

    def daily_as(hours):
        metrics = bench.run_until(3600 * hours).metrics()
        return [metrics["eqd_cell_daily_net_charge_coulombs", cell] for cell in "1234"]

    first = daily_as(1)
    assert max(first) == first[3]
    later = daily_as(24.99)
    assert max(later) == later[1] > 0  # the fault soon stops its feed
    metrics = bench.metrics()
    assert [metrics["eqd_cell_suspect", "leak", cell] for cell in "1234"] == [0, 1, 0, 0]
    assert metrics["eqd_cell_daily_leak_ratio", "2"] == pytest.approx(24 * leak_a / 2.6, rel=0.25)


def test_the_gauge_is_exported_in_base_units_and_unknown_is_nan(start):
    bench = start()
    before = bench.metrics()
    metrics = bench.learn().metrics()
    assert len(metrics) == len(before)
    expected = {
        ("eqd_cell_charge_ratio", "6"): -0.045,
        ("eqd_cell_charge_is_bound", "4"): 1,
        ("eqd_cell_capacity_ratio", "6"): 0.91,
        ("eqd_cell_capacity_stddev_ratio", "6"): 0.005,
        ("eqd_cell_daily_leak_ratio", "3"): 0.015,
        ("eqd_cell_suspect", "leak", "3"): 1,
        ("eqd_cell_suspect", "leak", "6"): 0,
        ("eqd_usable_coulombs", "now"): 84.9 * 3600,
        ("eqd_usable_coulombs", "balanced"): 92.5 * 3600,
        "eqd_median_capacity_stddev_coulombs": 7200,
        "eqd_work_left_seconds": 32400,
        ("eqd_transfer_aim", "lending"): 1,
        "eqd_counting": 1,
        "eqd_spread_volts": max(bench.status.cells_v) - min(bench.status.cells_v),
    }
    assert {key: metrics[key] for key in expected} == pytest.approx(expected)
    assert math.isnan(metrics["eqd_cell_capacity_ratio", "2"])
    for key in ("eqd_work_left_coulombs", ("eqd_usable_coulombs", "now"), "eqd_spread_volts"):
        assert math.isnan(before[key])


def test_a_hung_loop_does_not_go_on_asking_the_charger_to_hold(start):
    bench = start().learn()
    metrics = bench.metrics()
    assert metrics["eqd_charger_signal", "hold"] == 1
    assert metrics["eqd_charger_hold_left_seconds"] == 2400
    bench.hang(60)
    metrics = bench.metrics()
    assert (metrics["eqd_charger_signal", "hold"], metrics["eqd_charger_signal", "unknown"]) == (
        0,
        1,
    )


def test_reading_age_keeps_growing_while_the_control_loop_hangs(start):
    bench = start().run_until(5)
    assert bench.metrics()["eqd_reading_age_seconds"] < 1
    assert not bench.document()["stale"]
    bench.hang(60)
    until(lambda: bench.metrics()["eqd_reading_age_seconds"] > 60.3)
    assert bench.document()["stale"]


def test_the_lateness_histogram_is_cumulative(start):
    bench = start()
    bench.changes["lateness"] = Lateness((5, 0, 2, 0, 0, 0, 0, 0, 0, 0, 1), 0.31, 30)
    metrics = bench.metrics()
    buckets = [metrics["eqd_loop_lateness_seconds_bucket", le] for le in ("0.0005", "0.2", "+Inf")]
    assert buckets == [5, 7, 8]
    assert metrics["eqd_loop_lateness_seconds_count"] == 8
    assert metrics["eqd_loop_overruns_total"] == 30


def test_sensors_that_are_not_fitted_give_no_numbers(start):
    config = load_config(REFERENCE_CONFIG)
    sensors = config.sensors.model_copy(update={"pack_current": None, "temperatures": ()})
    bench = start(scenario_for(config.model_copy(update={"sensors": sensors}))).run_until(5)
    assert math.isnan(bench.metrics()["eqd_pack_current_amperes"])
    assert "eqd_temperature_celsius{" not in get(bench.url + "metrics")


def test_odd_values_leave_both_formats_valid(start):
    bench, name = start().run_until(5), 'from "another"\nrelease\\'
    bench.trip(ActiveFault(name, "stored", True))
    bench.status = replace(bench.status, temperatures_c=(math.inf,))
    assert bench.metrics()["eqd_fault_latched", name] == 1
    assert bench.document()["temperatures_c"] == [None]


def test_the_manual_lists_every_metric_with_its_labels_and_help(start):
    text, rows = get(start().url + "metrics") + get(start().watch().url + "metrics"), []
    for name, meaning in re.findall(r"^# HELP (eqd_\w+) (.*)", text, re.MULTILINE):
        labels = re.search(rf"^{name}(?:_count)?(\{{.*\}})? ", text, re.MULTILINE)[1] or ""
        names = ", ".join(re.findall(r"(\w+)=", labels))
        rows.append(f"| `{name}` | {names} | {meaning} |")
    manual = (ROOT / "docs" / "monitoring.md").read_text().splitlines()
    assert [line for line in manual if line.startswith("| `eqd_")] == list(dict.fromkeys(rows))
