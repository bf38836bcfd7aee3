"""What the watcher has to say, beside its suspects."""

from eqd._core.contradictions import Verdicts
from eqd._core.gauge import Report
from eqd._core.terms.readings import Scan
from eqd._core.terms.settings import Settings

_WRONG = 1.5


def headline(report: Report, silent: str) -> str:
    """`silent` says why there are no readings. A sick cell is added by the status itself."""
    if silent:
        return silent
    if report.suspects:
        cells = list(dict.fromkeys(suspect.cell for suspect in report.suspects))
        more = f", and {len(cells) - 1} more" * (len(cells) > 1)
        return f"cell {cells[0]} is a suspect{more}"
    if any(cell.charge or cell.resistance for cell in report.cells):
        return "no cell is a suspect so far"
    return "the readings cannot yet tell the cells apart"


def contradictions(verdicts: Verdicts, report: Report, settings: Settings) -> dict[str, str]:
    """By what they are about."""
    found = {}
    if verdicts.sensor:
        found["pack_current"] = f"The BMS's current sensor {verdicts.sensor}"
    if verdicts.chemistry:
        found["chemistry"] = (
            f'The chemistry is given as "{settings.chemistry}", but {verdicts.chemistry}. '
            "No cell is judged until that is mended"
        )
        return found
    ah, sigma = report.capacity_ah or (0.0, 0.0)
    rated_ah = settings.capacity_ah
    wrong = sigma and not rated_ah / _WRONG - 2 * sigma < ah < rated_ah * _WRONG + 2 * sigma
    if wrong or (verdicts.capacity_ah and not sigma):
        found["capacity_ah"] = (
            f"The capacity is given as {rated_ah:g} Ah, but the cells hold about "
            f"{ah if wrong else verdicts.capacity_ah:.3g} Ah"
        )
    return found


def unused_inputs(scan: Scan | None) -> dict[str, str]:
    if not scan or scan.cells_v[-1]:
        return {}
    live = max(number for number, v in enumerate(scan.cells_v, start=1) if v)
    return {"unused": f"All inputs past cell {live} read 0 V. If they are unused, lower --cells"}
