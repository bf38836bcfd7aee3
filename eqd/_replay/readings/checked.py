"""A log's rows, less a stuck current and misread cells, and the steps of load in them."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from operator import sub
from statistics import median

from eqd._core.terms.curves import CURVES
from eqd._logs import Recording
from eqd._replay.course import Course
from eqd._replay.readings.rows import Row, noise_v, rows_of
from eqd._replay.readings.steps import followed_by_all, load_steps, typical_ohm
from eqd._replay.readings.wires import mended, open_wires

_USUAL_STEP_V = 0.001
_STEADY = 0.3
_SAME_OF_PEAK, _SAME_OF_READING = 0.01, 0.1
_SETTLED_S = 1800.0
_ASTRAY_V = 0.06
"""Under one current, a change of temperature turns the cells back by less than this."""


class Survey:
    def __init__(self, log: Recording, rows: list[Row] | None = None) -> None:
        """`rows` are the log's, from a caller that has thinned it already."""
        self.log = log
        self.step_v = log.resolution_v or _USUAL_STEP_V
        self.read_rows = rows = rows or rows_of(log)
        self.stuck: list[Row] = []
        """The first row of each spell in which the logged current is not believed."""
        for run in stuck_spells(rows):
            self.stuck.append(rows[run.start])
            for k in run:
                rows[k] = rows[k]._replace(current_a=0.0, sensed=False)
        self.has_current = any(row.sensed for row in rows)
        steps = load_steps(rows, self.step_v)
        self.wires = open_wires(rows, steps)
        self.misread = {cell for wire in self.wires for cell in wire.cells()}
        self.rows = mended(rows, self.wires)
        if self.wires:
            steps = load_steps(self.rows, self.step_v)
        self.steps = followed_by_all(steps)
        self.ohm = typical_ohm(self.steps)
        self.noise_v = noise_v(self.rows)
        low_a, high_a = min(log.current_a or [0.0]), max(log.current_a or [0.0])
        self.steady = not self.stuck and high_a - low_a < _STEADY * abs(high_a + low_a) / 2
        """One current flows throughout, so a cell's resistance cannot be told from its charge."""
        self._courses: dict[str, Course] = {}

    def course(self, chemistry: str) -> Course:
        if chemistry not in self._courses:
            self._courses[chemistry] = Course(self.rows, self.steps, CURVES[chemistry])
        return self._courses[chemistry]


def stuck_spells(rows: Sequence[Row]) -> list[range]:
    """A current that stays at one reading while the cells rise and fall is not the pack's."""
    return [run for run in _steady_runs(rows) if _rises_and_falls(rows[run.start : run.stop])]


def _steady_runs(rows: Sequence[Row]) -> Iterator[range]:
    start, least_a = 0, _SAME_OF_PEAK * max(abs(row.current_a) for row in rows)
    for k, row in enumerate(rows):
        first_a = rows[start].current_a
        if abs(row.current_a - first_a) > max(least_a, _SAME_OF_READING * abs(first_a)):
            yield range(start, k)
            start = k
    yield range(start, len(rows))


def _rises_and_falls(rows: Sequence[Row]) -> bool:
    """Between two gaps, since in a gap any current may have flowed."""
    parts_v: list[list[float]] = [[]]
    since_s = rows[0].time_s
    for row in rows:
        if row.after_gap:
            parts_v.append([])
            since_s = row.time_s
        if row.sensed and row.time_s - since_s > _SETTLED_S:
            parts_v[-1].append(median(row.cells_v))
    return any(
        min(max(map(sub, v, accumulate(v, min))), max(map(sub, accumulate(v, max), v))) > _ASTRAY_V
        for v in parts_v
        if v
    )
