"""From the gauge's state to its report: what is known, what the pack gives, and who is suspect."""

import math
from collections.abc import Iterator
from statistics import fmean

from eqd._core.gauge import cell as _cell
from eqd._core.gauge.cell import CellFilter
from eqd._core.gauge.report import CAUSES, CellReport, Estimate, Report, Suspect
from eqd._core.gauge.state import Levels, State, filled
from eqd._core.terms.settings import Settings

_SUSPECT_SHARE = 0.03
_KNOWN_SHARE = 0.02
_SUSPECT_RESISTANCE = 0.75
"""More than the rest, as a share. Sound cells of one make differ by up to a third, with age
and their place in the pack."""
_LEAK_SIGMAS = 4.0
_UNLIKE, _UNSEEN_LOAD = 0.002, 0.006
"""Errors that repeat, and so never average out: from cells at other temperatures, and with no
pack sensor from a load on cells of unequal resistance."""
_LEAST_SWEEP = 0.2
"""Capacity shows only in how a cell stands at two places at least this far apart."""
_NEAR_END = 0.15


def seems_to_leak(cell: CellFilter, per_day: float) -> bool:
    leak = cell.leak
    return leak.value > max(per_day, _LEAK_SIGMAS * leak.sigma)


def report_of(state: State, settings: Settings) -> Report:
    typical, position = state.resistance, state.position
    ohm = Estimate(typical.ohm, math.sqrt(typical.variance((0.0, 1.0, 1.0))))
    ohm_known = settings.has_pack_current and ohm.sigma < ohm.value / 2
    floor = _UNLIKE if settings.has_pack_current else _UNSEEN_LOAD
    cells = tuple(_cell_report(cell, state, floor, ohm_known=ohm_known) for cell in state.cells)
    ranked = sorted(
        (list(CAUSES).index(cause), -size, number, cause, text)
        for number, (cell, report) in enumerate(zip(state.cells, cells, strict=True), start=1)
        for cause, size, text in _findings(cell, report, state, settings)
    )
    capacity_ah = state.capacity_as / 3600
    top, bottom = state.levels(top=True), state.levels(top=False)
    known = any(cell.charge for cell in cells)
    work_ah = _work(top) * capacity_ah if known else None
    usable_ah = matched_ah = balanced_ah = None
    if all(cell.charge for cell in cells) and position.scale_known:
        window = state.habits.top_soc - state.habits.bottom_soc
        holds_ah = [window * capacity_ah * cell.capacity for cell in state.cells]
        usable_ah = (top.distance + bottom.distance) * capacity_ah
        matched_ah = balanced_ah = max(min(holds_ah), usable_ah)
        if state.habits.emptied_lately:
            lent_ah = settings.delivered_a * state.habits.shorter_phase_s / 3600
            balanced_ah = max(min(filled(holds_ah, lent_ah), fmean(holds_ah)), matched_ah)
    return Report(
        cells,
        tuple(
            Suspect(n, cause, f"Cell {n} {text}. {CAUSES[cause]}")
            for _, _, n, cause, text in ranked
        ),
        state.capacity_ah,
        ohm if ohm_known else None,
        usable_ah,
        matched_ah,
        balanced_ah,
        work_ah,
        None if work_ah is None else 3600 * work_ah / settings.current_a,
        known and any(cell.charge_is_bound or not cell.charge for cell in cells),
    )


def _cell_report(cell: CellFilter, state: State, floor: float, *, ohm_known: bool) -> CellReport:
    """A quantity is known once the readings say much more of it than the guess did."""
    ohm, capacity, leak = state.resistance.ohm, cell.capacity, cell.leak
    capacity_doubt, doubt_ohm = cell.sigma(_cell.QUICK) * capacity**2, cell.extra_doubt_ohm
    capacity_known = cell.seen_high - cell.seen_low > _LEAST_SWEEP and capacity_doubt < max(
        _KNOWN_SHARE, abs(1 - capacity) / 3
    )
    ohm_known &= doubt_ohm < (ohm + abs(cell.extra_ohm)) / 3
    leak_known = leak.sigma < max(abs(leak.value), math.sqrt(cell.prior[_cell.LEAK])) / 2
    # The filter takes each sweep's error in the slope for a new one, but some of it repeats.
    (ahead, doubt), scale_doubt = cell.ahead(state.position.soc), state.curve.slope_doubt / 4
    return CellReport(
        Estimate(ahead, math.hypot(doubt, scale_doubt * ahead, floor))
        if cell.seen_soc > -1
        else None,
        bool(cell.bound),
        Estimate(capacity, math.hypot(capacity_doubt, scale_doubt * (1 - capacity), floor))
        if capacity_known
        else None,
        Estimate(1 + cell.extra_ohm / ohm, doubt_ohm / ohm) if ohm_known else None,
        leak if leak_known else None,
    )


def _findings(
    cell: CellFilter, report: CellReport, state: State, settings: Settings
) -> Iterator[tuple[str, float, str]]:
    leak, capacity = report.leak_per_day, report.capacity
    if leak and seems_to_leak(cell, settings.limits.leak_warn_per_day):
        rate = f"{100 * leak.value:.3g} %" if leak.value > 0.1 else f"{100 * leak.value:.1f} %"
        leak_ma = leak.value * state.capacity_as / 86.4
        yield "leak", leak.value, f"loses about {rate} of its charge a day ({leak_ma:.0f} mA)"
        return  # that explains its charge, and spoils the estimate of its capacity
    extra, ohm = cell.extra_ohm, state.resistance.ohm
    # Where the typical cell's resistance is only a guess, it takes more to stand out.
    guess_ohm = 1.3 * max(ohm, state.resistance.guess_ohm)
    least = _SUSPECT_RESISTANCE * max(
        ohm if report.resistance else guess_ohm, state.resistance.recent_ohm
    )
    if (
        settings.has_pack_current
        and extra > least
        and extra - 2 * cell.extra_doubt_ohm > 0.8 * least
    ):
        text = f"has about {1e3 * extra:.2g} mΩ more resistance than the rest"
        if ratio := report.resistance:
            sizes = f"{1e3 * (ohm + extra):.3g} mΩ against {1e3 * ohm:.3g}"
            text = f"has {ratio.value:.1f} times the resistance of the rest ({sizes})"
        yield "high_resistance", extra, text
    if capacity and _is_small(report):
        yield (
            "low_capacity",
            1 - capacity.value,
            f"holds about {100 * (1 - capacity.value):.0f} % less than the rest",
        )
    if report.charge:
        yield from _charge_finding(cell, report, state)


def _charge_finding(
    cell: CellFilter, report: CellReport, state: State
) -> Iterator[tuple[str, float, str]]:
    """A cell of another capacity must be out somewhere. It is suspect if it is out everywhere."""
    top, bottom = cell.ahead(state.habits.top_soc), cell.ahead(state.habits.bottom_soc)
    (ahead, doubt), least = cell.ahead(cell.seen_soc), _SUSPECT_SHARE
    if report.capacity and bottom[0] < 0 and not _is_small(report) and top[0] > -least:
        (ahead, doubt), least = bottom, 1.5 * least  # a little of each can end the discharge too
    elif report.capacity:
        ahead, doubt = min(top, bottom, key=lambda pair: abs(pair[0]))
        ahead *= top[0] * bottom[0] > 0
    if abs(ahead) <= max(least, 2 * doubt * (not cell.bound)):
        return
    size = f"{'at least' if cell.bound else 'about'} {100 * abs(ahead):.0f} %"
    seen_full, out_when_full = cell.seen_high > 1 - _NEAR_END, top[0] / ahead > 1 / 3
    if ahead > 0:
        if out_when_full or not seen_full:  # otherwise it is only larger
            yield "high_charge", ahead, f"has {size} more charge than the rest"
    elif out_when_full and (seen_full or report.capacity):
        yield "low_charge", -ahead, f"has {size} less charge than the rest"
    else:
        yield "low", -ahead, f"is {size} lower than the rest"


def _is_small(report: CellReport) -> bool:
    capacity = report.capacity
    return capacity is not None and 1 - capacity.value > _SUSPECT_SHARE + capacity.sigma


def _work(levels: Levels) -> float:
    """Only what is more than doubt counts."""
    sure = [
        value * (abs(value) > doubt)
        for value, doubt in zip(levels.values, levels.doubts, strict=True)
    ]
    mean = fmean(sure)
    return sum(max(value - mean, 0.0) for value in sure)
