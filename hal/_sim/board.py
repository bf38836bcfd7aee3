"""A `Board` straight on the plant, with no chips between: calls take no time."""

from collections.abc import Sequence

from hal._sim.circuit.sensors import Sensors
from hal.board import BoardError, Measurement, Reading


class SimBoard:
    def __init__(self, sensors: Sensors) -> None:
        self.sensors = sensors
        self.plant = sensors.plant
        self.wiring = sensors.wiring
        self.bus_errors = 0
        self.failures: dict[str, BoardError] = {}
        """Faults by method name: that call raises."""

    def set_enable(self, on: bool) -> None:
        self._may_fail("set_enable")
        self.plant.set_enable(on)

    def set_duty(self, duty: float) -> None:
        self._may_fail("set_duty")
        steps = self.wiring.pwm_steps
        self.plant.set_duty(round(duty * steps) / steps)

    def stop_pwm(self) -> None:
        self._may_fail("stop_pwm")
        self.plant.set_duty(None)

    def set_heartbeat(self, level: bool) -> None:
        self._may_fail("set_heartbeat")
        self.plant.set_heartbeat(level)

    def read_relays(self) -> frozenset[str]:
        self._may_fail("read_relays")
        return self.plant.interlock.asked

    def write_relays(self, closed: frozenset[str]) -> None:
        self._may_fail("write_relays")
        self.plant.drive_relays(closed)

    def read_current(self) -> Reading:
        self._may_fail("read_current")
        return self.read_input("port1_current")

    def read_ports(self) -> tuple[float | None, float | None]:
        self._may_fail("read_ports")
        port1, port2 = (
            self.read_input(name).value if name in self.wiring.inputs else None
            for name in ("port1_voltage", "port2_voltage")
        )
        return port1, port2

    def scan(self) -> Measurement:
        self._may_fail("scan")
        return self.wiring.measurement(self._convert(self.wiring.scanned_inputs))

    def read_input(self, name: str) -> Reading:
        return self._convert((name,))[name]

    def wait(self, seconds: float) -> None:
        """Stands in for `time.sleep`."""
        self.plant.advance_to(self.plant.time_s + seconds)

    def close(self) -> None:
        """There are no handles to release."""

    def _convert(self, names: Sequence[str]) -> dict[str, Reading]:
        step_v, reading = self.wiring.step_v, self.wiring.reading
        top_v = min(self.wiring.full_scale_v - step_v, self.wiring.clip_v)
        return {
            name: reading(name, round(pin_v / step_v) * step_v if pin_v < top_v else top_v)
            for name, pin_v in zip(names, self.sensors.pins_v(names), strict=True)
        }

    def _may_fail(self, call: str) -> None:
        if call in self.failures:
            raise self.failures[call].with_traceback(None)
