"""Draws each circuit. A label names its value in braces, and `eqd wiring` fills in the pack's."""

from scripts.dev.drawings import control, power, sensing
from scripts.dev.drawings.paper import Paper

CIRCUITS = (
    power.selection,
    power.converter,
    power.supplies,
    control.gate_driver,
    control.watchdog,
    control.coil_driver,
    control.coil_inverter,
    sensing.cell_input,
    sensing.port_input,
    sensing.tap_input,
    sensing.current_sensor,
)


def drawings() -> dict[str, str]:
    files = {}
    for draw in CIRCUITS:
        draw(paper := Paper())
        files[f"eqd/_build_sheet/page/drawings/{draw.__name__}.svg"] = paper.svg()
    return files
