"""Checks of what the inputs read, with the converter off and the relays open."""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from statistics import correlation, fmean, median

from eqd._commissioning.findings import Finding, Verdict
from eqd._commissioning.samples import Samples
from eqd._core.protection.ports import DEAD_PORT_V
from eqd._core.terms.settings import Settings
from hal.board import Board
from hal.wiring import Wiring

_AT_A_RAIL = "is at the end of its range. Check its leads, its supply and its scale"
_LIVE_PORT = (
    "A relay is welded, the bleed resistor is missing, or relays.active_low is wrong and every "
    "relay is closed. Take the fuses out, and run `eqd doctor --bench relays`"
)
_LEAST_C, _LEAST_V = 0.02, 0.002
_SURE = 0.9
_LEAST_SCANS = 8


def cell_voltages(wiring: Wiring, samples: Mapping[str, Samples]) -> list[float]:
    means_v = [samples[name].mean for name in wiring.cell_inputs]
    if wiring.cell_mode == "tap":
        return [upper - lower for lower, upper in pairwise([0.0, *means_v])]
    return means_v


def check_inputs(
    wiring: Wiring, settings: Settings, samples: Mapping[str, Samples]
) -> Iterator[Finding]:
    """`samples` are calibrated, and lack the inputs of any ADC that failed."""
    for name in (name for name, taken in samples.items() if taken.saturated):
        on_a_port = f". Or else: {_LIVE_PORT}" if name.endswith("voltage") else ""
        yield Finding("fail", name, _AT_A_RAIL + on_a_port)
    usable = {name: taken for name, taken in samples.items() if not taken.saturated}
    if all(name in usable for name in wiring.cell_inputs):
        yield from _cells(cell_voltages(wiring, usable), settings)
        yield _noise(wiring, settings, usable)
    if "port1_current" in usable:
        yield _current_zero(usable["port1_current"], settings)
    for name in ("port1_voltage", "port2_voltage"):
        if name not in wiring.inputs:
            yield Finding("warn", name, "not fitted, so a stuck or welded relay can go unseen")
        elif name in usable:
            yield _dead_port(name, usable[name].mean)
    if "pack_current" in usable:
        yield Finding("ok", "pack_current", f"{usable['pack_current'].mean:+z.3f} A")
    for name in wiring.temperature_inputs:
        if name in usable:
            yield _temperature(name, usable[name].mean, settings)


def _cells(cells_v: list[float], settings: Settings) -> Iterator[Finding]:
    limits, middle_v = settings.limits, median(cells_v)
    problems = [
        Finding(
            "fail",
            f"cell{number}",
            f"reads {cell_v:z.3f} V, outside {limits.trip_low_v:g} to {limits.trip_high_v:g} V. "
            "Compare it with a meter",
        )
        for number, cell_v in enumerate(cells_v, start=1)
        if not limits.trip_low_v <= cell_v <= limits.trip_high_v
    ]
    for tap, (below_v, above_v) in enumerate(pairwise(cells_v), start=1):
        low_v, high_v = sorted((below_v, above_v))
        if min(high_v - middle_v, middle_v - low_v) > limits.tap_split_v:
            text = (
                f"cells {tap} and {tap + 1} read {below_v:z.3f} and {above_v:z.3f} V, either side "
                "of the rest: a bad tap, or a real difference. Measure both with a meter. "
            )
            if settings.has_port_voltages:
                text += "If they really differ, eqd will confirm that at the ports, and balance"
            else:
                text += "If they really differ so much, raise limits.tap_split_v"
            problems.append(Finding("fail", f"tap {tap}", text))
    yield from problems or [Finding("ok", "cells", " ".join(f"{v:.3f}" for v in cells_v) + " V")]


def _noise(wiring: Wiring, settings: Settings, samples: Mapping[str, Samples]) -> Finding:
    # A quiet input on a coarse ADC reads the same every time, and is still out by part of a step.
    noises_v = [
        max(samples[name].noise, abs(wiring.inputs[name].scale) * wiring.step_v / math.sqrt(12))
        for name in wiring.cell_inputs
    ]
    if wiring.cell_mode == "tap":
        noises_v = [math.hypot(*taps_v) for taps_v in pairwise([0.0, *noises_v])]
    worst_v = max(noises_v)
    text = (
        f"{worst_v * 1e3:.2f} mV rms at worst (cell {noises_v.index(worst_v) + 1}), "
        f"against a V_tol of {settings.v_tol_v * 1e3:g} mV"
    )
    if worst_v <= settings.v_tol_v / 4:
        return Finding("ok", "noise", text)
    verdict: Verdict = "warn" if worst_v <= settings.v_tol_v / 2 else "fail"
    advice = f"Filter the inputs, or raise equalizer.v_tol_v to {math.ceil(4e3 * worst_v)} mV"
    return Finding(verdict, "noise", f"{text}. {advice}")


def _current_zero(samples: Samples, settings: Settings) -> Finding:
    text = f"{samples.mean * 1e3:+z.1f} mA with the converter off, {samples.noise * 1e3:.1f} mA rms"
    error_a = max(abs(samples.mean), samples.noise)
    if error_a <= 0.02 * settings.max_current_a:
        return Finding("ok", "port1_current", text)
    verdict: Verdict = "warn" if error_a <= 0.1 * settings.max_current_a else "fail"
    advice = "Check its zero_v, and run `eqd calibrate --zero-current`"
    if samples.noise > abs(samples.mean):
        advice = "Filter the input"
    return Finding(verdict, "port1_current", f"{text}. {advice}")


def _dead_port(name: str, port_v: float) -> Finding:
    text = f"{port_v:z.2f} V with the relays open"
    if abs(port_v) < DEAD_PORT_V:
        return Finding("ok", name, text)
    return Finding("fail", name, f"{text}. {_LIVE_PORT}")


def _temperature(name: str, celsius: float, settings: Settings) -> Finding:
    low_c, high_c = settings.limits.temperature_min_c, settings.limits.temperature_max_c
    if low_c <= celsius <= high_c:
        return Finding("ok", name, f"{celsius:z.1f} °C")
    return Finding("fail", name, f"{celsius:z.1f} °C, outside {low_c:g} to {high_c:g} °C")


def check_pack_sign(
    board: Board, settings: Settings, watch_s: float, sleep: Callable[[float], None]
) -> Finding:
    """Whether the sensor reads a charge as positive: the cells must step with the current.

    It takes a few scans, and more until the load changes or `watch_s` is over.
    """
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
