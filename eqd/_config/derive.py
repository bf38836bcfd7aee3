"""From a config to what the core and the board are told, with presets and defaults filled in."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from eqd._config import schema
from eqd._config.board.power import draw_w
from eqd._config.presets import NOMINAL_V, PRESETS
from eqd._config.schema import Config
from eqd._config.watch.schema import AnyConfig
from eqd._core.terms.settings import Limits, Settings
from eqd._input.toml import Key
from eqd._input.validation import skip_invalid
from hal.wiring import Device, Input, Ntc, Wiring

if TYPE_CHECKING:
    from hal._sim.pack.loads import Load

INPUT_SCAN_S = 0.010
"""One slow conversion with its bus traffic, on a bus that the current loop shares."""

_SCAN_PERIOD_S = 0.2

NamedInput = tuple[str, Key, schema.Input | schema.TemperatureInput]


def limit(config: AnyConfig, name: str) -> float:
    """A limit that has a preset."""
    given: float | None = getattr(config.limits, name)
    return PRESETS[config.pack.chemistry][name] if given is None else given


def named_inputs(config: Config) -> Iterator[NamedInput]:
    """Each fitted input, with its name on the board and its key in the file."""
    sensors = config.sensors
    with skip_invalid():
        for index, cell in enumerate(sensors.cells):
            yield f"cell{index + 1}", ("sensors", "cells", index), cell
    for name in ("port1_current", "port1_voltage", "port2_voltage", "pack_current"):
        with skip_invalid():
            if source := getattr(sensors, name):
                yield name, ("sensors", name), source
    with skip_invalid():
        for index, probe in enumerate(sensors.temperatures):
            yield f"temperature{index + 1}", ("sensors", "temperatures", index), probe


def device_of(config: Config, source: schema.Channel) -> Device:
    bus = config.hardware.i2c_bus if source.bus is None else source.bus
    mux = None if source.mux_channel is None else (source.mux_address, source.mux_channel)
    return Device(bus, source.address, mux)


def wiring_of(config: Config) -> Wiring:
    hardware, relays, sensors = config.hardware, config.relays, config.sensors
    relay_bus = hardware.i2c_bus if relays.bus is None else relays.bus
    inputs = {}
    for name, _, source in named_inputs(config):
        ntc = source.ntc if isinstance(source, schema.TemperatureInput) else None
        inputs[name] = Input(
            device_of(config, source),
            source.channel,
            source.scale or 1.0,
            source.zero_v,
            Ntc(**dict(ntc)) if ntc else None,
        )
    return Wiring(
        backend=hardware.backend,
        pigpio_host=hardware.pigpio_host,
        pigpio_port=hardware.pigpio_port,
        pwm_gpio=hardware.pwm_gpio,
        enable_gpio=hardware.enable_gpio,
        heartbeat_gpio=hardware.heartbeat_gpio,
        switching_hz=round(config.converter.switching_hz),
        expander_chip=relays.chip,
        expanders=tuple(Device(relay_bus, address) for address in relays.addresses),
        active_low=relays.active_low,
        settle_s=relays.settle_s,
        relay_pins={f"S{tap}": pin for tap, pin in enumerate(relays.taps)}
        | {"pol1": relays.pol1, "pol2": relays.pol2, "short": relays.short},
        adc_chip=sensors.chip,
        full_scale_v=sensors.full_scale_v,
        cell_mode=sensors.cell_mode,
        inputs=inputs,
        supply_v=sensors.supply_v,
    )


def _charger(config: Config, loads: Sequence["Load"] | None) -> tuple[bool, float | None]:
    """Whether it heeds the highest cell, and its most current."""
    heeds, most_a = config.charger.heeds_highest_cell, config.charger.max_current_a
    if loads is None:
        return bool(heeds), most_a
    charges = [load for load in loads if load.current_a > 0]
    if heeds is None:
        heeds = all(charge.hold_cell_v or not charge.hold_pack_v for charge in charges)
    return heeds, most_a or max((charge.current_a for charge in charges), default=None)


def board_draw_w(config: Config) -> tuple[float, float]:
    """Idle, and in a transfer."""
    power = config.power
    idle_w, transferring_w = draw_w(wiring_of(config), NOMINAL_V[config.pack.chemistry])
    added_w, idle_w = transferring_w - idle_w, idle_w if power.idle_w is None else power.idle_w
    return idle_w, idle_w + added_w if power.transferring_w is None else power.transferring_w


def settings_of(config: Config, loads: Sequence["Load"] | None = None) -> Settings:
    """A simulation's `loads` say what the config does not of the charger."""
    heeds, fastest_charge_a = _charger(config, loads)
    idle_w, transferring_w = board_draw_w(config)
    pack, equalizer, limits = config.pack, config.equalizer, config.limits
    sensors, converter, wiring = config.sensors, config.converter, wiring_of(config)
    half_capacity_s = 1800 * pack.capacity_ah / equalizer.current_a
    default_scan_s = max(_SCAN_PERIOD_S, INPUT_SCAN_S * len(wiring.scanned_inputs))
    return Settings(
        cells=pack.cells,
        chemistry=pack.chemistry,
        capacity_ah=pack.capacity_ah,
        strategy=equalizer.strategy,
        v_tol_v=equalizer.v_tol_v,
        delta_t_s=equalizer.delta_t_s,
        rest_s=equalizer.rest_s,
        current_a=equalizer.current_a,
        when=equalizer.when,
        rest_current_a=equalizer.rest_current_a or max(0.02, pack.capacity_ah / 20),
        limits=Limits(
            **{name: limit(config, name) for name in PRESETS[pack.chemistry]},
            hysteresis_v=limits.hysteresis_v,
            tap_split_v=limits.tap_split_v,
            tap_jump_v=limits.tap_jump_v,
            max_transfer_s=limits.max_transfer_s
            or max(half_capacity_s, 2 * equalizer.delta_t_s + 60),
            relay_operations_per_hour=limits.relay_operations_per_hour,
            leak_warn_per_day=limits.leak_warn_per_day,
            leak_trip_per_day=limits.leak_trip_per_day,
            leak_trip_w=limits.leak_trip_w,
        ),
        max_current_a=converter.max_current_a,
        max_span_v=converter.max_span_v,
        port_resistance_ohm=converter.port_resistance_ohm,
        fixed_loss_w=converter.fixed_loss_w,
        duty_step=1 / wiring.pwm_steps,
        loop_period_s=1 / converter.loop_hz,
        scan_period_s=1 / sensors.scan_hz if sensors.scan_hz else default_scan_s,
        settle_s=config.relays.settle_s,
        cell_step_v=wiring.step_v * max(abs(cell.scale) for cell in sensors.cells),
        has_pack_current=sensors.pack_current is not None,
        has_port_voltages=bool(sensors.port1_voltage or sensors.port2_voltage),
        start_v=equalizer.start_v,
        max_hold_s=equalizer.max_hold_s,
        precharge_s=converter.precharge_s,
        charger_heeds_cells=heeds,
        fastest_charge_a=fastest_charge_a,
        pack_supplies_board=config.power.from_pack,
        board_idle_w=idle_w,
        board_transferring_w=transferring_w,
    )
