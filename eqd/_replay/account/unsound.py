"""The readings that an owner must look into before anything else."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from eqd._core.gauge import CAUSES
from eqd._core.terms.settings import Limits
from eqd._replay.account.standing import Standing
from eqd._replay.phrases import clock
from eqd._replay.readings.checked import Survey
from eqd._replay.readings.wires import Wire, unsound_text

_PAST_TRIP_V = 0.1
_FAR_LOWER = -0.3


class Alarm(NamedTuple):
    cells: list[int]
    text: str


def alarms(survey: Survey, limits: Limits, cells: Sequence[Standing]) -> tuple[Alarm, ...]:
    found = (*map(_misread, survey.wires), *_driven_out(survey, limits))
    return found or tuple(_far_lower(cells))


def _far_lower(cells: Sequence[Standing]) -> Iterator[Alarm]:
    """With no cause in sight. A discharge to find one would drive such a cell into reverse."""
    for number, cell in enumerate(cells, start=1):
        if cell.charge and cell.charge.value < _FAR_LOWER and not (cell.when_full or cell.capacity):
            yield Alarm(
                [number],
                f"Cell {number} is far lower than cells drift. Measure it at its own terminals, "
                "and do not cycle the pack until you have.",
            )


def _misread(wire: Wire) -> Alarm:
    cells, errors = wire.cells(), " and ".join(f"{1e3 * v:+.0f}" for v in wire.errors_v)
    if len(cells) == 1:
        return Alarm(cells, unsound_text(f"Cell {cells[0]}", wire.reading_v, wire.time_s))
    check = "" if wire.sure else " Measure at the cells' own terminals to be sure."
    return Alarm(
        cells,
        f"The sense wire between cells {cells[0]} and {cells[1]} {'is' if wire.sure else 'seems'} "
        f"open or loose: from {clock(wire.time_s)} they read up to {errors} mV from the rest, "
        f"while their sum stays right.{check} {CAUSES['open_wire']}",
    )


def _driven_out(survey: Survey, limits: Limits) -> Iterator[Alarm]:
    """Cells that came there by degrees, so that the reading is likely true."""
    high_v, low_v = limits.trip_high_v + _PAST_TRIP_V, limits.trip_low_v - _PAST_TRIP_V
    past: dict[int, list[tuple[float, float, float]]] = {}
    for row in survey.rows:
        if max(row.cells_v) > high_v or min(row.cells_v) < low_v:
            for cell, v in enumerate(row.cells_v, start=1):
                if (by_v := max(v - high_v, low_v - v)) > 0:
                    past.setdefault(cell, []).append((by_v, v, row.time_s))
    worst = {cell: max(readings) for cell, readings in past.items() if len(readings) > 1}
    if worst:
        cell = max(worst, key=worst.__getitem__)
        _, cell_v, time_s = worst[cell]
        more = f", and {len(worst) - 1} more cells go out of range too" * (len(worst) > 1)
        yield Alarm(
            [cell],
            f"Cell {cell} reaches {cell_v:.2f} V at {clock(time_s)}, which damages a cell{more}. "
            "Measure it at its own terminals, and check the BMS and the charger. Do not charge or "
            "cycle the pack until you have.",
        )
