"""The PI loop that holds port 1's current.

It works in drive volts: port 1's current times the port resistance. The converter is linear in
those, so the loop's gain depends on that resistance alone, and not on the cells' voltages.
"""

import math

RATING_SHARE = 0.93
"""The most that eqd asks of either inductor, as a share of its rating."""

_RAMP_S = 0.05
_INTEGRAL_PER_S = 40.0
_PROPORTIONAL = 0.05
# The plant is static and may have twice its nominal gain, so a larger step would overshoot.
_MAX_STEP_GAIN = 0.42
_SETTLED_SHARE = 0.02
_RELEARN_S = 2.0
"""By now the cell readings include the drop that this current causes."""


def balancing_duty(port1_v: float, port2_v: float) -> float:
    """The duty at which no current flows."""
    return port2_v / (port1_v + port2_v)


def port2_current_a(port1_a: float, duty: float) -> float:
    """Into the port 2 cell, neglecting the fixed loss."""
    return port1_a * (1 - duty) / duty


def _drive_v(duty: float, port1_v: float, port2_v: float) -> float:
    return (duty * port1_v - (1 - duty) * port2_v) / (duty + (1 - duty) ** 2 / duty)


def _duty(drive_v: float, port1_v: float, port2_v: float) -> float:
    """The inverse of `_drive_v`. It stays finite past the most drive that there is."""
    root = math.sqrt(max(port2_v**2 + 4 * drive_v * (port1_v - drive_v), 0.0))
    duty = (port2_v - 2 * drive_v + root) / (2 * max(port1_v + port2_v - 2 * drive_v, 0.1))
    return min(max(duty, 0.05), 0.95)


def _ceiling_a(
    port1_a: float, port1_v: float, port2_v: float, ohm: float, max_current_a: float
) -> float:
    """The most that port 1 may carry. Below a duty of a half, port 2 carries more than it does."""
    duty = _duty(min(port1_a, 0.0) * ohm, port1_v, port2_v)
    return max_current_a * min(1.0, duty / (1 - duty))


def rated_setpoint_a(
    wanted_a: float, port1_v: float, port2_v: float, port_ohm: float, max_current_a: float
) -> float:
    """`wanted_a`, lowered where port 2 could pass its share of the rating."""
    most_a = RATING_SHARE * _ceiling_a(wanted_a, port1_v, port2_v, 2 * port_ohm, max_current_a)
    return math.copysign(min(abs(wanted_a), most_a), wanted_a)


class CurrentLoop:
    """One transfer's loop. A positive target drains the port 1 cell.

    No fixed duty window fits every board: the drive that gives 0.5 A at twice the nominal
    resistance gives 2 A at half of it. So the window starts as wide as is safe at half, opens only
    as the sensor reports current, and closes around the drive that proved right. It stops the duty
    but never pushes it, because it rests on cell readings that may be wrong.
    """

    def __init__(
        self,
        target_a: float,
        port1_v: float,
        port2_v: float,
        port_ohm: float,
        max_current_a: float,
        duty_step: float = 0.0,
    ) -> None:
        self.target_a = target_a
        self.setpoint_a = 0.0
        self.duty = balancing_duty(port1_v, port2_v)
        self.clamped = False
        """The loop wants a duty outside its window."""
        self.settled = False
        self._sign = math.copysign(1.0, target_a)
        self._ohm = port_ohm
        self._max_current_a = max_current_a
        self._duty_step = duty_step
        self._integral = self.duty
        self._elapsed_s = 0.0
        blind_a = math.copysign(max_current_a, target_a)
        blind_a = RATING_SHARE * _ceiling_a(blind_a, port1_v, port2_v, port_ohm / 2, max_current_a)
        self._blind_v = blind_a * port_ohm / 2
        self._proven_v = self._proven_limit_v = math.inf
        self._proven_again = False
        self._deadband_a = 0.0

    def step(
        self, dt_s: float, measured_a: float, port1_v: float, port2_v: float, *, probe: bool = False
    ) -> float:
        """The next duty. `probe` eases the current down, to see whether the sensor follows."""
        sign, target_a = self._sign, abs(self.target_a)
        self._elapsed_s += dt_s
        self.setpoint_a = self.target_a * min(1.0, self._elapsed_s / _RAMP_S)
        error_a = sign * (self.setpoint_a - measured_a)
        near_a = max(_SETTLED_SHARE * target_a, 0.005, 2 * self._deadband_a)
        self.settled = abs(self.target_a - measured_a) <= near_a
        if probe:
            error_a = -0.02 * target_a
        elif abs(error_a) < self._deadband_a:
            error_a = 0.0
        if not error_a and self._proven_again:  # most steps, and the rest would change nothing
            self.duty, self.clamped = self._integral, False
            return self.duty

        # From here on, drive and error are positive in the target's direction.
        drive_v = sign * _drive_v(self._integral, port1_v, port2_v)
        if self.settled and not self._proven_again:
            self._prove(drive_v, port1_v, port2_v)
        most_v = self._blind_v + 2.5 * self._ohm * max(0.0, sign * measured_a)
        high_v = max(min(most_v, self._proven_limit_v), drive_v)
        low_v = min(-self._blind_v / 2, drive_v)

        wanted_v = drive_v + min(_INTEGRAL_PER_S * dt_s, _MAX_STEP_GAIN) * error_a * self._ohm
        drive_v = min(max(wanted_v, low_v), high_v)  # anti-windup
        self.clamped = drive_v != wanted_v
        self._integral = _duty(sign * drive_v, port1_v, port2_v)
        drive_v = min(max(drive_v + _PROPORTIONAL * error_a * self._ohm, low_v), high_v)
        self.duty = _duty(sign * drive_v, port1_v, port2_v)
        return self.duty

    def _prove(self, drive_v: float, port1_v: float, port2_v: float) -> None:
        """Learn the true resistance from the drive that gave the target."""
        if self._proven_v < math.inf:
            if self._elapsed_s < _RELEARN_S:
                return
            self._proven_again = True
        self._proven_v, target_a = min(drive_v, self._proven_v + 0.01), abs(self.target_a)
        ohm = min(max(self._proven_v / target_a, self._ohm / 2), 2.5 * self._ohm)
        rating_a = self._sign * self._max_current_a
        ceiling_a = _ceiling_a(rating_a, port1_v, port2_v, ohm, self._max_current_a)
        room_a = max(0.75 * (ceiling_a - target_a), 0.04 * target_a)
        self._proven_limit_v = self._proven_v + ohm * room_a
        # Within half a step of the PWM, hunting would only make the error larger.
        stepped_v = _drive_v(self._integral + self._duty_step, port1_v, port2_v)
        self._deadband_a = 0.55 * abs(stepped_v - self._sign * drive_v) / ohm
