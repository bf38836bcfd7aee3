"""A replay as JSON."""

from collections import defaultdict
from statistics import fmean
from typing import Any

from eqd._core.gauge import Estimate
from eqd._core.terms.selection import Pair
from eqd._replay.account.gain import Range
from eqd._replay.open_loop import Replay
from eqd._replay.report import decisions as decided
from eqd._replay.report.answers import answers
from eqd._replay.report.doubts import doubts


def _rounded(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.4g}")


def _estimate(name: str, estimate: Estimate | None) -> dict[str, float | None]:
    value, sigma = estimate or (None, None)
    return {name: _rounded(value), f"{name}_sigma": _rounded(sigma)}


def _range(each: Range) -> list[float | None]:
    return [_rounded(each.low), _rounded(each.high)]


def cell_rows(replay: Replay) -> list[dict[str, Any]]:
    log, pairs_s = replay.log, decided.pairs_s(replay).items()
    found = replay.diagnosis
    means_v = [fmean(cell_v) for cell_v in log.cells_v]
    return [
        {
            "cell": cell,
            "name": log.cell_names[cell - 1],
            "min_v": round(min(cell_v), 5),
            "max_v": round(max(cell_v), 5),
            "mean_deviation_v": round(means_v[cell - 1] - fmean(means_v), 5),
            "source_s": round(sum(s for pair, s in pairs_s if pair.source == cell), 3),
            "sink_s": round(sum(s for pair, s in pairs_s if pair.sink == cell), 3),
            **_estimate("charge", known.charge),
            "charge_is_bound": known.charge_is_bound,
            **_estimate("capacity", known.capacity),
            **_estimate("resistance", known.resistance),
            **_estimate("leak_per_day", known.leak_per_day),
            **_estimate("charge_when_full", own.when_full and own.when_full.estimate),
            "charge_when_full_is_bound": bool(own.when_full and own.when_full.bound),
            "capacity_bound": _rounded(
                own.capacity.value if own.capacity and own.capacity.bound else None
            ),
        }
        for cell, (cell_v, known, own) in enumerate(
            zip(log.cells_v, found.report.cells, found.cells, strict=True), start=1
        )
    ]


def _pack(replay: Replay) -> dict[str, Any]:
    found, report, gain = replay.diagnosis, replay.diagnosis.report, replay.diagnosis.gain
    figures = ("usable_ah", "matched_ah", "balanced_ah", "work_ah", "work_s")
    return {
        **_estimate("capacity_ah", report.capacity_ah),
        "capacity_from": report.capacity_ah and ("log" if found.counted else "given"),
        **_estimate("resistance_ohm", report.resistance_ohm),
        **{name: _rounded(getattr(report, name)) for name in figures},
        "work_share": _rounded(found.work_share),
        "work_is_bound": report.work_is_bound,
        "current_a": replay.settings.current_a,
        "work_share_range": found.work and list(map(_rounded, found.work.limits)),
        "matched_gain_ah": gain and _range(gain.matched_ah),
        "gain_ah": gain and _range(gain.total_ah),
        "charger": gain and gain.charger,
        "emptied_per_day": gain and _rounded(gain.per_day),
        "board_wh_per_day": gain and _rounded(gain.board_wh),
        "net_wh_per_day": gain and _range(gain.net_wh),
    }


def as_json(replay: Replay, assumed: list[str]) -> dict[str, Any]:
    settings, weakest = replay.settings, replay.weakest
    reasons_s: dict[str, float] = defaultdict(float)
    for decision, total_s in decided.totals_s(replay).items():
        reasons_s[decided.reason(decision)] += total_s
    return {
        "summary": answers(replay),
        "suspects": [suspect._asdict() for suspect in replay.diagnosis.suspects],
        "cannot_tell": list(doubts(replay)),
        "pack": _pack(replay),
        "open_loop": True,
        "chemistry": settings.chemistry,
        "strategy": settings.strategy,
        "v_tol_v": settings.v_tol_v,
        "resolution_v": replay.log.resolution_v or None,
        "assumed": assumed,
        "notes": list(replay.log.notes),
        "samples": len(replay.log.time_s),
        "duration_s": round(replay.log.time_s[-1], 3),
        "would_transfer": "transfer" in reasons_s,
        "time_by_reason_s": {reason: round(s, 3) for reason, s in reasons_s.items()},
        "weakest_cell": weakest and weakest.cell,
        "weakest_below_median_v": weakest and round(weakest.below_v, 5),
        "cells": cell_rows(replay),
        "faults": [{"time_s": round(s, 3), **fault._asdict()} for s, fault in replay.faults],
        "decisions": [
            {
                "time_s": round(change.time_s, 3),
                "reason": decided.reason(change.decision),
                **(vars(change.decision) if isinstance(change.decision, Pair) else {}),
                "why": "; ".join(
                    filter(None, (decided.words(change.decision), decided.evidence(change)))
                ),
            }
            for change in replay.changes
        ],
    }
