"""The findings of all the cells, worst first, each with the advice that is safe for it."""

from collections.abc import Sequence

from eqd.core.gauge import CAUSES, Suspect
from eqd.study.replay._account.findings import findings, may_leak
from eqd.study.replay._account.standing import Standing
from eqd.study.replay._account.unsound import Alarm

_MAY_LEAK = "It seems to fall further each day, so it may leak. Do not feed it until that is known."


def suspects_of(
    cells: Sequence[Standing],
    alarms: Sequence[Alarm],
    leak_limit: float,
    ah: float | None,
    ohm: float | None,
) -> tuple[Suspect, ...]:
    """Those of an alarm come first. The rest then get no advice, as most of it is to cycle."""
    warned = {cell: alarm.text for alarm in alarms for cell in alarm.cells}
    found = sorted(
        (number not in warned, list(CAUSES).index(cause), -size, number, cause, words)
        for number, cell in enumerate(cells, start=1)
        for cause, size, words in findings(cell, leak_limit, ah, ohm)
    )
    named = {number for *_, number, _, _ in found}
    suspects = [Suspect(cell, "open_wire", warned[cell]) for cell in warned if cell not in named]
    for *_, number, cause, words in found:
        doubtful = cause.startswith("low") and may_leak(cells[number - 1], leak_limit)
        advice = "" if alarms else _MAY_LEAK if doubtful else CAUSES[cause]
        parts = warned.pop(number, ""), f"Cell {number} {words}.", advice
        suspects.append(Suspect(number, cause, " ".join(filter(None, parts))))
    return tuple(suspects)
