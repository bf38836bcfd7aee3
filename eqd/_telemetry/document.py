"""A snapshot as JSON: what `eqd status --json` prints and `/api/status` serves."""

import math
import time
from typing import Any

from eqd import __version__
from eqd._core.gauge import CellReport, Estimate
from eqd._core.gauge.worth import worth
from eqd._core.policy.charger import ChargerSignal
from eqd._core.policy.request import Request
from eqd._core.status import _SICK, Status
from eqd._core.terms.watching import BOUNDS, Watching
from eqd._telemetry.snapshot import Snapshot

STALE_S = 3.0


def cell_reports(status: Status) -> tuple[CellReport, ...]:
    """One for each cell, even before the gauge has reported."""
    return status.gauge.cells or (CellReport(),) * status.settings.cells


def _estimate(estimate: Estimate | None) -> dict[str, float] | None:
    if estimate is None:
        return None
    return {key: float(f"{number:.5g}") for key, number in estimate._asdict().items()}


def _gauge(status: Status) -> dict[str, Any]:
    report = status.gauge
    return {
        "cells": [
            {
                "charge": _estimate(cell.charge),
                "charge_is_bound": cell.charge_is_bound,
                "capacity": _estimate(cell.capacity),
                "resistance": _estimate(cell.resistance),
                "leak_per_day": _estimate(cell.leak_per_day),
            }
            for cell in cell_reports(status)
        ],
        "capacity_ah": _estimate(report.capacity_ah),
        "resistance_ohm": _estimate(report.resistance_ohm),
        "usable_ah": report.usable_ah,
        "matched_ah": report.matched_ah,
        "balanced_ah": report.balanced_ah,
        "work_ah": report.work_ah,
        "work_s": report.work_s,
        "work_is_bound": report.work_is_bound,
    }


def charger_document(signal: ChargerSignal | None) -> dict[str, Any]:
    return {
        "state": signal.state if signal else "unknown",
        "hold": signal.hold if signal else False,
        "left_s": signal.left_s if signal else None,
        "capped": signal.capped if signal else False,
        "text": str(signal) if signal else "Unknown, so the charger should stop as usual",
    }


def _request(request: Request) -> dict[str, Any]:
    pair = request.pair
    return {
        "left_s": request.left_s,
        "source": pair.source if pair else None,
        "sink": pair.sink if pair else None,
        "left_ah": request.left_as / 3600 if pair else None,
        "text": str(request),
    }


def _watch(watching: Watching) -> dict[str, Any]:
    gains = (dict(zip(BOUNDS, each, strict=True)) for each in watching.gain or ())
    return {
        "source": watching.source,
        "connected": watching.connected,
        "refused": watching.refused,
        "sign_known": watching.sign_known,
        "log_began_unix_s": watching.log_began_s,
        "log_s": watching.log_s,
        "leaks_hidden": watching.leaks_hidden,
        "gain_ah": next(gains, None),
        "net_wh_per_day": next(gains, None),
        "prospects": watching.prospects,
        "cannot_tell": watching.cannot_tell,
    }


def gauge_document(status: Status) -> dict[str, Any]:
    return {
        "gauge": _gauge(status),
        "counting": status.counting,
        "suspects": [suspect._asdict() for suspect in status.suspects],
        "sick_cells": sorted({s.cell for s in status.suspects if s.cause in _SICK}),
        "request": _request(status.request) if status.request else None,
    }


def snapshot_age_s(snapshot: Snapshot) -> float:
    return max(0.0, time.monotonic() - snapshot.taken_s)


def stale_after_s(status: Status) -> float:
    watching = status.watching
    return STALE_S + (watching.stands_s if watching else 3 * status.settings.scan_period_s)


def readings_stale(status: Status) -> bool:
    return status.reading_age_s > stale_after_s(status)


def _stale(snapshot: Snapshot) -> bool:
    return snapshot_age_s(snapshot) > STALE_S or readings_stale(snapshot.status)


def _fresh(snapshot: Snapshot) -> bool:
    return bool(snapshot.status.cells_v) and not _stale(snapshot)


def _charger_signal(snapshot: Snapshot) -> ChargerSignal | None:
    """None without fresh readings: a loop that hangs must not leave the pack held at the top."""
    return snapshot.status.charger if _fresh(snapshot) and not snapshot.status.watching else None


def _extremes(cells_v: tuple[float, ...]) -> dict[str, float | None]:
    if not cells_v:
        return dict.fromkeys(("highest_cell", "highest_v", "lowest_cell", "lowest_v", "spread_v"))
    highest_v, lowest_v = max(cells_v), min(cells_v)
    return {
        "highest_cell": cells_v.index(highest_v) + 1,
        "highest_v": highest_v,
        "lowest_cell": cells_v.index(lowest_v) + 1,
        "lowest_v": lowest_v,
        "spread_v": highest_v - lowest_v,
    }


def _finite(value: Any) -> Any:
    """JSON has no NaN, and a browser refuses a whole document for one."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def status_document(snapshot: Snapshot) -> dict[str, Any]:
    status, settings = snapshot.status, snapshot.status.settings
    cells_v, pair, totals = status.cells_v, status.pair, status.totals
    mean_v = sum(cells_v) / len(cells_v) if cells_v else None
    age_s, limits = snapshot_age_s(snapshot), settings.limits
    document = {
        "version": __version__,
        "backend": snapshot.backend,
        "simulated_speed": snapshot.simulated_speed,
        "time_s": status.time_s,
        "snapshot_age_s": age_s,
        "reading_age_s": status.reading_age_s + age_s,
        "loop_stalled": age_s > STALE_S,
        "stale": _stale(snapshot),
        "state": status.state,
        "summary": status.summary,
        "notices": status.notices,
        "contradicted": status.contradicted,
        "loans_ah": status.loans_ah,
        "loan_stranded": status.loan_stranded,
        "idle_reason": status.idle.reason if status.idle else None,
        "paused": status.paused,
        "faults": [
            {"name": f.name, "detail": f.detail, "latched": f.latched, "advice": f.advice}
            for f in status.faults
        ],
        "cells_v": list(cells_v),
        "mean_v": mean_v,
        "max_deviation_v": None if mean_v is None else max(abs(v - mean_v) for v in cells_v),
        **_extremes(cells_v),
        "noise_v": status.noise_v or None,
        "resistance_ohm": status.resistance_ohm,
        "daily_net_charge_ah": [charge_as / 3600 for charge_as in status.daily_net_charge_as],
        "pack_current_a": status.pack_current_a,
        "temperatures_c": list(status.temperatures_c),
        "transfer": pair
        and {
            "source": pair.source,
            "sink": pair.sink,
            "aim": status.aim,
            "purpose": status.purpose,
            "current_a": status.current_a,
            "setpoint_a": status.setpoint_a,
            "duty": status.duty,
            "v_imp_v": status.v_imp_v,
            "elapsed_s": status.transfer_s,
            "charge_ah": status.transfer_as / 3600,
        },
        **gauge_document(status),
        "charger": charger_document(_charger_signal(snapshot)),
        "board": {
            "idle_w": settings.board_idle_w,
            "transferring_w": settings.board_transferring_w,
            "from_pack": settings.pack_supplies_board,
            "warning": None if status.watching else worth(settings, status.gauge).warning,
        },
        "watch": status.watching and _watch(status.watching),
        "relays_closed": sorted(status.relays),
        "settings": {
            "cells": settings.cells,
            "chemistry": settings.chemistry,
            "strategy": settings.strategy,
            "v_tol_v": settings.v_tol_v,
            "delta_t_s": settings.delta_t_s,
            "rest_s": settings.rest_s,
            "current_a": settings.current_a,
            "when": settings.when,
            "capacity_ah": settings.capacity_ah,
            "charger_heeds_highest_cell": settings.charger_heeds_cells,
            "cell_min_v": limits.cell_min_v,
            "cell_max_v": limits.cell_max_v,
            "relay_rated_operations": snapshot.rated_operations,
        },
        "totals": {
            "transfers": totals.transfers,
            "charge_moved_ah": sum(totals.charge_out_as) / 3600,
            "energy_lost_wh": totals.energy_lost_j / 3600,
            "board_energy_wh": totals.board_energy_j / 3600,
            "relay_transitions": dict(totals.relay_transitions),
        },
        "reload_ok": snapshot.reload_ok,
        "state_saved": snapshot.state_saved,
        "state_notice": snapshot.state_notice,
    }
    return {key: _finite(value) for key, value in document.items()}
