"""The table of metrics. Every series exists from the start, and is NaN while it is unknown."""

import platform
from collections.abc import Iterator
from math import nan

from prometheus_client.metrics_core import HistogramMetricFamily, Metric

from eqd import __version__
from eqd._core.status import CONTRADICTABLE, STATES, Status
from eqd._core.terms.faults import FAULTS
from eqd._core.terms.idle import IDLE_REASONS
from eqd._core.terms.selection import relay_names
from eqd._telemetry.document import _charger_signal, snapshot_age_s
from eqd._telemetry.metrics.family import family, flags, info, numbered
from eqd._telemetry.metrics.gauge import charger_families, gauge_families
from eqd._telemetry.metrics.pack import pack_families
from eqd._telemetry.snapshot import LATENESS_BOUNDS_S, Snapshot

_AIMS = ("voltages", "matching", "lending", "repaying", "request")


def _settings(status: Status) -> Iterator[Metric]:
    settings, limits = status.settings, status.settings.limits
    yield info(
        "settings",
        "The settings in force that are words.",
        chemistry=settings.chemistry,
        strategy=settings.strategy,
        when=settings.when,
    )
    for name, text, value in (
        ("cells", "Cells in series.", settings.cells),
        ("capacity_coulombs", "Configured capacity of one cell.", 3600 * settings.capacity_ah),
        ("tolerance_volts", "V_tol: half the width of the band.", settings.v_tol_v),
        ("delta_t_seconds", "Time from a transfer's start to measuring V_imp.", settings.delta_t_s),
        ("rest_seconds", "Pause between transfers.", settings.rest_s),
        ("configured_current_amperes", "Port 1 current of a transfer.", settings.current_a),
        ("max_current_amperes", "The converter's rating.", settings.max_current_a),
    ):
        yield family(name, text, value)
    names = ("trip_high", "cell_max", "knee", "cell_min", "trip_low")
    volts = {name: getattr(limits, f"{name}_v") for name in names}
    yield family("cell_limit_volts", "The cell voltage limits in force.", volts, "limit")
    celsius = {"min": limits.temperature_min_c, "max": limits.temperature_max_c}
    yield family("temperature_limit_celsius", "The temperature limits.", celsius, "limit")


def _balancer(status: Status) -> Iterator[Metric]:
    pair, totals = status.pair, status.totals
    yield family("state", "1 for the present state.", flags(STATES, [status.state]), "state")
    reasons = flags(IDLE_REASONS, [status.idle.reason] if status.idle else [])
    yield family("idle_reason", "1 for the reason why no transfer is running.", reasons, "reason")
    yield family("paused", "1 while paused, even during a fault.", status.paused)
    cells = {"source": pair.source if pair else 0, "sink": pair.sink if pair else 0}
    yield family("selected_cell", "The transfer's source and sink. 0 for none.", cells, "role")
    aims = flags(_AIMS, [status.aim] if status.aim else [])
    yield family("transfer_aim", "1 for the reason why this transfer runs.", aims, "aim")
    yield family(
        "counting", "1 while the strategy goes by counted charge, and not V_tol.", status.counting
    )
    left_s = status.request.left_s if status.request else 0
    yield family("request_left_seconds", "Until eqd balance expires. 0 with no request.", left_s)
    yield family(
        "current_amperes", "Port 1 current, positive out of the upper cell.", status.current_a
    )
    yield family("setpoint_amperes", "The current loop's set-point.", status.setpoint_a)
    yield family("duty_ratio", "Duty of Q1. NaN while the converter is off.", status.duty)
    v_imp_v = dict(zip(cells, status.v_imp_v or (nan, nan), strict=True))
    yield family("v_imp_volts", "V_imp of the source and the sink.", v_imp_v, "role")
    yield family("transfers_total", "Transfers begun.", totals.transfers)
    yield family("energy_lost_joules_total", "Estimated loss in transfers.", totals.energy_lost_j)
    yield family(
        "board_energy_joules_total",
        "Used by the board itself, by the config's watts.",
        totals.board_energy_j,
    )

    active = flags(FAULTS, [fault.name for fault in status.faults])
    latched = flags(active, [fault.name for fault in status.faults if fault.latched])
    trips = {name: totals.fault_trips.get(name, 0) for name in active}
    yield family("fault_active", "1 while the fault stops balancing.", active, "fault")
    yield family("fault_latched", "1 while the fault waits for eqd reset.", latched, "fault")
    yield family("fault_trips_total", "Times that the fault has tripped.", trips, "fault")

    relays = relay_names(status.settings.cells)
    moves = {name: totals.relay_transitions.get(name, 0) for name in relays}
    yield family("relay_closed", "1 while closed.", flags(relays, status.relays), "relay")
    yield family("relay_transitions_total", "Closing and opening each count.", moves, "relay")


def _guards(status: Status) -> Iterator[Metric]:
    loans_as = numbered([3600 * ah for ah in status.loans_ah], status.settings.cells)
    yield family(
        "cell_loan_coulombs", "What the cell may hold beyond its room at the top.", loans_as, "cell"
    )
    yield family(
        "loan_stranded", "1 while a fault or a pause leaves a loan in a cell.", status.loan_stranded
    )
    yield family(
        "charger_heeds_highest_cell",
        "1 if it is known to, so that loans have no limit.",
        status.settings.charger_heeds_cells,
    )
    wrong = flags(CONTRADICTABLE, status.contradicted)
    yield family("contradicted", "1 while the readings contradict this.", wrong, "what")


def _daemon(snapshot: Snapshot, age_s: float, mqtt_connected: bool | None) -> Iterator[Metric]:
    lateness = snapshot.lateness
    for name, text, value in (
        ("relay_rated_operations", "A relay's rated life.", snapshot.rated_operations),
        (
            "reading_age_seconds",
            "Age of the cell readings. It keeps growing if the control loop hangs.",
            snapshot.status.reading_age_s + age_s,
        ),
        ("snapshot_age_seconds", "Time since the control loop last reported.", age_s),
        ("i2c_errors_total", "Failed I2C transactions.", snapshot.bus_errors),
        ("loop_overruns_total", "Control periods skipped.", lateness.overruns),
        ("config_last_reload_successful", "0 after a refused reload.", snapshot.reload_ok),
        ("state_saved", "0 while the stored state cannot be written.", snapshot.state_saved),
        ("mqtt_connected", "1 while connected to the broker. NaN with MQTT off.", mqtt_connected),
    ):
        yield family(name, text, value)
    bounds = [*map(str, LATENESS_BOUNDS_S), "+Inf"]
    yield HistogramMetricFamily(
        "eqd_loop_lateness_seconds",
        "How late the control loop woke.",
        [(bound, sum(lateness.counts[: j + 1])) for j, bound in enumerate(bounds)],
        lateness.sum_s,
    )
    yield info(
        "build",
        "The release, and the back end that it drives.",
        version=__version__,
        backend=snapshot.backend,
        python=platform.python_version(),
    )


def families(
    snapshot: Snapshot, temperature_sensors: int, mqtt_connected: bool | None
) -> Iterator[Metric]:
    yield from pack_families(snapshot.status, temperature_sensors)
    yield from gauge_families(snapshot.status)
    yield from charger_families(_charger_signal(snapshot))
    yield from _settings(snapshot.status)
    yield from _balancer(snapshot.status)
    yield from _guards(snapshot.status)
    yield from _daemon(snapshot, snapshot_age_s(snapshot), mqtt_connected)
