"""Cells from PyBaMM's electrochemical models, which share nothing with the circuit model.

A PyBaMM step takes milliseconds, and the plant takes thousands of steps. So each cell solves ahead
at its present current and reads its voltage from that. When the current changes or the forecast
runs out, the cell is solved up to now with the charge that really flowed.
"""

import os
from typing import Any

from hal._sim.pack.cells import CellModel

_CURRENT = "Current function [A]"
_FORECAST_S = 60.0
_WORKING_FORECAST_S = 3600.0
_FORECAST_SOC = 0.04
"""A forecast that is longer than `_FORECAST_S` covers at most this much charge."""
_FORECAST_POINTS = 25
_TOLERANCE_C = 0.003
"""A current this near the forecast's, in C, differs from it by the ohmic drop alone."""
_CURVE_POINTS = 201


class PybammCell:
    """`capacity_ah` scales the electrodes' area. By default it is the parameter set's own."""

    def __init__(
        self,
        parameter_set: str,
        rested_v: float,
        capacity_ah: float = 0.0,
        model: str = "SPMe",
        *,
        soc: float | None = None,
        forecast_s: float = _FORECAST_S,
    ) -> None:
        """`soc`, if given, takes the place of `rested_v`."""
        os.environ["PYBAMM_DISABLE_TELEMETRY"] = "true"
        import pybamm

        values = pybamm.ParameterValues(parameter_set)
        self.curve = _curve(pybamm, values)
        """The open-circuit voltage and the set's own capacity, as a model with no resistance."""
        self.capacity_ah = capacity_ah or self.curve.capacity_ah
        self.soc = self.curve.soc_at(rested_v) if soc is None else soc
        values.set_initial_state(self.soc)
        # Limits are for eqd to keep. PyBaMM's would end the solution.
        limits = {"Lower voltage cut-off [V]": 1.0, "Upper voltage cut-off [V]": 5.0}
        values.update({_CURRENT: "[input]", **limits})
        self._simulation = pybamm.Simulation(
            getattr(pybamm.lithium_ion, model)(), parameter_values=values
        )
        self._state = self._solve(None, [0.0, 0.001], 0.0)
        self._elapsed_s = self._charge_as = self._forecast_a = 0.0
        self._longest_s = forecast_s

        self.emf_v = float(self._state["Voltage [V]"].entries[-1])
        probe_a = self.capacity_ah / 10
        probe = self._solve(self._state, [0.0, 0.001], probe_a)
        self.r0_ohm = (float(probe["Voltage [V]"].entries[-1]) - self.emf_v) / probe_a
        self._forecast()

    @classmethod
    def lfp(cls, soc: float, capacity_ah: float) -> "PybammCell":
        """Prada's LFP cell, with forecasts long enough for days of steady loads."""
        return cls("Prada2013", 0.0, capacity_ah, soc=soc, forecast_s=_WORKING_FORECAST_S)

    def advance(self, dt_s: float, current_a: float) -> None:
        from numpy import interp

        changed = abs(current_a - self._forecast_a) > _TOLERANCE_C * self.capacity_ah
        if changed or self._elapsed_s + dt_s > self._times_s[-1]:
            self._catch_up()
            self._forecast_a = current_a
            self._forecast()
        self._elapsed_s += dt_s
        self._charge_as += current_a * dt_s
        self.soc += current_a * dt_s / (3600 * self.capacity_ah)
        if self._elapsed_s > self._times_s[-1]:
            terminal_v = self._catch_up()
            self._forecast()
        else:
            terminal_v = float(interp(self._elapsed_s, self._times_s, self._forecast_v))
        self.emf_v = terminal_v - self.r0_ohm * self._forecast_a

    def ocv_at(self, soc: float) -> float:
        return self.curve.ocv_at(soc)

    def soc_at(self, ocv_v: float) -> float:
        return self.curve.soc_at(ocv_v)

    def _catch_up(self) -> float:
        """Returns the terminal voltage."""
        if self._elapsed_s > 1e-6:
            mean_a = self._charge_as / self._elapsed_s
            self._state = self._solve(self._state, [0.0, self._elapsed_s], mean_a)
            self._elapsed_s = self._charge_as = 0.0
        return float(self._state["Voltage [V]"].entries[-1])

    def _forecast(self) -> None:
        # A model that is driven far past full or empty has no solution.
        left_soc = min(_FORECAST_SOC, (1 - self.soc if self._forecast_a > 0 else self.soc) / 2)
        left_s = left_soc * 3600 * self.capacity_ah / max(abs(self._forecast_a), 1e-9)
        span_s = max(min(self._longest_s, left_s), _FORECAST_S)
        self._times_s = [span_s * (n / _FORECAST_POINTS) ** 2 for n in range(_FORECAST_POINTS + 1)]
        solution = self._solve(self._state, self._times_s, self._forecast_a)
        self._forecast_v = solution["Voltage [V]"].entries[-len(self._times_s) :]

    def _solve(self, start: Any, times_s: list[float], current_a: float) -> Any:
        from numpy import array

        # PyBaMM counts a discharge as positive.
        inputs = {_CURRENT: -current_a * self.curve.capacity_ah / self.capacity_ah}
        return self._simulation.step(
            times_s[-1], starting_solution=start, t_interp=array(times_s), inputs=inputs, save=False
        )


def _curve(pybamm: Any, values: Any) -> CellModel:
    """From the two electrodes' potentials, between the set's empty and full."""
    x_empty, x_full, y_full, y_empty = pybamm.lithium_ion.get_min_max_stoichiometries(values)
    symbols = pybamm.LithiumIonParameters()
    kelvin = pybamm.Scalar(values["Ambient temperature [K]"])
    socs = tuple(n / (_CURVE_POINTS - 1) for n in range(_CURVE_POINTS))
    x = pybamm.Vector([x_empty + soc * (x_full - x_empty) for soc in socs])
    y = pybamm.Vector([y_empty + soc * (y_full - y_empty) for soc in socs])
    ocv = values.process_symbol(symbols.p.prim.U(y, kelvin) - symbols.n.prim.U(x, kelvin))
    capacity_ah = float(values.evaluate(symbols.n.Q_init) * (x_full - x_empty))
    return CellModel(capacity_ah, 0.0, (), socs, tuple(map(float, ocv.evaluate().ravel())))
