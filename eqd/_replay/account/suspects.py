"""The findings of all the cells, worst first, each with the advice that is safe for it."""

from collections.abc import Collection, Sequence

from eqd._core.gauge import CAUSES, Suspect
from eqd._replay.account.findings import findings, may_leak
from eqd._replay.account.standing import Standing
from eqd._replay.account.unsound import Alarm

_MAY_LEAK = "It seems to fall further each day, so it may leak. Do not feed it until that is known."
_MAY_BE_A_JOINT = (
    "Under this steady load a bad joint would read the same, so check that first. If the cell is "
    "out at rest too, balancing mends it."
)
ADVICE = (*CAUSES.values(), _MAY_LEAK, _MAY_BE_A_JOINT)
"""All that a suspect's text may end with."""


def suspects_of(
    cells: Sequence[Standing],
    alarms: Sequence[Alarm],
    leak_limit: float,
    ah: float | None,
    ohm: float | None,
    joint_sides: Collection[int],
) -> tuple[Suspect, ...]:
    """Those of an alarm come first. The rest then get no advice, as most of it is to cycle.

    `joint_sides` has 1 if a resistance that the log hides would lift a cell, and -1 if lower it.
    """
    warned = {cell: alarm.text for alarm in alarms for cell in alarm.cells}
    found = sorted(
        (number not in warned, list(CAUSES).index(cause), -size, number, cause, words)
        for number, cell in enumerate(cells, start=1)
        for cause, size, words in findings(cell, leak_limit, ah, ohm)
    )
    named = {number for *_, number, _, _ in found}
    suspects = [Suspect(cell, "open_wire", warned[cell]) for cell in warned if cell not in named]
    for *_, number, cause, words in found:
        advice = "" if alarms else _advice(cause, cells[number - 1], leak_limit, joint_sides)
        parts = warned.pop(number, ""), f"Cell {number} {words}.", advice
        suspects.append(Suspect(number, cause, " ".join(filter(None, parts))))
    return tuple(suspects)


def _advice(cause: str, cell: Standing, leak_limit: float, joint_sides: Collection[int]) -> str:
    if cause.startswith("low") and may_leak(cell, leak_limit):
        return _MAY_LEAK
    if {"low_charge": -1, "high_charge": 1}.get(cause) in joint_sides:
        return _MAY_BE_A_JOINT
    return CAUSES[cause]
