"""The cell model: V = OCV(soc) + h·hysteresis + i·r0 + the RC branches. Charging is positive."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

_ZERO_C_K = 273.15
_REFERENCE_C = 25.0


def _interpolate(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """Linear between the points, and beyond the ends."""
    upper = bisect_right(xs, x, 1, len(xs) - 1)
    x0, y0 = xs[upper - 1], ys[upper - 1]
    return y0 + (x - x0) * (ys[upper] - y0) / (xs[upper] - x0)


@dataclass(frozen=True)
class CellModel:
    capacity_ah: float
    r0_ohm: float
    rc: tuple[tuple[float, float], ...]
    """Each branch's (r_ohm, tau_s)."""
    soc: tuple[float, ...]
    ocv_v: tuple[float, ...]
    hysteresis_v: float = 0.0
    hysteresis_rate: float = 0.0
    activation_k: float = 4000.0
    """Arrhenius' E/R, for an assumed 33 kJ/mol: resistance is 3.4 times as high at 0 °C."""

    def ocv_at(self, soc: float) -> float:
        return _interpolate(soc, self.soc, self.ocv_v)

    def soc_at(self, ocv_v: float) -> float:
        return _interpolate(ocv_v, self.ocv_v, self.soc)


class Cell(Protocol):
    """What the plant needs of a cell, whatever its model."""

    capacity_ah: float
    r0_ohm: float
    soc: float
    emf_v: float
    """The terminal voltage, less the drop across r0."""

    def advance(self, dt_s: float, current_a: float) -> None: ...
    def ocv_at(self, soc: float) -> float: ...
    def soc_at(self, ocv_v: float) -> float: ...


class CircuitCell:
    """One cell of a `CellModel`. A step of any length is exact for a constant current."""

    def __init__(
        self,
        model: CellModel,
        soc: float,
        capacity_scale: float = 1.0,
        resistance_scale: float = 1.0,
        link_ohm: float = 0.0,
    ) -> None:
        """`link_ohm` is a bar or cable in series with the cell, between the same two taps."""
        self.model = model
        self.capacity_ah = model.capacity_ah * capacity_scale
        self.resistance_scale = resistance_scale
        self.link_ohm = link_ohm
        self.soc = soc
        self.hysteresis = 0.0
        self.branches_v = [0.0] * len(model.rc)
        self.emf_v = model.ocv_at(soc)
        self.set_temperature(_REFERENCE_C)

    def set_temperature(self, celsius: float) -> None:
        """Work out the resistances. Call it after changing `resistance_scale` or `link_ohm` too."""
        per_k = 1 / (celsius + _ZERO_C_K) - 1 / (_REFERENCE_C + _ZERO_C_K)
        scale = self.resistance_scale * math.exp(self.model.activation_k * per_k)
        self.r0_ohm = self.model.r0_ohm * scale + self.link_ohm
        self._rc = [(r_ohm * scale, tau_s) for r_ohm, tau_s in self.model.rc]

    def advance(self, dt_s: float, current_a: float) -> None:
        model, branches_v = self.model, self.branches_v
        if current_a:
            moved = current_a * dt_s / (3600 * self.capacity_ah)
            self.soc += moved
            if model.hysteresis_v:
                sign = math.copysign(1.0, current_a)
                left = math.exp(-model.hysteresis_rate * abs(moved))
                self.hysteresis = sign + (self.hysteresis - sign) * left
        emf_v = _interpolate(self.soc, model.soc, model.ocv_v)
        for index, (r_ohm, tau_s) in enumerate(self._rc):
            final_v = current_a * r_ohm
            branches_v[index] = final_v + (branches_v[index] - final_v) * math.exp(-dt_s / tau_s)
            emf_v += branches_v[index]
        self.emf_v = emf_v + self.hysteresis * model.hysteresis_v

    def emf_after_v(self, dt_s: float, current_a: float) -> float:
        """Where a step would take `emf_v`. The cell stays as it is."""
        before = self.soc, self.hysteresis, list(self.branches_v), self.emf_v
        self.advance(dt_s, current_a)
        emf_v = self.emf_v
        self.soc, self.hysteresis, self.branches_v, self.emf_v = before
        return emf_v

    def terminal_v(self, current_a: float) -> float:
        return self.emf_v + current_a * self.r0_ohm

    def ocv_at(self, soc: float) -> float:
        return self.model.ocv_at(soc)

    def soc_at(self, ocv_v: float) -> float:
        return self.model.soc_at(ocv_v)
