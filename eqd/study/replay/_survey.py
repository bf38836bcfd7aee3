"""What a log shows before any setting is known. It is worked out once, as each part is needed."""

from eqd.core._curves import CURVES
from eqd.study.logs import Recording
from eqd.study.replay._rows import rows_of
from eqd.study.replay._steps import followed_by_all, load_steps, typical_ohm
from eqd.study.replay._swings import Swing, swings
from eqd.study.replay._wires import mended, open_wires

_USUAL_STEP_V = 0.001
_STEADY = 0.3


class Survey:
    def __init__(self, log: Recording) -> None:
        self.log = log
        self.has_current = log.current_a is not None and log.sign_known
        self.step_v = log.resolution_v or _USUAL_STEP_V
        self.read_rows = rows_of(log)
        steps = load_steps(self.read_rows, self.step_v, has_current=self.has_current)
        self.wires = open_wires(self.read_rows, steps)
        self.misread = {cell for wire in self.wires for cell in wire.cells()}
        self.rows = mended(self.read_rows, self.wires)
        if self.wires:
            steps = load_steps(self.rows, self.step_v, has_current=self.has_current)
        self.steps = followed_by_all(steps)
        self.ohm = typical_ohm(self.steps) if self.steps and self.has_current else None
        low_a, high_a = (end(row.current_a for row in self.rows) for end in (min, max))
        self.steady = high_a - low_a < _STEADY * abs(high_a + low_a) / 2
        """One current flows throughout, so a cell's resistance cannot be told from its charge."""
        self._swings: dict[str, list[Swing]] = {}

    def swings(self, chemistry: str) -> list[Swing]:
        if chemistry not in self._swings:
            self._swings[chemistry] = swings(self.rows, CURVES[chemistry], self.ohm or 0.0)
        return self._swings[chemistry]
