"""The owner's questions, answered in a few lines: what is wrong, and what would eqd gain?"""

from collections.abc import Iterator

from eqd.config.units import show
from eqd.core.gauge import CAUSES, Report
from eqd.study.replay._decisions import Replay
from eqd.study.replay._diagnosis import WORTH_MOVING
from eqd.study.replay._facts import spread
from eqd.study.replay._words import clock, figure, listing, roughly

_MOST_SUSPECTS = 6
_WORTH_GAINING = 0.01


def answers(replay: Replay) -> list[str]:
    return [*_findings(replay), *_voltages(replay), *_gain(replay)]


def _findings(replay: Replay) -> Iterator[str]:
    report = replay.diagnosis.report
    said: set[str] = set()
    distinct = list({text: cause for _, cause, text in report.suspects}.items())
    for text, cause in distinct[:_MOST_SUSPECTS]:
        yield text.removesuffix(f" {CAUSES[cause]}") if cause in said else text
        said.add(cause)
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
    if not any(cell.charge for cell in report.cells):
        yield "This log cannot tell whether the cells are matched."
    elif all(cell.charge and cell.capacity and cell.resistance for cell in report.cells):
        yield "No cell is a suspect: none stands out in charge, capacity or resistance."
    else:
        yield "No cell is a suspect, as far as this log can tell."


def _voltages(replay: Replay) -> Iterator[str]:
    log = replay.log
    if sag := replay.weakest:
        report = replay.diagnosis.report
        charge = report.cells[sag.cell - 1].charge
        near = (
            charge and abs(charge.value) < 0.03 and all(s.cell != sag.cell for s in report.suspects)
        )
        yield (
            f"The weakest is cell {sag.cell} ({log.cell_names[sag.cell - 1]!r}): "
            f"{1e3 * sag.below_v:.0f} mV below the median at {clock(sag.time_s)}."
            + " Its charge is within 3 % of the median's."
            * bool(near)
        )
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


def _gain(replay: Replay) -> Iterator[str]:
    found, current_a = replay.diagnosis, replay.settings.current_a
    report, at = found.report, f"at {current_a:g} A"
    if found.has("open_wire"):
        yield "Mend that before any balancer is fitted, and then record another log."
        return
    if report.usable_ah:
        gives = "gave" if found.delivered else "would give about"
        yield f"The pack {gives} {figure(report.usable_ah)} Ah from full to empty."
    if found.has("leak"):
        yield "A balancer will not help while a cell leaks."
        return
    if found.work_share is None or (replay.coarse and not report.suspects):
        return
    about = "At least" if report.work_is_bound else "About"
    if found.work_share < WORTH_MOVING:
        if not report.work_is_bound:
            yield "Next to no charge is out of balance."
    elif report.work_ah and report.work_s:
        yield (
            f"{about} {figure(report.work_ah, 2)} Ah is out of balance, which eqd would move in "
            f"{roughly(report.work_s)} {at}."
        )
    else:
        yield (
            f"{about} {figure(100 * found.work_share, 2)} % of a cell's capacity is out of "
            "balance. "
            "For each 100 Ah of capacity, that takes "
            f"{roughly(36e4 * found.work_share / current_a)} {at}."
        )
    yield from _after(report, at)


def _after(report: Report, at: str) -> Iterator[str]:
    now_ah, matched_ah, balanced_ah = report.usable_ah, report.matched_ah, report.balanced_ah
    if not (now_ah and matched_ah and balanced_ah):
        return
    least_ah = _WORTH_GAINING * now_ah
    if balanced_ah - now_ah < least_ah:
        unsure = ", as far as this log shows" * report.work_is_bound
        yield f"A balancer {at} would add under 1 % to what the pack gives{unsure}."
        return
    weak = [str(suspect.cell) for suspect in report.suspects if suspect.cause == "low_capacity"]
    about = "at most" if any(suspect.cause == "low" for suspect in report.suspects) else "about"
    after = f"{about} {figure(balanced_ah)} Ah (+{100 * (balanced_ah / now_ah - 1):.0f} %)"
    if balanced_ah - matched_ah < least_ah:
        yield f"The pack would then give {after}."
        return
    to = (
        f"cell{'s' * (len(weak) > 1)} {listing(weak)}" if 0 < len(weak) < 5 else "the smaller cells"
    )
    lending = f"lending charge to {to} through each discharge, {at}"
    if matched_ah - now_ah < least_ah:
        yield f"By {lending}, eqd would make the pack give {after}, once it has seen a full cycle."
    else:
        yield f"The pack would then give about {figure(matched_ah)} Ah, and by {lending}, {after}."
