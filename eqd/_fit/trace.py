"""A recording of one cell, as arrays.

A sample's current is taken to have flowed since the sample before, which is how cyclers log.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from eqd._input.units import quoted
from eqd._logs import Recording
from eqd._logs.columns.names import CELL_RANGE_V
from eqd.errors import InputError

Floats = NDArray[np.float64]

# A cycler's current reads about a thousandth of its range at rest.
_RESTING_SHARE = 0.002


@dataclass(frozen=True, eq=False)
class Trace:
    name: str
    time_s: Floats
    cell_v: Floats
    current_a: Floats

    @cached_property
    def step_s(self) -> Floats:
        return np.diff(self.time_s, prepend=self.time_s[0])

    @cached_property
    def charge_ah(self) -> Floats:
        return np.cumsum(self.current_a * self.step_s) / 3600

    @cached_property
    def runs(self) -> list[tuple[int, slice]]:
        """Each run of samples that charge (+1), rest (0) or discharge (-1)."""
        size_a = np.abs(self.current_a)
        # A shunt's noise shows as small currents whose sign goes to and fro with each sample.
        flips = self.current_a[1:] * self.current_a[:-1] < 0
        small_a = size_a[1:-1][flips[1:] & flips[:-1] & (size_a[1:-1] < 0.05 * size_a.max())]
        noise_a = 8 * np.median(small_a) if len(small_a) > max(20, len(size_a) / 200) else 0
        resting_a = max(_RESTING_SHARE * size_a.max(), noise_a)
        signs = np.sign(self.current_a) * (size_a > resting_a)
        edges = [0, *(np.flatnonzero(np.diff(signs)) + 1).tolist(), len(signs)]
        return [(int(signs[start]), slice(start, stop)) for start, stop in pairwise(edges)]

    def duration_s(self, samples: slice) -> float:
        return float(self.time_s[samples.stop - 1] - self.time_s[max(samples.start - 1, 0)])


def trace_of(recording: Recording) -> Trace:
    name = recording.name
    if len(recording.cells_v) > 1:
        raise InputError(
            f"{name}: has {len(recording.cells_v)} cells, and a model is of one. "
            f"Choose it, as in --cell-columns {quoted(recording.cell_names[0])}."
        )
    if recording.current_a is None:
        raise InputError(f"{name}: has no current. Name its column with --current-column.")
    if not recording.sign_known:
        raise InputError(
            f"{name}: the voltage does not show whether a positive current charges the cell. "
            "Give --positive charge or --positive discharge."
        )
    time_s, cell_v, current_a = (
        np.array(column, dtype=np.float64)
        for column in (recording.time_s, recording.cells_v[0], recording.current_a)
    )
    # A lost contact reads zero or full scale.
    real = (CELL_RANGE_V[0] <= cell_v) & (cell_v <= CELL_RANGE_V[1])
    return Trace(name, time_s[real], cell_v[real], current_a[real])
