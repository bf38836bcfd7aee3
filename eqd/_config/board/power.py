"""What the board draws. The build sheet prints this, and the daemon and the simulator count it."""

import math

from eqd._config.board import datasheets as data
from hal.wiring import Input, Wiring

LOWER_OHM = 10e3
"""Of each input's divider."""
PRELOAD_OHM = 1.2e3
"""An unregulated supply module needs a tenth of its load to hold its voltage down."""
_MOST_COILS = 7
"""Four taps, both polarity relays and the bypass."""
COILS_W = _MOST_COILS * data.COIL_V**2 / data.COIL_OHM


def upper_ohm(source: Input) -> float:
    """The E96 resistor that comes nearest to giving a divider its input's scale."""
    exact_ohm = LOWER_OHM * (source.scale - 1)
    if exact_ohm <= 0:
        return 0.0
    return float(f"{10 ** (round(96 * math.log10(exact_ohm)) / 96):.3g}")


def amplified(wiring: Wiring) -> list[str]:
    """The inputs that have a difference amplifier."""
    cells = wiring.cell_inputs if wiring.cell_mode == "cell" else ()
    return [*cells, *(name for name in wiring.inputs if name.endswith("_voltage"))]


def analog_supply_a(wiring: Wiring, cell_v: float) -> float:
    return sum(
        data.AMPLIFIER_SUPPLY_A + cell_v / (upper_ohm(wiring.inputs[name]) + LOWER_OHM)
        for name in amplified(wiring)
    )


def modules_w(wiring: Wiring, cell_v: float) -> float:
    """From the 5 V supply, without the Pi: three isolated modules and their loads."""
    loads_a = 2 * analog_supply_a(wiring, cell_v) + 2 * data.MODULE_V / PRELOAD_OHM
    return 3 * data.MODULE_IDLE_W + data.MODULE_V * loads_a / data.MODULE_EFFICIENCY


def draw_w(wiring: Wiring, cell_v: float) -> tuple[float, float]:
    """Into the two supplies: idle, and while relays are closed."""
    five_volts_w = data.IDLE_PI_W + modules_w(wiring, cell_v)
    idle_w = five_volts_w / data.SUPPLY_EFFICIENCY + 2 * data.SUPPLY_IDLE_W
    return idle_w, idle_w + COILS_W / data.SUPPLY_EFFICIENCY
