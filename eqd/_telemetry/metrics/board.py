"""The metrics of the board: its tuning, the converter, the relays, loans and the control loop."""

from collections.abc import Iterator
from math import nan

from prometheus_client.metrics_core import HistogramMetricFamily, Metric

from eqd._core.status import Status
from eqd._core.terms.selection import relay_names
from eqd._telemetry.document import _charger_signal
from eqd._telemetry.metrics.family import family, flags, numbered
from eqd._telemetry.metrics.gauge import charger_families
from eqd._telemetry.snapshot import LATENESS_BOUNDS_S, Snapshot

_AIMS = ("voltages", "matching", "lending", "repaying", "request")


def _tuning(status: Status) -> Iterator[Metric]:
    settings = status.settings
    for name, text, value in (
        ("tolerance_volts", "V_tol: half the width of the band.", settings.v_tol_v),
        ("delta_t_seconds", "Time from a transfer's start to measuring V_imp.", settings.delta_t_s),
        ("rest_seconds", "Pause between transfers.", settings.rest_s),
        ("configured_current_amperes", "Port 1 current of a transfer.", settings.current_a),
        ("max_current_amperes", "The converter's rating.", settings.max_current_a),
    ):
        yield family(name, text, value)


def _converter(status: Status) -> Iterator[Metric]:
    pair, totals = status.pair, status.totals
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
    relays = relay_names(status.settings.cells)
    moves = {name: totals.relay_transitions.get(name, 0) for name in relays}
    yield family("relay_closed", "1 while closed.", flags(relays, status.relays), "relay")
    yield family("relay_transitions_total", "Closing and opening each count.", moves, "relay")


def _loans(status: Status) -> Iterator[Metric]:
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


def _loop(snapshot: Snapshot) -> Iterator[Metric]:
    lateness = snapshot.lateness
    for name, text, value in (
        ("relay_rated_operations", "A relay's rated life.", snapshot.rated_operations),
        ("i2c_errors_total", "Failed I2C transactions.", snapshot.bus_errors),
        ("loop_overruns_total", "Control periods skipped.", lateness.overruns),
    ):
        yield family(name, text, value)
    bounds = [*map(str, LATENESS_BOUNDS_S), "+Inf"]
    yield HistogramMetricFamily(
        "eqd_loop_lateness_seconds",
        "How late the control loop woke.",
        [(bound, sum(lateness.counts[: j + 1])) for j, bound in enumerate(bounds)],
        lateness.sum_s,
    )


def board_families(snapshot: Snapshot) -> Iterator[Metric]:
    yield from charger_families(_charger_signal(snapshot))
    yield from _tuning(snapshot.status)
    yield from _converter(snapshot.status)
    yield from _loans(snapshot.status)
    yield from _loop(snapshot)
