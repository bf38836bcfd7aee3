"""What a log shows before any setting is known. It is worked out once, as each part is needed."""

from eqd._core.terms.curves import CURVES
from eqd._logs import Recording
from eqd._replay.course import Course
from eqd._replay.readings.rows import Row, noise_v, rows_of
from eqd._replay.readings.steps import followed_by_all, load_steps, typical_ohm
from eqd._replay.readings.stuck_current import stuck_spells
from eqd._replay.readings.wires import mended, open_wires

_USUAL_STEP_V = 0.001
_STEADY = 0.3


class Survey:
    def __init__(self, log: Recording) -> None:
        self.log = log
        self.step_v = log.resolution_v or _USUAL_STEP_V
        self.read_rows = rows = rows_of(log)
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
