"""One report from the account of the kept log, and from what the gauge and the guards remember.

The account stands. They add only what it cannot know, and a cell's figure and the sentence about
it always come from the same one.
"""

from collections.abc import Sequence
from dataclasses import replace

from eqd._core.gauge import CAUSES, CellReport, Report, Suspect
from eqd._watch.account import Account


def verdict(account: Account, gauge: Report, named: Sequence[Suspect], *, older: bool) -> Report:
    """`named` are the daemon's suspects. With `older`, it has seen more than the log holds."""
    report = account.report
    rows, found = list(report.cells), list(report.suspects)
    for index, remembered in enumerate(gauge.cells if rows and not account.unsound else ()):
        causes = {suspect.cause for suspect in found if suspect.cell == index + 1}
        theirs = {suspect.cause: suspect for suspect in named if suspect.cell == index + 1}
        if "leak" in causes:
            continue
        rows[index], added, dropped = _recalled(rows[index], remembered, causes, theirs, older)
        found = [s for s in found if s.cell != index + 1 or s.cause not in dropped] + added
    leaking = {suspect.cell for suspect in found if suspect.cause == "leak"}
    rows = [
        row if number in leaking else account.balancer.allowed_for(row)
        for number, row in enumerate(rows, start=1)
    ]
    if not account.unsound:
        found.sort(key=lambda suspect: list(CAUSES).index(suspect.cause))
    if not (report.capacity_ah and report.capacity_ah.sigma):  # it is only the label's
        report = replace(report, capacity_ah=gauge.capacity_ah if older else None)
    if leaking:  # no gain would last
        report = replace(report, matched_ah=None, balanced_ah=None)
    return replace(report, cells=tuple(rows), suspects=tuple(found))


def _recalled(
    row: CellReport, old: CellReport, causes: set[str], theirs: dict[str, Suspect], older: bool
) -> tuple[CellReport, list[Suspect], set[str]]:
    """The row, the suspects to add, and the causes that those explain."""
    if "leak" in theirs:
        row = row._replace(leak_per_day=old.leak_per_day)
        return row, [theirs["leak"]], causes - {"high_resistance"}
    added = []
    if older and not row.resistance and old.resistance:
        row = row._replace(resistance=old.resistance)
        added += [theirs["high_resistance"]] if "high_resistance" in theirs else []
    # The gauge takes some cells that are far out in charge for small ones.
    if older and not row.capacity and old.capacity and causes <= {"low", "high_resistance"}:
        row = row._replace(capacity=old.capacity)
        if "low_capacity" in theirs:
            return row, [*added, theirs["low_capacity"]], {"low"}
    return row, added, set()
