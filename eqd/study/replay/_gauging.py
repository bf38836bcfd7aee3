"""Runs the daemon's gauge over a log: once, and again with an open mind about low cells."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from eqd.core.gauge import Estimate, Gauge
from eqd.core.gauge._cell import FAST, LEAK, QUICK, SLOW, TOP
from eqd.core.observation import Observation
from eqd.core.readings import Scan
from eqd.core.settings import Settings
from eqd.study.replay import _steps
from eqd.study.replay._rows import Row, row_period_s
from eqd.study.replay._survey import Survey

_NOISE_ROWS = 500
_SIGMA_PER_MEDIAN_BEND = 1 / (0.6745 * math.sqrt(12))
_CAPACITY_DOUBT = 0.07
"""Of a capacity that was counted or given."""
_ZERO_DOUBT_C = 0.004
"""A BMS has a shunt, whose zero is better than that of the daemon's Hall sensor."""
_ALIKE = Estimate(1.0, 0.1)
"""A sound cell's resistance, over the median's."""
_LOW = -0.02
_OPEN_MIND = {TOP: 0.08, QUICK: 0.08, LEAK: 0.05}
"""Standard deviations, for a cell that is known not to be an ordinary one."""
_SECOND_LOOK_S = (6 * 3600.0, 10 * 86400.0)
"""A shorter log shows no slow leak, and a longer one outweighs the gauge's priors by itself."""


def gauged(survey: Survey, settings: Settings, capacity_ah: float, *, known: bool) -> Gauge:
    """The gauge expects sound cells, so in a few days a leak passes for low charge or capacity."""
    settings = replace(
        settings,
        capacity_ah=capacity_ah,
        scan_period_s=row_period_s(survey.log),
        cell_step_v=survey.step_v,
        has_pack_current=survey.has_current,
    )
    first = _run(_new(survey, settings, known=known), survey)
    state = first.state
    low = [
        k
        for k, cell in enumerate(state.cells)
        if cell.ahead(state.position.soc)[0] < _LOW
        or cell.mean[LEAK] > settings.limits.leak_warn_per_day
    ]
    if not low or not _SECOND_LOOK_S[0] < survey.log.time_s[-1] < _SECOND_LOOK_S[1]:
        return first
    second = _new(survey, settings, known=known)
    for index in low:
        for name, sigma in _OPEN_MIND.items():
            second.state.cells[index].unsettle(name, sigma**2)
    leaks = any(suspect.cause == "leak" for suspect in _run(second, survey).report().suspects)
    return second if leaks else first


def _new(survey: Survey, settings: Settings, *, known: bool) -> Gauge:
    """Told the resistances beforehand, it does not take graphite's step under load for one."""
    gauge = Gauge(settings)
    gauge.state.position.measure((0.0, 0.0, 1.0, 0.0), 0.0, _ZERO_DOUBT_C)
    if known:
        gauge.state.position.measure((0.0, 1.0, 0.0, 0.0), 1.0, _CAPACITY_DOUBT)
    steps = _steps.off_the_knees(survey.steps, gauge.state.curve)
    if steps and survey.has_current:
        ohm, ratios = _steps.typical_ohm(steps), _steps.ratios(steps, survey.step_v)
    elif survey.steady:
        ohm, ratios = gauge.state.resistance.guess_ohm, [_ALIKE] * settings.cells
    else:
        return gauge
    for cell, (ratio, sigma) in zip(gauge.state.cells, ratios, strict=True):
        extra_ohm, doubt_ohm = (ratio - 1) * ohm, (sigma + abs(ratio - 1) / 2) * ohm
        for index, value in ((FAST, extra_ohm), (SLOW, 0.0)):
            cell.measure([float(k == index) for k in range(SLOW + 1)], value, doubt_ohm)
    return gauge


def _run(gauge: Gauge, survey: Survey) -> Gauge:
    noise_v = _noise_v(survey.rows)
    for index, (time_s, span_s, cells_v, current_a, after_gap, _) in enumerate(survey.rows):
        pack_a = current_a if survey.has_current else None
        # The gauge takes a reading to have stood since the one before.
        starts_s = [time_s] if after_gap or not index else []
        for at_s in (*starts_s, time_s + span_s):
            scan = Scan(at_s, cells_v, pack_a)
            gauge.observe(Observation(at_s, cells_v, pack_a, scan, noise_v=noise_v))
    gauge.flush()
    habits = gauge.state.habits
    if habits.phase.emptied:  # no charge follows to end the last discharge
        habits.phases.append(habits.phase)
    return gauge


def _noise_v(rows: Sequence[Row]) -> float:
    """From how a difference between two cells leaves the line through its neighbours in time."""
    bends_v: list[float] = []
    for k in range(2, len(rows), 1 + len(rows) // _NOISE_ROWS):
        columns = zip(*(row.cells_v for row in rows[k - 2 : k + 1]), strict=True)
        own_v = [a - 2 * b + c for a, b, c in columns]
        bends_v += [abs(v - own_v[index - 1]) for index, v in enumerate(own_v)]
    return _SIGMA_PER_MEDIAN_BEND * median(bends_v or [0.0])
