"""The analogue front end: from the plant's truth to volts at each ADC pin."""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate
from random import Random

from hal._sim.plant import Plant
from hal.wiring import Wiring

# Assumed rms noise of the inputs that a scenario does not set.
_NOISE = {
    "port1_current": 0.0005,
    "pack_current": 0.002,
    "port1_voltage": 0.001,
    "port2_voltage": 0.001,
}
_TEMPERATURE_NOISE_C = 0.02


class Sensors:
    def __init__(
        self,
        plant: Plant,
        wiring: Wiring,
        *,
        noise_v: float = 0.0,
        offsets_v: Sequence[float] = (),
        seed: int = 0,
    ) -> None:
        self.plant = plant
        self.wiring = wiring
        self.offsets_v = list(offsets_v) or [0.0] * len(plant.cells)
        self.tap_errors_v: dict[int, float] = {}
        """A bad tap: it raises the cell below it and lowers the cell above."""
        self.distortions: dict[str, Callable[[float], float]] = {}
        """Faults by input name. Each maps the sensed value, noise included, to a false one."""
        self.current_errors = {"port1_current": (1.0, 0.0), "pack_current": (1.0, 0.0)}
        """Each current sensor reads the truth times this gain, plus this offset."""
        self.pack_current_dead_from_s = math.inf
        """From then on that sensor reads only its offset."""
        self.ripple = 0.0
        """The pack current's ripple, rms, as a share of that current."""
        self.noise = (
            _NOISE
            | dict.fromkeys(wiring.cell_inputs, noise_v)
            | dict.fromkeys(wiring.temperature_inputs, _TEMPERATURE_NOISE_C)
        )
        self._random = Random(seed)
        self._gauss = self._random.gauss

    def pins_v(self, names: Sequence[str]) -> list[float]:
        """One sample of each named input. The front end cannot swing below ground."""
        truth = self._truth(names)
        inputs, pins_v = self.wiring.inputs, []
        for name in names:
            value = self._gauss(truth[name], self.noise[name])
            if name in self.distortions:
                value = self.distortions[name](value)
            pin_v = inputs[name].pin_v(value)
            pins_v.append(pin_v if pin_v > 0 else 0.0)
        return pins_v

    def _ripple_a(self) -> float:
        """An inverter's ripple is far faster than a scan, so each reading meets it at any phase."""
        peak_a = math.sqrt(2) * self.ripple * self.plant.pack_current_a
        return peak_a and peak_a * math.sin(self._random.uniform(0, math.tau))

    def _truth(self, names: Sequence[str]) -> dict[str, float]:
        plant = self.plant
        pack_a = plant.pack_current_a + self._ripple_a()
        pack_a *= plant.time_s < self.pack_current_dead_from_s
        truth = {"port1_current": plant.flow.port1_a, "pack_current": pack_a}
        for name, (gain, offset_a) in self.current_errors.items():
            truth[name] = gain * truth[name] + offset_a
        if len(names) == 1 and names[0] in truth:
            return truth
        cells_v = plant.cells_v()
        truth["port1_voltage"], truth["port2_voltage"] = plant.ports_v(cells_v)
        sensed_v = [v + offset_v for v, offset_v in zip(cells_v, self.offsets_v, strict=True)]
        for tap, error_v in self.tap_errors_v.items():
            if tap > 0:
                sensed_v[tap - 1] += error_v
            if tap < len(sensed_v):
                sensed_v[tap] -= error_v
        spans = accumulate if self.wiring.cell_mode == "tap" else iter
        sensed_v = list(spans(sensed_v))
        if self.ripple:
            spans_ohm = spans([cell.r0_ohm for cell in plant.cells])
            sensed_v = [v + r * self._ripple_a() for v, r in zip(sensed_v, spans_ohm, strict=True)]
        truth.update(zip(self.wiring.cell_inputs, sensed_v, strict=True))
        for name in self.wiring.temperature_inputs:
            truth[name] = plant.temperature_c
        return truth
