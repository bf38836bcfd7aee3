"""All that the core is told about the pack and the board. `eqd._config` builds it."""

from dataclasses import dataclass

from eqd._core.terms.curves import CURVES

_EFFICIENCY = 0.9


@dataclass(frozen=True)
class Limits:
    cell_max_v: float
    """No cell is charged above this."""
    cell_min_v: float
    """No cell is drained below this."""
    trip_high_v: float
    trip_low_v: float
    knee_v: float
    """The highest cell must reach this. Zero for a chemistry with no plateau."""
    hysteresis_v: float
    temperature_min_c: float
    temperature_max_c: float
    tap_split_v: float
    tap_jump_v: float
    max_transfer_s: float
    relay_operations_per_hour: int
    leak_warn_per_day: float = 0.005
    """A share of the capacity, as is the next."""
    leak_trip_per_day: float = 0.08
    leak_trip_w: float = 0.5

    @property
    def unconnected_v(self) -> float:
        """A lower reading is of a cell that is reversed, dead or not there."""
        return self.trip_low_v / 2

    def leak_trip_ah(self, capacity_ah: float, cell_v: float) -> float:
        """The loss in a day that is a fault."""
        return min(self.leak_trip_per_day * capacity_ah, self.leak_trip_w * 24 / cell_v)


@dataclass(frozen=True)
class Settings:
    cells: int
    chemistry: str
    capacity_ah: float
    strategy: str
    v_tol_v: float
    delta_t_s: float
    rest_s: float
    current_a: float
    when: str
    rest_current_a: float
    limits: Limits
    max_current_a: float
    max_span_v: float
    port_resistance_ohm: float
    fixed_loss_w: float
    duty_step: float
    """One count of the PWM."""
    loop_period_s: float
    scan_period_s: float
    settle_s: float
    cell_step_v: float
    """One ADC count of the coarsest cell reading."""
    has_pack_current: bool
    has_port_voltages: bool
    precharge_s: float = 0.0
    start_v: float = 0.0
    max_hold_s: float = 7200.0
    charger_heeds_cells: bool = False
    """It keeps the highest cell under its limit, so a loan cannot overcharge."""
    fastest_charge_a: float | None = None
    """None if nobody has said."""
    pack_supplies_board: bool = False
    board_idle_w: float = 0.0
    board_transferring_w: float = 0.0
    """While any relay is closed."""

    @property
    def board_added_w(self) -> float:
        """What a transfer adds to the board's draw."""
        return self.board_transferring_w - self.board_idle_w

    @property
    def delivered_a(self) -> float:
        """About what a sink gets of `current_a`, for plans."""
        return _EFFICIENCY * self.current_a

    @property
    def nominal_pack_v(self) -> float:
        """At half charge."""
        return self.cells * CURVES[self.chemistry].volts_at(0.5)
