"""The resistance from each cell to each port: its leads, fuses and contacts.

A small current is sent each way. The change in the drop from cell to port, over the change in
current, is free of every input's offset, and no charge is left moved.
"""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from eqd._build_sheet.design.budgets import inner_ohm
from eqd._build_sheet.design.values import values_for
from eqd._build_sheet.size.sizes import design_of
from eqd._commissioning.doctor.walk import Walk, clock, pairs_within, sleeper
from eqd._commissioning.findings import Finding, Verdict
from eqd._config.derive import settings_of, wiring_of
from eqd._config.schema import Config
from eqd._core.converter.current_loop import balancing_duty, port2_current_a
from eqd._core.terms.readings import Gate
from eqd._core.terms.selection import Pair
from eqd._rig.power import PowerStage
from eqd.errors import EqdError
from hal.board import Board

_RATING_SHARE = 0.6
"""Reached only at half the configured resistance. The duty is fixed, so no sensor can raise it."""
_LEAST_SHARE = 0.1
"""Of the current that the configured resistance would give."""
_WARN_SHARE = 0.8
_STARTING_S = 0.05
"""For the bypasses to close, and the gate supplies to rise."""
_ENABLE_S = 1.0
_POLL_S = 0.01
_SAMPLES = 4


class _Point(NamedTuple):
    port1_a: float
    port2_a: float
    drop1_v: float
    drop2_v: float


class _Meter:
    def __init__(self, board: Board, config: Config) -> None:
        self._board, self._converter, self._wiring = board, config.converter, wiring_of(config)
        self._sleep, self._clock = sleeper(board), clock(board)
        self._stage = PowerStage(board, self._wiring.heartbeat_gpio is not None, self._clock)

    def paths_ohm(self, pair: Pair, cells_v: Sequence[float]) -> tuple[float, float]:
        """The pair must be connected. The converter is off again on the way out."""
        ports_v, rated = (cells_v[pair.upper - 1], cells_v[pair.lower - 1]), self._converter
        nominal_a = _RATING_SHARE * rated.max_current_a / 2
        shift = nominal_a * rated.port_resistance_ohm / sum(ports_v)
        try:
            out, back = (self._point(pair, balancing_duty(*ports_v) + s) for s in (shift, -shift))
        finally:
            self._stage.apply(self._clock(), None, heartbeat=False)
        port1_a, port2_a, drop1_v, drop2_v = (a - b for a, b in zip(out, back, strict=True))
        if port1_a < _LEAST_SHARE * 2 * nominal_a:
            raise EqdError(
                f"cells {pair.upper} and {pair.lower} gave {port1_a / 2:z.3f} A, and should give "
                f"about {nominal_a:.2f} A. Check that the tap fuses are in, and not the first "
                "walk's resistors. Then check the bypasses, and the current sensor's sign"
            )
        return drop1_v / port1_a, drop2_v / port2_a

    def _point(self, pair: Pair, duty: float) -> _Point:
        late_s = self._clock() + _ENABLE_S
        while self._stage.gate is not Gate.ON:
            if self._clock() > late_s:
                raise EqdError("the gate driver was not enabled in time")
            self._stage.apply(self._clock(), duty, heartbeat=True)
            self._sleep(_POLL_S)
        started_s = self._clock() + _STARTING_S
        while self._clock() < started_s:
            self._current_a(duty)
            self._sleep(_POLL_S)
        samples = [self._sample(pair, duty) for _ in range(_SAMPLES)]
        return _Point(*map(fmean, zip(*samples, strict=True)))

    def _sample(self, pair: Pair, duty: float) -> _Point:
        port1_a = self._current_a(duty)
        drop1_v = self._cell_v(pair.upper, duty) - self._read("port1_voltage", duty)
        drop2_v = self._read("port2_voltage", duty) - self._cell_v(pair.lower, duty)
        return _Point(port1_a, port2_current_a(port1_a, duty), drop1_v, drop2_v)

    def _current_a(self, duty: float) -> float:
        current_a = self._read("port1_current", duty)
        if (
            max(abs(current_a), abs(port2_current_a(current_a, duty)))
            > self._converter.max_current_a
        ):
            raise EqdError(
                f"stopped at {abs(current_a):.2f} A. Run `eqd calibrate`, and check "
                "converter.port_resistance_ohm and the PWM"
            )
        return current_a

    def _cell_v(self, cell: int, duty: float) -> float:
        stacked = self._wiring.cell_mode == "tap" and cell > 1
        below_v = self._read(f"cell{cell - 1}", duty) if stacked else 0.0
        return self._read(f"cell{cell}", duty) - below_v

    def _read(self, name: str, duty: float) -> float:
        """It feeds the watchdog between readings, and never restarts a driver that has stopped."""
        self._stage.apply(self._clock(), duty, heartbeat=True)
        if self._stage.gate is not Gate.ON:
            raise EqdError("the watchdog may have run out, as the Pi or its bus stalled. Try again")
        return self._board.read_input(name).value


def _pairs(cells_v: Sequence[float], max_span_v: float) -> list[Pair]:
    """Between them they use every contact. The widest has port 2's longest path."""
    allowed = pairs_within(cells_v, max_span_v)
    # Nearest first, so each upper cell ends up with the cell two below it, where that is allowed.
    near = {pair.upper: pair for pair in allowed if pair.upper - pair.lower <= 2}
    widest = max(allowed, key=lambda pair: (pair.upper - pair.lower, -pair.lower))
    return list(dict.fromkeys([*near.values(), widest]))


def measure_paths(board: Board, config: Config, cells_v: Sequence[float]) -> Iterator[Finding]:
    """For a board that has passed the walk. Raises an `EqdError` if the current is wrong."""
    wiring, converter = wiring_of(config), config.converter
    if not {"port1_voltage", "port2_voltage"} <= wiring.inputs.keys():
        yield Finding("fail", "paths", "needs sensors.port1_voltage and port2_voltage")
        return
    values, most_ohm = values_for(design_of(config), wiring), 2 * converter.port_resistance_ohm
    walk, meter = Walk.under(settings_of(config), board, cells_v), _Meter(board, config)
    for pair in _pairs(cells_v, converter.max_span_v):
        with walk.connected(pair):
            ohm = meter.paths_ohm(pair, cells_v)
        # The loop sees the two ports in series.
        whole_ohm = fmean(ohm[port - 1] + inner_ohm(values, port) for port in (1, 2))
        text = (
            f"{1000 * ohm[0]:z.0f} mΩ to port 1 and {1000 * ohm[1]:z.0f} mΩ to port 2. With the "
            f"converter that is {whole_ohm:.2f} Ω a port, and the loop allows {most_ohm:.2f} Ω"
        )
        verdict: Verdict = "ok"
        if whole_ohm > _WARN_SHARE * most_ohm:
            verdict = "fail" if whole_ohm > most_ohm else "warn"
            text += ". Look for the fuse or the relay that the high paths have in common"
        yield Finding(verdict, f"paths of cells {pair.upper} and {pair.lower}", text)
