"""The owner's questions, answered in a few lines: what is wrong, and what would eqd gain?"""

from collections.abc import Iterator

from eqd._input.units import show
from eqd._replay.account.findings import is_level
from eqd._replay.account.suspects import ADVICE
from eqd._replay.open_loop import Replay
from eqd._replay.phrases import clock, roughly
from eqd._replay.readings.spread import spread
from eqd._replay.report.prospects import prospects

_MOST_SUSPECTS = 6


def answers(replay: Replay) -> list[str]:
    return [*_findings(replay), *_voltages(replay), *prospects(replay)]


def _findings(replay: Replay) -> Iterator[str]:
    found = replay.diagnosis
    said: set[str] = set()
    distinct = list(dict.fromkeys(suspect.text for suspect in found.suspects))
    for text in distinct[:_MOST_SUSPECTS]:
        advice = next(filter(text.endswith, ADVICE), "")
        yield text.removesuffix(f" {advice}") if advice in said else text
        said.add(advice)
    if len(distinct) > _MOST_SUSPECTS:
        yield f"There are {len(distinct) - _MOST_SUSPECTS} more suspects, which the table names."
    if replay.coarse:
        yield (
            f"The log's steps of {show(replay.log.resolution_v, 'V')} are too coarse for a "
            "V_tol of "
            f"{show(replay.settings.v_tol_v, 'V')}: cells that read one step apart may be alike."
        )
    if distinct:
        return
    if not any(cell.charge for cell in found.cells):
        yield "This log cannot tell whether the cells are matched."
    elif all(is_level(cell) and cell.capacity and cell.resistance for cell in found.cells):
        yield "No cell is a suspect: none stands out in charge, capacity or resistance."
    else:
        yield "No cell is a suspect, as far as this log can tell."


def _voltages(replay: Replay) -> Iterator[str]:
    log = replay.log
    if sag := replay.weakest:
        cell = replay.diagnosis.cells[sag.cell - 1]
        text = (
            f"The weakest is cell {sag.cell} ({log.cell_names[sag.cell - 1]!r}): "
            f"{1e3 * sag.below_v:.0f} mV below the median at {clock(sag.time_s)}."
        )
        if all(suspect.cell != sag.cell for suspect in replay.diagnosis.suspects):
            if is_level(cell):
                text += " Its charge is within 3 % of the median's."
            elif (charge := cell.charge) and charge.value < 0:
                low = f"{-100 * charge.value:.1f} % low"
                text += (
                    f" It is at least {low}, and this log cannot tell how much more."
                    if charge.bound
                    else f" It is {low}, ±{100 * charge.sigma:.1f}."
                )
        yield text
    if replay.survey.wires:
        return
    apart = spread(replay.survey.rows)
    usual = f"The highest and the lowest cell are {1e3 * apart.usual_v:.0f} mV apart"
    if apart.most_v - apart.least_v < 0.1 * apart.usual_v + 0.002:
        yield f"{usual} for all {roughly(log.time_s[-1])}."
    elif apart.most_v - apart.usual_v < 0.001:
        yield f"{usual} for most of the log, and never more."
    else:
        yield f"{usual} as a rule, and {1e3 * apart.most_v:.0f} mV at {clock(apart.most_at_s)}."
