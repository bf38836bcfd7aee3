"""A model against a recording: the simulator's own cell, driven by the recorded current."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar

from eqd._fit.steps import Rest, rests_of
from eqd._fit.trace import Floats, Trace
from hal._sim.pack.cells import CellModel, CircuitCell

EARLY_S = 20.0
"""The paper's rest between transfers."""

_MIDDLE_SOC = (0.1, 0.9)


@dataclass(frozen=True)
class Recovery:
    """How far the voltage comes back after a long step, for each ampere."""

    rest: Rest
    soc: float
    measured_ohm: tuple[float, float]
    """After 20 s, and at the end of the rest."""
    model_ohm: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Comparison:
    trace: Trace
    soc: Floats
    model_v: Floats
    rms_v: float
    """Over time, not over samples."""
    middle_rms_v: float | None
    """From 10 to 90 % charge, without the curve's steep ends."""
    worst_v: float
    recoveries: tuple[Recovery, ...]


def in_the_middle(soc: float) -> bool:
    return _MIDDLE_SOC[0] <= soc <= _MIDDLE_SOC[1]


def _simulate(model: CellModel, trace: Trace, soc: float) -> Floats:
    cell, model_v = CircuitCell(model, soc), np.empty(len(trace.time_s))
    for index, (step_s, current_a) in enumerate(
        zip(map(float, trace.step_s), map(float, trace.current_a), strict=True)
    ):
        cell.advance(step_s, current_a)
        model_v[index] = cell.terminal_v(current_a)
    return model_v


def overpotential_v(model: CellModel, trace: Trace) -> Floats:
    """All of the model's voltage but the open-circuit curve."""
    return _simulate(replace(model, soc=(0.0, 1.0), ocv_v=(0.0, 0.0)), trace, 0.0)


def _starting_soc(model: CellModel, trace: Trace) -> float:
    """A recording does not say where it starts, so this one figure is fitted to it."""
    picks = np.searchsorted(trace.time_s, np.linspace(trace.time_s[0], trace.time_s[-1], 2000))
    emf_v = (trace.cell_v - overpotential_v(model, trace))[picks]
    moved = trace.charge_ah[picks] / model.capacity_ah
    soc = [-2.0, *model.soc, 3.0]
    ocv_v = [model.ocv_at(point) for point in soc]

    def error(start: float) -> float:
        return float(np.mean((np.interp(start + moved, soc, ocv_v) - emf_v) ** 2))

    near = min(np.linspace(-0.05, 1.05, 221).tolist(), key=error)
    return float(minimize_scalar(error, bounds=(near - 0.005, near + 0.005)).x)


def _recovery_ohm(rest: Rest, cell_v: Floats) -> tuple[float, float]:
    after_s, rest_v = rest.after_s, cell_v[rest.samples]
    early_v = np.interp(EARLY_S, after_s, rest_v)
    end_v = rest_v[after_s >= 0.98 * after_s[-1]].mean()
    return float((rest_v[0] - early_v) / rest.last_a), float((rest_v[0] - end_v) / rest.last_a)


def compare(model: CellModel, trace: Trace) -> Comparison:
    start = _starting_soc(model, trace)
    soc = start + trace.charge_ah / model.capacity_ah
    model_v = _simulate(model, trace, start)
    error_v = model_v - trace.cell_v
    middle_s = trace.step_s * ((_MIDDLE_SOC[0] <= soc) & (soc <= _MIDDLE_SOC[1]))

    def rms_v(weights_s: Floats) -> float:
        return float(np.sqrt(np.average(error_v**2, weights=weights_s)))

    recoveries = tuple(
        Recovery(
            rest,
            float(soc[rest.samples.start]),
            _recovery_ohm(rest, trace.cell_v),
            _recovery_ohm(rest, model_v),
        )
        for rest in rests_of(trace)
        if rest.is_long and in_the_middle(soc[rest.samples.start])
    )
    return Comparison(
        trace,
        soc,
        model_v,
        rms_v(trace.step_s),
        rms_v(middle_s) if middle_s.any() else None,
        float(np.abs(error_v).max()),
        recoveries,
    )
