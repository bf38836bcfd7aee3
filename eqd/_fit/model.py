"""The whole fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from eqd._fit.compare import Comparison, compare, in_the_middle
from eqd._fit.curve import choose_sweeps, with_curve
from eqd._fit.dynamics import Dynamics, fit_dynamics
from eqd._fit.steps import LONG_STEP_S, SHORTEST_REST_S, Rest, Sweep, rests_of, sweeps_of
from eqd._fit.trace import Trace, trace_of
from eqd._logs import Recording
from eqd.errors import InputError
from hal._sim.pack.cells import CellModel

_SLOW_S = 8 * 3600
_POOR_RMS_V = 0.05
_HOLE_SHARE = 0.02
_FATAL_HOLE_SHARE = 0.1
_MOST_AH = 2000
# Resistance falls as capacity grows: 25 mΩ at 3 Ah, and 0.27 mΩ at 280 Ah.
_USUAL_OHM_AH = 0.075
_MOST_OHM = 10


@dataclass(frozen=True)
class Fit:
    model: CellModel
    sweeps: tuple[Sweep, ...]
    comparisons: tuple[Comparison, ...]
    """One for each recording."""
    notes: tuple[str, ...]
    has_pulse_test: bool = True
    """Without one, the resistance is assumed and there are no RC branches."""


def fit_cell(recordings: Sequence[Recording]) -> Fit:
    """Which recording is which is found from the currents."""
    traces = [trace_of(recording) for recording in recordings]
    names = ", ".join(trace.name for trace in traces)
    found = [sweep for trace in traces for sweep in sweeps_of(trace)]
    if not found:
        raise InputError(
            f"{names}: no slow charge or discharge was found. Add a recording that takes the cell "
            "between full and empty at a steady current, over 2 h or more and best over 20 h. "
            "If there is one, check --time-unit."
        )
    sweeps = choose_sweeps(found)
    for sweep in sweeps:
        _check(sweep)
    rough = with_curve(CellModel(1.0, 0.0, (), (), ()), sweeps)
    rests = _usable_rests(traces, sweeps, rough)
    usual = Dynamics(min(_MOST_OHM, float(f"{_USUAL_OHM_AH / rough.capacity_ah:.2g}")), ())
    dynamics = fit_dynamics(rests, rough.capacity_ah) if rests else usual
    total_ohm = dynamics.r0_ohm + sum(r_ohm for r_ohm, _ in dynamics.rc)
    if dynamics.r0_ohm < 1e-6 or total_ohm > _MOST_OHM:
        raise InputError(
            f"{names}: the resistance comes out at {total_ohm:.3g} Ω, which no cell has. "
            "Check --current-unit and --positive."
        )
    model = with_curve(replace(rough, r0_ohm=dynamics.r0_ohm, rc=dynamics.rc), sweeps)
    if model.hysteresis_v > 0.2 or not 0 < model.ocv_v[0] < model.ocv_v[-1] < 6:
        raise InputError(f"{names}: these do not fit one cell. Give recordings of the same cell.")
    comparisons = tuple(compare(model, trace) for trace in traces)
    notes = tuple(_notes(sweeps, rests, comparisons))
    return Fit(model, tuple(sweeps), comparisons, notes, bool(rests))


def _check(sweep: Sweep) -> None:
    trace = sweep.trace
    if not 0.001 <= sweep.capacity_ah <= _MOST_AH:
        raise InputError(
            f"{trace.name}: the capacity comes out at {sweep.capacity_ah:.4g} Ah, which no cell "
            "has. Check --current-unit and --time-unit."
        )
    if hole := _hole(sweep, _FATAL_HOLE_SHARE):
        raise InputError(hole)


def _hole(sweep: Sweep, share: float) -> str | None:
    """The current is taken to have flowed through a hole in the log, which may not be so."""
    trace = sweep.trace
    longest = sweep.samples[np.argmax(trace.step_s[sweep.samples])]
    if trace.step_s[longest] <= max(share * sweep.duration_s, 5 * np.median(trace.step_s)):
        return None
    return (
        f"{trace.name}: nothing was logged for {trace.step_s[longest] / 3600:.1f} h before "
        f"{trace.time_s[longest]:.0f} s, so the capacity is in doubt. If the clock jumped, "
        "give --time-column with the test's own timer."
    )


def _usable_rests(traces: Sequence[Trace], sweeps: Sequence[Sweep], rough: CellModel) -> list[Rest]:
    """Near empty and full a cell relaxes many times further, and an equalizer is seldom there."""
    # The end of a sweep is empty or full, whatever the voltage comes back to.
    ends = {(sweep.trace, int(sweep.samples[-1])) for sweep in sweeps}
    return [
        rest
        for trace in traces
        for rest in rests_of(trace)
        if in_the_middle(rough.soc_at(float(rest.cell_v[-1])))
        and (trace, rest.samples.start) not in ends
    ]


def _notes(
    sweeps: Sequence[Sweep], rests: Sequence[Rest], comparisons: Sequence[Comparison]
) -> list[str]:
    notes = [hole for sweep in sweeps if (hole := _hole(sweep, _HOLE_SHARE))]
    if len(sweeps) == 1:
        notes.append("The slow sweep goes one way only, so any hysteresis is part of the curve.")
    elif abs(sweeps[1].capacity_ah / sweeps[0].capacity_ah - 1) > 0.03:
        notes.append(
            f"The charge took {sweeps[1].capacity_ah:.3f} Ah and the discharge gave "
            f"{sweeps[0].capacity_ah:.3f} Ah. The capacity is that of the discharge."
        )
    if min(sweep.duration_s for sweep in sweeps) < _SLOW_S:
        notes.append("A sweep took under 8 h, so the curve holds some polarization.")
    if not rests:
        notes.append(
            "There is no pulse test, so the resistance and the recovery are missing: r0 is only "
            "what is usual for this capacity, and the curve and the hysteresis hold the rest of "
            "the drop. Add a recording of this cell in which a current "
            f"stops between 10 and 90 % charge, and it rests for {SHORTEST_REST_S:g} s or more. "
            "A step of 15 min and a rest of 1 h are best."
        )
    elif not any(rest.is_long for rest in rests):
        notes.append(
            f"No steady step lasted {LONG_STEP_S:g} s, so the slow recovery is understated."
        )
    notes += [
        f"{each.trace.name} is {1000 * (each.middle_rms_v or 0):.0f} mV rms from the model. "
        "Is it the same cell, at the same temperature?"
        for each in comparisons
        if (each.middle_rms_v or 0) > _POOR_RMS_V
    ]
    return notes
