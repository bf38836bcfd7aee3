"""One sitting of `eqd calibrate`: meter readings in, corrections out."""

from collections.abc import Mapping

from eqd._commissioning.calibrate.fitting import fit
from eqd._commissioning.doctor.input_checks import cell_voltages
from eqd._commissioning.doctor.walk import Walk, pairs_within
from eqd._commissioning.samples import Samples, sample
from eqd._core.terms.settings import Settings
from eqd._service.stored.calibration import Correction, applicable
from eqd.errors import EqdError, InputError
from hal.board import Board
from hal.wiring import Wiring


class Calibrator:
    """The board must read uncalibrated. Nothing is stored here: the results are in `fresh`."""

    def __init__(
        self, board: Board, wiring: Wiring, stored: Mapping[str, Correction], second_point: bool
    ) -> None:
        self.fresh: dict[str, Correction] = {}
        self._board, self._wiring, self._second_point = board, wiring, second_point
        self._stored = applicable(wiring, stored)

    def take(self, name: str, meter: float) -> None:
        """A cell's reading is across that cell alone. In tap mode, go from the bottom up."""
        wiring = self._wiring
        if wiring.cell_mode == "tap" and name in wiring.cell_inputs[1:]:
            below = wiring.cell_inputs[wiring.cell_inputs.index(name) - 1]
            meter += self.fresh[below].point_true
        self._fit(name, sample(self._board, [name])[name], meter, self._second_point)

    def take_ports(self, settings: Settings) -> None:
        """Join two cells to the ports, and let their calibrated inputs stand in for the meter."""
        wiring, known = self._wiring, self._stored | self.fresh
        if not settings.has_port_voltages:
            raise InputError("--ports: the config has no port1_voltage or port2_voltage.")
        if not known.keys() >= set(wiring.cell_inputs):
            raise InputError("--ports: calibrate every cell first.")
        samples = {
            name: Samples(tuple(v * known[name].gain + known[name].offset for v in taken.values))
            for name, taken in sample(self._board, wiring.cell_inputs).items()
        }
        cells_v = cell_voltages(wiring, samples)
        pair = next(iter(pairs_within(cells_v, settings.max_span_v)), None)
        if pair is None:
            raise EqdError("--ports: no pair of cells is within converter.max_span_v.")
        cells = {"port1_voltage": pair.upper, "port2_voltage": pair.lower}
        with Walk(self._board, cells_v, wiring.settle_s).connected(pair):
            ports = sample(self._board, [name for name in cells if name in wiring.inputs])
        for name, taken in ports.items():
            self._fit(name, taken, cells_v[cells[name] - 1], second_point=False)

    def _fit(self, name: str, samples: Samples, true: float, second_point: bool) -> None:
        before = (self._stored | self.fresh).get(name)
        self.fresh[name] = fit(self._wiring, name, samples, true, before, second_point)
