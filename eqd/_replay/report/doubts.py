"""What a log cannot tell, and what to record so that it can."""

from collections.abc import Iterator, Sequence

from eqd._replay.account.findings import may_leak
from eqd._replay.account.standing import Figure
from eqd._replay.open_loop import Replay
from eqd._replay.phrases import listing

SLOW_LEAK = "Whether a cell leaks slowly. Record a week that begins and ends with a full charge."
_PAST_KNEE_V = 0.05


def doubts(replay: Replay) -> Iterator[str]:
    found, survey, knee_v = replay.diagnosis, replay.survey, replay.settings.limits.knee_v
    cells = found.cells
    if found.unsound:  # what would settle the rest is to cycle the pack
        which = listing([f"cell {cell}" for cell in found.unsound])
        yield f"The true state of {which}, or what the pack would give."
        return
    if replay.coarse:
        yield "Small differences. Record the cells in steps of 1 or 2 mV."
    if _unknown([cell.charge for cell in cells]):
        yield (
            "Each cell's charge, which LFP shows only near full and near empty. Record the end "
            f"of a full charge, with the highest cell above {knee_v + _PAST_KNEE_V:.2f} V."
            if knee_v
            else "Each cell's charge. Record ten minutes of rest."
        )
    if _unknown([cell.resistance for cell in cells]):
        yield (
            "Each cell's resistance, which under load passes for charge. "
            f"{_for_resistance(replay)}."
        )
    sizes = ["each cell's capacity"] * _unknown([cell.capacity for cell in cells])
    if not found.has("leak"):
        sizes += ["what the pack would gain"] * (found.gain is None)
        sizes += ["any figure in Ah (--capacity gives some)"] * (found.capacity_ah is None)
    if sizes:
        text, current = listing(sizes, "or"), "" if survey.has_current else ", with the current"
        record = f"a full charge, and then a discharge until the first cell is empty{current}"
        if found.delivered:
            record = "another such discharge, slower or with more rows"
        yield f"{text[0].upper()}{text[1:]}. Record {record}."
    low = [cells[cell - 1] for cell, cause, _ in found.suspects if cause.startswith("low")]
    hidden = _unknown([cell.leak_per_day for cell in cells]) or any(
        not cell.leak_per_day or may_leak(cell, replay.settings.limits.leak_warn_per_day)
        for cell in low
    )
    if hidden and not found.has("leak"):
        yield SLOW_LEAK


def _unknown(figures: Sequence[Figure | None]) -> bool:
    return 2 * figures.count(None) > len(figures)


def _for_resistance(replay: Replay) -> str:
    if replay.log.current_a is None or replay.survey.stuck:
        return "Record the pack current too"
    steps = "a heavy load going on and off, at about half charge"
    return f"Record {steps}" if replay.log.sign_known else f"Give --positive, or record {steps}"
