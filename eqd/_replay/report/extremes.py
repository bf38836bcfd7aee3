"""What can be said of a pack from only its highest and its lowest cell."""

from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import median
from typing import Any

from eqd._core.gauge import Suspect
from eqd._logs.extremes import Extremes
from eqd._replay.phrases import clock
from eqd._replay.readings.wires import is_unsound, unsound_text

_APART_V = 0.03
"""Closer than this, noise and calibration decide which cell is which."""
_USUALLY = 0.8
_FEWEST_ROWS = 2
_CANNOT_TELL = (
    "How the other cells stand, whether a cell differs in charge, capacity or resistance, or what "
    "a balancer would gain. Record every cell's voltage and the pack current."
)


def extremes_as_json(log: Extremes) -> dict[str, Any]:
    lows_v, highs_v = log.volts
    spreads_v = [high_v - low_v for low_v, high_v in zip(lows_v, highs_v, strict=True)]
    widest = spreads_v.index(max(spreads_v))
    apart = [k for k, spread_v in enumerate(spreads_v) if spread_v > _APART_V]
    lowest, highest = [_usual(numbers, apart) for numbers in log.numbers] or [None, None]
    summary = [
        "Only the highest and the lowest cell are logged.",
        f"They are {1e3 * median(spreads_v):.0f} mV apart as a rule, and "
        f"{1e3 * spreads_v[widest]:.0f} mV at {clock(log.time_s[widest])}.",
    ]
    suspects, warnings = [], []
    for cell, text in _unsound(log):
        warnings.append(text)
        suspects += [Suspect(cell, "open_wire", text)] if cell else []
    for end, cell in (("lowest", lowest), ("highest", highest)):
        if cell is not None:
            summary.append(f"When they are well apart, the {end} is cell {cell}.")
    if lowest and highest is None and not warnings:  # the others are level, and lead by turns
        suspects.append(Suspect(lowest, "low", f"Cell {lowest} is lower than the rest."))
    return {
        "summary": [*warnings, *summary],
        "suspects": [suspect._asdict() for suspect in suspects],
        "cannot_tell": [_CANNOT_TELL],
        "only_extremes": True,
        "notes": list(log.notes),
        "samples": len(log.time_s),
        "duration_s": round(log.time_s[-1], 3),
        "weakest_cell": lowest,
        "cells": [],
    }


def _usual(numbers: Sequence[float], rows: list[int]) -> int | None:
    counts = Counter(round(numbers[k]) for k in rows)
    most = max(_USUALLY * len(rows), _FEWEST_ROWS)
    return next((number for number, count in counts.items() if count >= most), None)


def _unsound(log: Extremes) -> Iterator[tuple[int | None, str]]:
    for end, name in enumerate(("lowest", "highest")):
        own_v, highs_v = log.volts[end], log.volts[1]
        rows = [k for k, cell_v in enumerate(own_v) if is_unsound(cell_v, highs_v[k])]
        if len(rows) >= _FEWEST_ROWS:
            cell = round(log.numbers[end][rows[0]]) if log.numbers else None
            who = f"The {name} cell" if cell is None else f"Cell {cell}"
            yield cell, unsound_text(who, own_v[rows[0]], log.time_s[rows[0]])
