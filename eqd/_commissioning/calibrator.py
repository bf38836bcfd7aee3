"""`eqd calibrate`: from what the board read and what the meter read, to a gain and an offset."""

from collections.abc import Mapping

from eqd._commissioning.doctor.input_checks import cell_voltages
from eqd._commissioning.doctor.walk import Walk, pairs_within
from eqd._commissioning.samples import Samples, sample, span_of, unit_of
from eqd._core.terms.settings import Settings
from eqd._service.stored.calibration import Correction, applicable, channel_of
from eqd.errors import EqdError, InputError
from hal.board import Board
from hal.wiring import Wiring

# Resistors of 1 % put a divider out by 2 %. More than these is a slip, or a fault to mend.
_VOLTAGE_SHARE = 0.03
_CURRENT_GAIN_SHARE = 0.10
_CURRENT_ZERO_SHARE = 0.05
_TEMPERATURE_C = 5.0

_STEADY_SHARE = 0.005
_STEADY_C = 1.0
# Closer points than these would turn the meter's last digit into a large gain error.
_VOLTAGE_SPREAD_SHARE = 0.05
_CURRENT_SPREAD_SHARE = 0.10


def fit(
    wiring: Wiring,
    name: str,
    samples: Samples,
    true: float,
    before: Correction | None,
    second_point: bool = False,
) -> Correction:
    """`samples` are uncalibrated. Raises `InputError` for a meter reading that cannot be right."""
    unit, span, read = unit_of(name), span_of(wiring, name), samples.mean
    if samples.saturated:
        raise EqdError(f"{name} is at the end of its range. Mend that first; see `eqd doctor`.")
    if samples.noise > (_STEADY_C if unit == "°C" else _STEADY_SHARE * span):
        raise EqdError(
            f"{name} is not steady ({samples.noise:.2g} {unit} rms). Let the pack rest, and check "
            "the input's leads."
        )
    try:
        if unit == "V":
            gain, offset = _voltage(read, true, span, before if second_point else None)
            if second_point and not before:
                raise ValueError("it has no first point; calibrate it without --second-point")
        elif unit == "A":
            gain, offset = _current(read, true, span, before)
        else:
            gain, offset = 1.0, true - read
            _within(offset, _TEMPERATURE_C, f"they differ by more than {_TEMPERATURE_C:g} °C")
    except ValueError as error:
        what = f"tap {name[4:]}" if wiring.cell_mode == "tap" and name[:4] == "cell" else name
        raise InputError(
            f"{what}: the meter gives {true:z.5g} {unit} and the board reads {read:z.5g} {unit}: "
            f"{error}."
        ) from None
    return Correction(
        measured_on=channel_of(wiring, name),
        gain=gain,
        offset=offset,
        point_read=read,
        point_true=true,
    )


def _within(error: float, limit: float, text: str) -> None:
    if not abs(error) <= limit:
        raise ValueError(f"{text}. Check the reading, the wiring, and the input's scale and zero_v")


def _voltage(
    read: float, true: float, span_v: float, first: Correction | None
) -> tuple[float, float]:
    """One point gives the gain, which is most of a front end's error. Two give the offset too."""
    if true < _VOLTAGE_SPREAD_SHARE * span_v:
        raise ValueError("that is too near zero to give a gain")
    _within(true - read, _VOLTAGE_SHARE * true, f"they differ by more than {_VOLTAGE_SHARE:.0%}")
    if first is None:
        return true / read, 0.0
    least_v = _VOLTAGE_SPREAD_SHARE * span_v
    if abs(read - first.point_read) < least_v:
        raise ValueError(
            f"a second point must be {least_v:.2f} V or more from the first, "
            f"which was {first.point_true:.4g} V"
        )
    gain = (true - first.point_true) / (read - first.point_read)
    _within(gain - 1, _VOLTAGE_SHARE, f"with the first point, that makes a gain of {gain:.3f}")
    return gain, true - gain * read


def _current(
    read: float, true: float, span_a: float, before: Correction | None
) -> tuple[float, float]:
    """No current gives the zero, and a current gives the gain. Each keeps the other."""
    if true == 0:
        _within(read, _CURRENT_ZERO_SHARE * span_a, "that is too far out for a sensor's zero")
        gain = before.gain if before else 1.0
        return gain, -gain * read
    if before is None:
        raise ValueError("calibrate its zero first, with no current flowing")
    if abs(true) < _CURRENT_SPREAD_SHARE * span_a:
        raise ValueError(f"a gain needs {_CURRENT_SPREAD_SHARE * span_a:.2g} A or more")
    zero = -before.offset / before.gain
    if (read - zero) * true < 0:
        raise ValueError("their signs differ. If the sensor is reversed, negate its scale")
    limit = _CURRENT_GAIN_SHARE
    _within(read - zero - true, limit * abs(true), f"they differ by more than {limit:.0%}")
    gain = true / (read - zero)
    return gain, -gain * zero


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
        with Walk.under(settings, self._board, cells_v).connected(pair):
            ports = sample(self._board, [name for name in cells if name in wiring.inputs])
        for name, taken in ports.items():
            self._fit(name, taken, cells_v[cells[name] - 1], second_point=False)

    def _fit(self, name: str, samples: Samples, true: float, second_point: bool) -> None:
        before = (self._stored | self.fresh).get(name)
        self.fresh[name] = fit(self._wiring, name, samples, true, before, second_point)
