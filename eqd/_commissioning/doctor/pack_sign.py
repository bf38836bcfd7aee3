"""Whether the pack's sensor reads a charge as positive: the cells must step with the current."""

from collections.abc import Callable
from statistics import correlation, fmean

from eqd._commissioning.findings import Finding
from eqd._core.terms.settings import Settings
from hal.board import Board

_LEAST_C, _LEAST_V = 0.02, 0.002
_SURE = 0.9
_LEAST_SCANS = 8


def check_pack_sign(
    board: Board, settings: Settings, watch_s: float, sleep: Callable[[float], None]
) -> Finding:
    """It takes a few scans, and more until the load changes or `watch_s` is over."""
    cells_v, packs_a = list[float](), list[float]()
    for scans in range(1, _LEAST_SCANS + round(watch_s / settings.scan_period_s) + 1):
        scan = board.scan()
        cells_v.append(fmean(scan.cells_v))
        packs_a.append(scan.pack_current_a or 0.0)
        if scans >= _LEAST_SCANS and (finding := _verdict(cells_v, packs_a, settings)):
            return finding
        sleep(settings.scan_period_s * bool(watch_s))
    return Finding(
        "warn" if watch_s else "ok",
        "pack sign",
        "not checked, as the load did not change. A charge must read positive. To check it, "
        "run `eqd doctor --pack-sign` and switch a load or a charger",
    )


def _verdict(cells_v: list[float], packs_a: list[float], settings: Settings) -> Finding | None:
    moved_v, moved_a = max(cells_v) - min(cells_v), max(packs_a) - min(packs_a)
    if moved_v < _LEAST_V or moved_a < _LEAST_C * settings.capacity_ah:
        return None
    agreement = correlation(cells_v, packs_a)
    if abs(agreement) < _SURE:
        return None
    if agreement > 0:
        return Finding("ok", "pack sign", "the cells rise with the current")
    advice = "Change the sign of sensors.pack_current's scale, or turn the sensor round"
    return Finding("fail", "pack sign", f"the cells fall as the current rises. {advice}")
