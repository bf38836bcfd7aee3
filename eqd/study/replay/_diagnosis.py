"""The daemon's gauge over a log, joined with what only a log shows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import median

from eqd.core._curves import CURVES
from eqd.core.gauge import CAUSES, CellReport, Estimate, Gauge, Report, Suspect
from eqd.core.settings import Settings
from eqd.study.replay import _capacity, _steps
from eqd.study.replay._gauging import gauged
from eqd.study.replay._plateau import with_cells_left_behind
from eqd.study.replay._survey import Survey
from eqd.study.replay._wires import Wire, unsound_text
from eqd.study.replay._words import clock, figure

WORTH_MOVING = 0.005
"""Of the capacity."""

_OUT = ("low", "low_charge", "high_charge")
_PLAINLY_RESISTIVE = 1.5


@dataclass(frozen=True)
class Diagnosis:
    report: Report
    """Its Ah figures and `work_s` are None unless the capacity was counted or given."""
    counted: bool
    """Whether the log showed the capacity."""
    delivered: bool
    """Whether `usable_ah` is a discharge in the log, and not an estimate."""
    work_share: float | None
    """`work_ah` over the capacity, which needs no capacity."""
    gauge: Gauge

    def has(self, cause: str) -> bool:
        return any(suspect.cause == cause for suspect in self.report.suspects)


def diagnose(survey: Survey, settings: Settings, *, rated: bool) -> Diagnosis:
    """Without `rated`, `settings.capacity_ah` is only a stand-in."""
    swings = survey.swings(settings.chemistry)
    counted, given = _capacity.counted(survey.rows, swings), _capacity.delivered(swings)
    gauge = gauged(
        survey,
        settings,
        counted.ah.value if counted else settings.capacity_ah,
        known=rated or bool(counted),
    )
    report = gauge.report()
    if settings.chemistry == "lfp":
        report = with_cells_left_behind(report, survey)
    report = _with_wires(_with_steps(_without_guesses(report, survey), survey, settings), survey)
    gauge_ah = gauge.state.capacity_as / 3600
    work_share = None if report.work_ah is None else report.work_ah / gauge_ah
    if (work_share or 0.0) < WORTH_MOVING and any(s.cause in _OUT for s in report.suspects):
        # The cells are out where the log saw them, but it cannot say what that is at the top.
        work_share = None
        report = replace(report, work_ah=None, work_s=None, matched_ah=None, balanced_ah=None)
    capacity = None
    if counted:
        ratio = report.cells[counted.cell - 1].capacity
        capacity = Estimate(counted.ah.value / (ratio.value if ratio else 1.0), counted.ah.sigma)
    elif rated:
        capacity = Estimate(settings.capacity_ah, 0.0)
    report = _in_ah(report, capacity, gauge_ah, -given.ah if given else None)
    if any(suspect.cause == "leak" for suspect in report.suspects):  # no gain would last
        report = replace(report, matched_ah=None, balanced_ah=None)
    return Diagnosis(report, bool(counted), bool(given and capacity), work_share, gauge)


def _without_guesses(report: Report, survey: Survey) -> Report:
    """A resistance that no change of load has shown, or that no cell can have, is unknown."""
    cells = [
        cell._replace(resistance=None)
        if survey.steady or (cell.resistance and cell.resistance.value <= 0)
        else cell
        for cell in report.cells
    ]
    ohm = None if survey.steady else report.resistance_ohm
    return replace(report, cells=tuple(cells), resistance_ohm=ohm)


def _with_steps(report: Report, survey: Survey, settings: Settings) -> Report:
    """The gauge's resistance is that after minutes of load. Steps show a joint's in a second."""
    if not (steps := _steps.off_the_knees(survey.steps, CURVES[settings.chemistry])):
        return report
    cells, suspects = list(report.cells), list(report.suspects)
    ratios = enumerate(_steps.ratios(steps, survey.step_v))
    for index, ratio in sorted(ratios, key=lambda item: -item[1].value):
        plain = ratio.value - 2 * ratio.sigma > _PLAINLY_RESISTIVE
        if plain or (ratio.sigma < ratio.value / 3 and not cells[index].resistance):
            cells[index] = cells[index]._replace(resistance=ratio)
        if plain:
            suspects = [s for s in suspects if s[:2] != (index + 1, "high_resistance")]
            how = "by how far its voltage steps with the load"
            if survey.has_current:
                own_ohm = median(step.ohms()[index] for step in steps)
                how = (
                    f"{figure(1e3 * own_ohm, 2)} mΩ against "
                    f"{figure(1e3 * _steps.typical_ohm(steps), 2)}, as the load steps"
                )
            text = (
                f"Cell {index + 1} has {ratio.value:.1f} times the resistance of the rest ({how})."
            )
            suspects.append(
                Suspect(index + 1, "high_resistance", f"{text} {CAUSES['high_resistance']}")
            )
    suspects.sort(key=lambda suspect: list(CAUSES).index(suspect.cause))
    return replace(report, cells=tuple(cells), suspects=tuple(suspects))


def _with_wires(report: Report, survey: Survey) -> Report:
    """Nothing is known of a cell that is misread, and so nothing of what the pack would give."""
    if not survey.wires:
        return report
    suspects = [suspect for wire in survey.wires for suspect in _wire_suspects(wire)]
    suspects += [
        suspect._replace(text=suspect.text.removesuffix(f" {CAUSES['low']}"))  # it says to cycle
        for suspect in report.suspects
        if suspect.cell not in survey.misread
    ]
    cells = (
        CellReport() if n in survey.misread else cell for n, cell in enumerate(report.cells, 1)
    )
    return Report(tuple(cells), tuple(suspects), resistance_ohm=report.resistance_ohm)


def _wire_suspects(wire: Wire) -> Iterator[Suspect]:
    cells, errors = wire.cells(), " and ".join(f"{1e3 * v:+.0f}" for v in wire.errors_v)
    if len(cells) == 1:
        text = unsound_text(f"Cell {cells[0]}", wire.reading_v, wire.time_s)
        return iter([Suspect(cells[0], "open_wire", text)])
    text = (
        f"The sense wire between cells {cells[0]} and {cells[1]} {'is' if wire.sure else 'seems'} "
        f"open or loose: from {clock(wire.time_s)} they read up to {errors} mV from the rest, "
        "while their sum stays right."
    )
    check = "" if wire.sure else " Measure at the cells' own terminals to be sure."
    return (Suspect(cell, "open_wire", f"{text}{check} {CAUSES['open_wire']}") for cell in cells)


def _in_ah(
    report: Report, capacity: Estimate | None, gauge_ah: float, given_ah: float | None
) -> Report:
    """The gauge's shares of a capacity, on the scale of the one that is known."""
    if capacity is None:
        return Report(
            report.cells,
            report.suspects,
            None,
            report.resistance_ohm,
            work_is_bound=report.work_is_bound,
        )
    scale, usable_ah = capacity.value / gauge_ah, report.usable_ah
    before_ah = given_ah or (usable_ah and scale * usable_ah)

    def after_ah(ah: float | None) -> float | None:
        return before_ah + scale * (ah - usable_ah) if before_ah and usable_ah and ah else None

    return replace(
        report,
        capacity_ah=capacity,
        usable_ah=before_ah,
        matched_ah=after_ah(report.matched_ah),
        balanced_ah=after_ah(report.balanced_ah),
        work_ah=report.work_ah and scale * report.work_ah,
        work_s=report.work_s and scale * report.work_s,
    )
