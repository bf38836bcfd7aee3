"""How each program publishes a pack. A preset is only data: docs/watch.md says where it is from."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Dialect:
    """Its texts are places, in which the owner's `{prefix}` and `{device}` are filled in."""

    cells: str
    current: str = ""
    temperatures: tuple[str, ...] = ()
    balancing: str = ""
    """A flag, one for each cell, or a list of them."""
    balancer_current: str = ""
    online: str = ""
    """A flag that falls when the BMS is lost."""
    age: str = ""
    """Seconds since the BMS was last read."""
    capacity: str = ""
    unit: str | None = None
    """Of the cells. None leaves it to the size of the readings."""
    first: int = 1
    period_s: float = 60.0
    """The longest that it waits before it sends a value again, unless the owner slows it."""
    skips: bool = False
    """It leaves out values that have not changed."""
    repeats: bool = True
    """It sends those again in the end. If not, any sign of life vouches for them all."""
    keepalive: str = ""
    """A topic that must be written to, in which `{portal}` is the prefix's second level."""
    prefix: str | None = None
    device: str = ""
    """Their defaults."""


HOME_ASSISTANT = Dialect("", period_s=10.0, skips=True, repeats=False)

DIALECTS = {
    "batmon": Dialect(
        cells="{prefix}/cell_voltages/{n}",
        current="{prefix}/soc/current",
        temperatures=("{prefix}/temperatures/1", "{prefix}/temperatures/2"),
        balancer_current="{prefix}/soc/balance_current",
        capacity="{prefix}/soc/capacity",
        unit="v",
        period_s=10.0,
        skips=True,
    ),
    "esphome": Dialect(
        cells="{prefix}/sensor/{device}cell_voltage_{n}/state",
        current="{prefix}/sensor/{device}current/state",
        temperatures=tuple(f"{{prefix}}/sensor/{{device}}temperature*_{k}/state" for k in (1, 2)),
        balancing="{prefix}/binary_sensor/{device}balancing/state",
        balancer_current="{prefix}/sensor/{device}balancing_current/state",
        online="{prefix}/status",
        capacity="{prefix}/sensor/{device}total_battery_capacity_setting/state",
        unit="v",
        period_s=10.0,
    ),
    "dbus_serialbattery": Dialect(
        cells="{prefix}/Voltages/Cell{n}#value",
        current="{prefix}/Dc/0/Current#value",
        temperatures=("{prefix}/Dc/0/Temperature#value",),
        balancing="{prefix}/Balancing#value",
        capacity="{prefix}/InstalledCapacity#value",
        unit="v",
        period_s=20.0,
        skips=True,
        repeats=False,
        keepalive="R/{portal}/keepalive",
    ),
    "diybms": Dialect(
        cells="{prefix}/{device}/{n}#voltage",
        current="{prefix}/modbus_A*#current",
        temperatures=("{prefix}/{device}/0#exttemp",),
        balancing="{prefix}/{device}/{n}#bypass",
        online="{prefix}/status#alive",
        unit="v",
        first=0,
        period_s=10.0,
        prefix="emon/diybms",
        device="0",
    ),
    "battery_emulator": Dialect(
        cells="{prefix}/spec_data{device}#cell_voltages",
        current="{prefix}/info{device}#battery_current",
        temperatures=tuple(f"{{prefix}}/info{{device}}#temperature_{e}" for e in ("min", "max")),
        balancing="{prefix}/info{device}#balancing_active_cells",
        online="{prefix}/status",
        unit="v",
    ),
    "mpp_solar": Dialect(
        cells="{prefix}/status/voltage_cell{n}/value",
        current="{prefix}/status/battery_current/value",
        temperatures=tuple(f"{{prefix}}/status/battery_t{k}/value" for k in (1, 2)),
        balancer_current="{prefix}/status/balance_current/value",
        unit="v",
    ),
    "mpp_solar_hass": Dialect(
        cells="homeassistant/sensor/mpp_{prefix}_voltage_cell{n}/state",
        current="homeassistant/sensor/mpp_{prefix}_battery_current/state",
        temperatures=tuple(
            f"homeassistant/sensor/mpp_{{prefix}}_battery_t{k}/state" for k in (1, 2)
        ),
        balancer_current="homeassistant/sensor/mpp_{prefix}_balance_current/state",
        unit="v",
    ),
    "opendtu": Dialect(
        cells="{prefix}/battery/Cell{n}MilliVolt",
        current="{prefix}/battery/current",
        temperatures=tuple(f"{{prefix}}/battery/BatteryTemp{k}Celsius" for k in ("One", "Two")),
        balancing="{prefix}/battery/status/BalancingActive",
        online="{prefix}/dtu/status",
        age="{prefix}/battery/dataAge",
        unit="mv",
        skips=True,
        prefix="solar",
    ),
    "bsc": Dialect(
        cells="{prefix}/DataDevice/{device}/cellVoltage/{n}",
        current="{prefix}/DataDevice/{device}/totalCurrent",
        temperatures=tuple(f"{{prefix}}/DataDevice/{{device}}/temperature/{k}" for k in (0, 1)),
        balancing="{prefix}/DataDevice/{device}/balancingActive",
        balancer_current="{prefix}/DataDevice/{device}/balancingCurrent",
        online="{prefix}/DataDevice/{device}/valid",
        unit="mv",
        first=0,
        prefix="bsc",
        device="0",
    ),
}
