"""The capacity, the open-circuit curve and the hysteresis, from slow sweeps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eqd._fit.compare import overpotential_v
from eqd._fit.steps import Sweep
from eqd._fit.trace import Floats
from hal._sim.pack.cells import CellModel

ASSUMED_HYSTERESIS_RATE = 30.0

# The curve bends most at its ends.
_END = (0.0, 0.005, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.08)
SOC = (*_END, *(k / 50 for k in range(5, 46)), *(round(1 - soc, 3) for soc in reversed(_END)))

_FULL_SHARE = 0.85
_LEAST_HYSTERESIS_V = 0.002
_LEAST_RISE_V = 0.0001


def choose_sweeps(sweeps: Sequence[Sweep]) -> list[Sweep]:
    """The slowest discharge and the slowest charge among those that cover the whole cell."""
    most_ah = max(sweep.capacity_ah for sweep in sweeps)
    full = [sweep for sweep in sweeps if sweep.capacity_ah >= _FULL_SHARE * most_ah]
    slowest_s = max(sweep.duration_s for sweep in full)
    # A much faster sweep the other way would pass off its polarization as hysteresis.
    slow = [sweep for sweep in full if sweep.duration_s > slowest_s / 3]
    by_sign = {sweep.sign: sweep for sweep in sorted(slow, key=lambda sweep: sweep.duration_s)}
    return [by_sign[sign] for sign in sorted(by_sign)]


def with_curve(model: CellModel, sweeps: Sequence[Sweep]) -> CellModel:
    """`model` gives the resistances, whose drop is taken off each sweep."""
    curves_v = [_curve_v(model, sweep) for sweep in sweeps]
    middle = np.abs(np.array(SOC) - 0.5) <= 0.3
    hysteresis_v = float(np.median((curves_v[-1] - curves_v[0])[middle])) / 2
    if hysteresis_v < _LEAST_HYSTERESIS_V:
        hysteresis_v = 0.0
    return replace(
        model,
        capacity_ah=float(f"{sweeps[0].capacity_ah:.4g}"),
        soc=SOC,
        ocv_v=_rising(np.mean(curves_v, axis=0)),
        hysteresis_v=round(hysteresis_v, 4),
        hysteresis_rate=ASSUMED_HYSTERESIS_RATE if hysteresis_v else 0.0,
    )


def _curve_v(model: CellModel, sweep: Sweep) -> Floats:
    trace = sweep.trace
    emf_v = (trace.cell_v - overpotential_v(replace(model, hysteresis_v=0), trace))[sweep.samples]
    soc = sweep.moved_ah / sweep.capacity_ah
    if sweep.sign < 0:
        soc, emf_v = 1 - soc[::-1], emf_v[::-1]
    # A mean about each point takes out the noise. It narrows to nothing at the steep ends.
    points = np.array(SOC)
    half_width = np.minimum(0.005, np.minimum(points, 1 - points) / 10)
    around = points[:, None] + half_width[:, None] * np.linspace(-1, 1, 101)
    return np.asarray(np.interp(around, soc, emf_v).mean(axis=1))


def _rising(curve_v: Floats) -> tuple[float, ...]:
    """The simulator inverts the curve, so it must rise even along a plateau."""
    ramp_v = _LEAST_RISE_V * np.arange(len(curve_v))
    level_v = curve_v - ramp_v
    level_v = (np.maximum.accumulate(level_v) + np.minimum.accumulate(level_v[::-1])[::-1]) / 2
    return tuple(np.round(level_v + ramp_v, 5).tolist())
