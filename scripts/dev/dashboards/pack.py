"""The dashboards of one pack: with a board, and watched through its own BMS."""

from grafana_foundation_sdk.builders import (
    dashboard,
)
from grafana_foundation_sdk.models import dashboard as model

from scripts.dev.dashboards.capacity import cell_panels, outlook_panels, purpose_panels
from scripts.dev.dashboards.parts import (
    LATENESS,
    NEED,
    UP,
    WEAR,
    Panels,
    bars,
    estimate,
    label,
    lines,
    number,
    steps,
    timeline,
    words,
)

_OR_NONE = '== 1 or on (instance) label_replace(0 * eqd_cells{{}}, "{}", "none", "", "")'.format


def _at_a_glance() -> Panels:
    red = steps("green", (1, "red"))
    yield label("Fault", "{{fault}}", f"eqd_fault_active{{}} {_OR_NONE('fault')}", red)
    yield estimate("Cell difference", "eqd_spread_volts{}", "volt")


def _voltages() -> Panels:
    yield dashboard.Row("Voltages")
    ends = {"Highest": "eqd_highest_cell_volts{}", "Lowest": "eqd_lowest_cell_volts{}"}
    yield lines("Highest and lowest cell", "volt", ends).decimals(3)
    yield lines("Highest less lowest", "volt", {"Difference": "eqd_spread_volts{}"})
    v_tol = "(eqd_tolerance_volts{} unless eqd_counting{} == 1)"
    band = {"+V_tol": v_tol, "-V_tol": f"-{v_tol}"}
    dashed = model.DynamicConfigValue("custom.lineStyle", {"fill": "dash", "dash": [6, 6]})
    deviations = {"Cell {{cell}}": "eqd_cell_deviation_volts{}", **band}
    yield lines("Deviation from the mean", "volt", deviations).override_by_regexp(
        "/.*V_tol/", [dashed]
    )
    yield lines("Cell voltages", "volt", {"Cell {{cell}}": "eqd_cell_voltage_volts{}"}).decimals(3)


def _sensors() -> Panels:
    temperatures = {"Sensor {{sensor}}": "eqd_temperature_celsius{}"}
    yield lines("Temperature", "celsius", temperatures).no_value("No sensor")
    yield lines("Pack current", "amp", {"Pack": "eqd_pack_current_amperes{}"}).no_value("No sensor")


def pack_panels() -> Panels:
    yield number("Daemon", UP).mappings(words(("down", "red"), ("up", "green")))
    yield label("State", "{{state}}", "eqd_state{} == 1")
    yield label("Idle reason", "{{reason}}", f"eqd_idle_reason{{}} {_OR_NONE('reason')}")
    yield from _at_a_glance()
    yield number("Reading age", "eqd_reading_age_seconds{}", "s", steps("green", (15, "red")))
    yield from outlook_panels()
    yield from purpose_panels()
    yield from cell_panels(12)

    yield from _voltages()

    yield dashboard.Row("Transfers")
    yield timeline("State over time", "{{state}}", "eqd_state{}")
    yield timeline("Why it was idle", "{{reason}}", "eqd_idle_reason{}")
    yield lines("Selected cells", "none", {"{{role}}": "eqd_selected_cell{} > 0"}, 6).decimals(0)
    currents = {"Measured": "eqd_current_amperes{}", "Set-point": "eqd_setpoint_amperes{}"}
    yield lines("Port 1 current", "amp", currents, 6)
    yield lines("Duty", "percentunit", {"Q1": "eqd_duty_ratio{}"}, 6)
    yield lines("V_imp", "volt", {"{{role}}": "eqd_v_imp_volts{}"}, 6)
    yield number("Transfers, in all", "eqd_transfers_total{}", width=4)
    moved = "sum(eqd_cell_charge_out_coulombs_total{}) / 3600"
    yield number("Charge moved, in all", moved, "amph", width=4)
    used = "eqd_board_energy_joules_total{} / 3600"
    yield number("Used by the board, in all", used, "watth", width=5)
    yield number("Energy lost, in all", "eqd_energy_lost_joules_total{} / 3600", "watth", width=5)
    yield label("Settings", "{{chemistry}}, {{strategy}}, {{when}}", "eqd_settings_info{}").span(6)

    yield dashboard.Row("Health")
    yield bars("Net charge in over 24 h, of capacity", "percentunit", NEED).description(
        "With a strategy that goes by voltage, a cell that stays well above zero is leaking."
    )
    yield bars("Resistance", "ohm", "eqd_cell_resistance_ohms{}").description(
        "Leads included. A cell has a value once it has been in a transfer."
    )
    yield bars("Relay life used", "percentunit", WEAR, "relay")
    yield from _sensors()

    yield dashboard.Row("Daemon")
    yield lines("Loop lateness, 99th percentile", "s", {"Lateness": LATENESS}, 8)
    troubles = {
        name: f"sum(increase(eqd_{metric}_total{{}}[$__rate_interval]))"
        for name, metric in (
            ("Faults", "fault_trips"),
            ("I2C errors", "i2c_errors"),
            ("Overruns", "loop_overruns"),
        )
    }
    yield lines("Faults, errors and overruns", "none", troubles, 8)
    yield lines("Memory", "bytes", {"Resident": 'process_resident_memory_bytes{job="eqd",...}'}, 8)


def watch_panels() -> Panels:
    yield number("Daemon", UP).mappings(words(("down", "red"), ("up", "green")))
    source = number("Source", "eqd_source_connected{}")
    yield source.mappings(words(("away", "red"), ("connected", "green")))
    yield number("Reading age", "eqd_reading_age_seconds{}", "s")
    yield from _at_a_glance()
    leaks = number("Leaks", "eqd_leaks_hidden{}")
    yield leaks.mappings(words(("would show", "text"), ("may be hidden", "orange")))
    yield from outlook_panels()
    gain = 'eqd_gain_coulombs{bound="likely",...} / 3600'
    yield estimate("Gain with a balancer", gain, "amph")
    net = 'eqd_daily_net_gain_joules{bound="likely",...} / 3600 > -Inf'
    yield number("Net gain a day", net, "watth").no_value("unknown")
    yield from cell_panels(24)
    yield from _voltages()
    yield from _sensors()
