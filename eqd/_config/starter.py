"""The config that `eqd init` writes: the reference board, stretched to a pack."""

import math
import tomllib

from eqd._config.load import parse_config
from eqd._config.presets import PRESETS
from eqd._config.schema import Config
from eqd._input.toml import Document

_MOST_SPAN_V = 80.0  # 80 % of a 100 V capacitor's rating
_SPAN_MARGIN = 1.25
_REFERENCE_CURRENT_A = 0.5
_SENSOR_SIZES = (1, 1.5, 2, 2.5, 3, 4, 5, 7.5, 10)
_CELLS_PER_MUX_CHANNEL = 8  # on 0x48 and 0x49: the ADCs on the bus itself have the other addresses

_TEMPLATE = """\
# eqd's config for {cells} {chemistry} cells of {capacity_ah:g} Ah, from `eqd init`.
# It describes a board to build, which `eqd wiring` lists. If you have one, make this match it.
# Every key is listed in docs/configuration.md. After an edit, run `eqd check`, then `eqd reload`.
# A quantity is a number in the unit that ends its key, or text with a unit: "10 mV", "2 min".

[pack]
cells = {cells}  # in series
chemistry = "{chemistry}"  # chooses the presets for [limits]
capacity_ah = {capacity_ah:g}  # of one cell or parallel group; within 20 % is enough

[equalizer]
strategy = "capacity"  # learns each cell, and balances for usable ampere-hours
v_tol_v = 0.010  # cells at rest are matched to this near the mean
current_a = {current_a:g}  # held at port 1; moves at most {daily_ah:.3g} Ah a day

# Unless every charger lowers its current for the highest cell, lending and balancing are limited
# to what can be taken back before the pack is full. See docs/guards.md.
[charger]
# heeds_highest_cell = false  # true if a BMS controls the chargers, and does not just cut them off
# max_current_a = 10  # of all chargers together; the default is 0.5C

# The chemistry's presets. Compare them with your cells' datasheet, and override any that differ.
[limits]
# cell_max_v = {cell_max_v:g}  # no cell is charged above this
# cell_min_v = {cell_min_v:g}  # no cell is drained below this
# trip_high_v = {trip_high_v:g}  # a cell beyond these two stops everything
# trip_low_v = {trip_low_v:g}

[converter]
max_current_a = {max_current_a:.3g}  # the inductors must be rated for this
port_resistance_ohm = {port_ohm:.3g}  # of each port, with its leads, fuses and contacts
max_span_v = {max_span_v:g}  # 80 % of C1's rating or less; joins {span_note}
precharge_s = 0.1  # for C1 and C2 to charge through the inrush limiter

[hardware]
backend = "{backend}"  # pigpio (Pi Zero 2 to 4), linux (Pi 5, Trixie) or sim
i2c_bus = 1
pwm_gpio = 18  # Q1 conducts while it is high
enable_gpio = 23  # the gate driver runs while it is high
heartbeat_gpio = 24  # feeds the board's 250 ms watchdog

[relays]
chip = "mcp23017"
addresses = [{expanders}]  # 16 pins each, which count on from one chip to the next
active_low = false  # prove it with `eqd doctor --bench` before any fuse goes in
settle_s = 0.025  # wait after each stage; cover the slowest relay and its bounce
taps = [  # the pins of S0 to S{cells}
{taps}
]
pol1 = {pol1}
pol2 = {pol2}
short = {short}

# An input's value is (volts at the ADC pin - zero_v) * scale.
[sensors]
chip = "ads1115"
supply_v = 3.3  # of the ADCs
full_scale_v = 2.048
cell_mode = "cell"  # an amplifier of gain 0.4 across each cell
cells = [  # from the bottom of the pack{mux_note}
{cell_inputs}
]
# Positive out of the cell. It has an ADC of its own, so that it never waits for the scan.
port1_current = {{ address = 0x4A, channel = 0, zero_v = 1.0, scale = {port_scale:.3g} }}
# Only these two can find a stuck or welded relay.
port1_voltage = {{ address = 0x4B, channel = 0, scale = 2.5 }}
port2_voltage = {{ address = 0x4B, channel = 1, scale = 2.5 }}
# Positive when charging. It reads {pack_current_a:g} A either way, and must cover the load.
pack_current = {{ address = 0x4B, channel = 2, zero_v = 1.0, scale = {pack_current_a:g} }}
# Degrees Celsius. For a thermistor, give ntc = {{ series_ohm = 47000 }} and no zero_v or scale.
temperatures = [{{ address = 0x4B, channel = 3, zero_v = 0.5, scale = 100.0 }}]

[metrics]
listen = "127.0.0.1:9787"  # /metrics and the live page; "0.0.0.0:9787" shows them to the network
"""
_COMMENT_COLUMN = 27


def starter_text(
    cells: int,
    chemistry: str = "nmc",
    capacity_ah: float = 2.6,
    *,
    backend: str = "pigpio",
    current_a: float | None = None,
    pack_current_a: float | None = None,
    max_span_v: float | None = None,
) -> str:
    """A commented config. What is not given is chosen to suit the pack."""
    limits = PRESETS[chemistry]
    full_v = limits["cell_max_v"]
    current_a = current_a or min(_REFERENCE_CURRENT_A, max(0.05, round(capacity_ah / 2, 2)))
    size = max(1, current_a / _REFERENCE_CURRENT_A)
    max_span_v = max_span_v or min(math.ceil(_SPAN_MARGIN * cells * full_v), _MOST_SPAN_V)
    reach = int(max_span_v / full_v + 1e-9)
    pins = range(cells + 1)
    text = _TEMPLATE.format(
        cells=cells,
        chemistry=chemistry,
        capacity_ah=capacity_ah,
        current_a=current_a,
        daily_ah=24 * current_a,
        max_current_a=0.7 * size,
        port_ohm=0.4 / size,
        port_scale=1.25 * size,
        max_span_v=max_span_v,
        span_note="any two cells" if reach >= cells else f"full cells up to {reach - 1} apart",
        backend=backend,
        expanders=", ".join(f"{0x20 + chip:#x}" for chip in range(math.ceil((cells + 4) / 16))),
        taps="\n".join(f"  {', '.join(map(str, pins[at : at + 16]))}," for at in pins[::16]),
        pol1=cells + 1,
        pol2=cells + 2,
        short=cells + 3,
        mux_note=", behind a TCA9548A" if cells > _CELLS_PER_MUX_CHANNEL else "",
        cell_inputs="\n".join(_cell_input(index, cells) for index in range(cells)),
        pack_current_a=pack_current_a or _pack_sensor_a(capacity_ah),
        **limits,
    )
    return "".join(map(_aligned, text.splitlines(keepends=True)))


def starter_config(cells: int, chemistry: str = "nmc", capacity_ah: float = 2.6) -> Config:
    """The board of `starter_text`."""
    text = starter_text(cells, chemistry, capacity_ah)
    return parse_config(Document("eqd init", tomllib.loads(text)))


def _cell_input(index: int, cells: int) -> str:
    mux, channel = divmod(index // _CELLS_PER_MUX_CHANNEL, 8)
    place = f"address = {0x48 + index // 4 % 2:#x}"
    if cells > 8 * _CELLS_PER_MUX_CHANNEL:
        place += f", mux_address = {0x70 + mux:#x}"
    if cells > _CELLS_PER_MUX_CHANNEL:
        place += f", mux_channel = {channel}"
    return f"  {{ {place}, channel = {index % 4}, scale = 2.5 }},"


def _pack_sensor_a(capacity_ah: float) -> float:
    """The nearest usual size to 2C. Large banks seldom pass 1C, and spare range costs accuracy."""
    wanted_a = max(1, min(2 * capacity_ah, max(100, capacity_ah)))
    decade = 10.0 ** math.floor(math.log10(wanted_a))
    return min((size * decade for size in _SENSOR_SIZES), key=lambda a: abs(a - wanted_a))


def _aligned(line: str) -> str:
    setting, _, comment = line.partition("  # ")
    return f"{setting:<{_COMMENT_COLUMN - 2}}  # {comment}" if comment else line
