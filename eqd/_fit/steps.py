"""A recording of one cell, cut into its rests and its slow sweeps."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from eqd._fit.trace import Floats, Trace

SHORTEST_REST_S = 20.0
LONG_STEP_S = 120.0
SHORTEST_SWEEP_S = 1.8 * 3600

_LEAST_SWEEP_V = 0.25
_STEADY_SHARE = 0.25
# After this many times its own charge, a step's recovery is mostly that of what came before.
_TAIL_RATIO = 4


@dataclass(frozen=True, eq=False)
class Rest:
    trace: Trace
    samples: slice
    """The last sample under load, and the rest after it."""
    step_s: float
    """How long the current before it had been steady, or else had flowed one way."""
    step_a: float
    """The largest current in a steady step, or else since the rest before."""
    steady: bool

    @property
    def after_s(self) -> Floats:
        time_s = self.trace.time_s[self.samples]
        return np.asarray(time_s - time_s[0])

    @property
    def cell_v(self) -> Floats:
        return self.trace.cell_v[self.samples]

    @property
    def last_a(self) -> float:
        return float(self.trace.current_a[self.samples.start])

    @property
    def is_long(self) -> bool:
        """After a step like a transfer: steady, and long enough to polarize the cell."""
        return self.steady and self.step_s >= LONG_STEP_S


def _steady_end(trace: Trace, load: slice) -> slice | None:
    """The last samples of a load that are at one current, if they outweigh what came before."""
    current_a = trace.current_a[load]
    off = np.abs(current_a / current_a[-1] - 1) > _STEADY_SHARE
    # One sample that is off, between two that are not, is noise.
    changes = np.flatnonzero(off & np.r_[True, off[:-1]])
    step = slice(load.start + (int(changes[-1]) + 1 if len(changes) else 0), load.stop)
    step_s = trace.duration_s(step)
    before = slice(
        np.searchsorted(trace.time_s, trace.time_s[load.stop - 1] - 2 * step_s), step.start
    )
    before_as = np.abs(trace.current_a[before]) @ np.minimum(trace.step_s[before], step_s)
    is_tail = step_s < LONG_STEP_S or before_as > _TAIL_RATIO * abs(current_a[-1]) * step_s
    return None if is_tail else step


def rests_of(trace: Trace) -> list[Rest]:
    rests, since = [], 0
    for (_, load), (sign, rest) in pairwise(trace.runs):
        if sign == 0 and trace.duration_s(rest) >= SHORTEST_REST_S:
            step = _steady_end(trace, load)
            step_s = trace.duration_s(step or load)
            peak_a = float(np.abs(trace.current_a[step or slice(since, load.stop)]).max())
            samples = slice(load.stop - 1, rest.stop)
            if rest.stop - rest.start >= 2:
                rests.append(Rest(trace, samples, step_s, peak_a, step is not None))
            since = rest.stop
    return rests


@dataclass(frozen=True, eq=False)
class Sweep:
    trace: Trace
    sign: int
    samples: NDArray[np.intp]
    """Those under load."""

    @cached_property
    def moved_ah(self) -> Floats:
        trace = self.trace
        return np.asarray(np.cumsum(np.abs(trace.current_a * trace.step_s)[self.samples]) / 3600)

    @property
    def capacity_ah(self) -> float:
        return float(self.moved_ah[-1])

    @cached_property
    def duration_s(self) -> float:
        return float(self.trace.step_s[self.samples].sum())


def sweeps_of(trace: Trace) -> list[Sweep]:
    """Slow runs in one direction. A pause does not end one."""
    groups: list[tuple[int, list[slice]]] = []
    level_a = 0.0
    for sign, run in trace.runs:
        if sign:
            before_a, level_a = level_a, float(np.median(trace.current_a[run]))
            if not 0.7 < before_a / level_a < 1.4:
                groups.append((sign, []))
            groups[-1][1].append(run)
    sweeps = [
        Sweep(trace, sign, np.concatenate([np.arange(run.start, run.stop) for run in runs]))
        for sign, runs in groups
        if sum(map(trace.duration_s, runs)) >= SHORTEST_SWEEP_S
    ]
    return [
        sweep
        for sweep in sweeps
        if len(sweep.samples) >= 20
        and sweep.sign * np.diff(trace.cell_v[sweep.samples[[0, -1]]])[0] > _LEAST_SWEEP_V
    ]
