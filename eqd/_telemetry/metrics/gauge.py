"""The metrics of what the gauge has learned, and of the charger's signal."""

from collections.abc import Iterator, Sequence

from prometheus_client.metrics_core import GaugeMetricFamily, Metric

from eqd._core.gauge import CAUSES, Estimate
from eqd._core.policy.charger import CHARGER_STATES, ChargerSignal
from eqd._core.status import Status
from eqd._telemetry.document import cell_reports
from eqd._telemetry.metrics.family import family, flags, numbered

_SIGMA = "Its standard deviation."


def _each_cell(name: str, text: str, estimates: Sequence[Estimate | None]) -> Iterator[Metric]:
    values = numbered([e.value if e else None for e in estimates], len(estimates))
    sigmas = numbered([e.sigma if e else None for e in estimates], len(estimates))
    yield family(f"cell_{name}_ratio", text, values, "cell")
    yield family(f"cell_{name}_stddev_ratio", _SIGMA, sigmas, "cell")


def _suspects(status: Status) -> Metric:
    found = {(suspect.cell, suspect.cause) for suspect in status.suspects}
    text = "1 while the cell is a suspect for this cause."
    built = GaugeMetricFamily("eqd_cell_suspect", text, labels=["cause", "cell"])
    for cause in CAUSES:
        for cell in range(1, status.settings.cells + 1):
            built.add_metric([cause, str(cell)], (cell, cause) in found)
    return built


def _coulombs(ah: float | None) -> float | None:
    return None if ah is None else 3600 * ah


def gauge_families(status: Status) -> Iterator[Metric]:
    report, cells = status.gauge, cell_reports(status)
    yield from _each_cell(
        "charge", "State of charge less the median cell's.", [cell.charge for cell in cells]
    )
    bounds = numbered([cell.charge_is_bound for cell in cells], len(cells))
    yield family("cell_charge_is_bound", "1 if the cell may be much further out.", bounds, "cell")
    yield from _each_cell(
        "capacity", "Capacity over the median cell's.", [cell.capacity for cell in cells]
    )
    yield from _each_cell(
        "resistance",
        "Resistance, with joints, over the median cell's.",
        [cell.resistance for cell in cells],
    )
    yield from _each_cell(
        "daily_leak",
        "Share of the capacity lost a day, beyond the median cell's.",
        [cell.leak_per_day for cell in cells],
    )
    yield _suspects(status)
    for name, unit, scale, estimate in (
        ("capacity", "coulombs", 3600, report.capacity_ah),
        ("resistance", "ohms", 1, report.resistance_ohm),
    ):
        value, sigma = [scale * number for number in estimate] if estimate else (None, None)
        yield family(f"median_{name}_{unit}", f"The median cell's {name}, as learned.", value)
        yield family(f"median_{name}_stddev_{unit}", _SIGMA, sigma)
    usable = {"now": report.usable_ah, "matched": report.matched_ah, "balanced": report.balanced_ah}
    yield family(
        "usable_coulombs",
        "What a full charge gives: now, matched at the top, and balanced with lending too.",
        {when: _coulombs(ah) for when, ah in usable.items()},
        "when",
    )
    work_as = _coulombs(report.work_ah)
    yield family("work_left_coulombs", "Charge to move, to match the cells at the top.", work_as)
    yield family("work_left_seconds", "The converter's time for that.", report.work_s)
    yield family("work_is_bound", "1 if there may be much more to move.", report.work_is_bound)


def charger_families(signal: ChargerSignal | None) -> Iterator[Metric]:
    states = flags((*CHARGER_STATES, "unknown"), [signal.state if signal else "unknown"])
    yield family("charger_signal", "1 for what the charger is asked to do.", states, "signal")
    left_s = (signal.left_s if signal.hold else 0) if signal else None
    yield family("charger_hold_left_seconds", "Time left to hold the top. 0 with no hold.", left_s)
    capped = signal.capped if signal else None
    yield family("charger_hold_capped", "1 if max_hold_s ended the hold with work left.", capped)
