"""The design that a config describes, for `eqd size` and `eqd wiring`."""

from eqd._build_sheet.size.sizes import Design
from eqd._config.derive import limit
from eqd._config.presets import NOMINAL_V
from eqd._config.schema import Config


def design_of(config: Config) -> Design:
    converter = config.converter
    return Design(
        cells=config.pack.cells,
        cell_v=NOMINAL_V[config.pack.chemistry],
        full_v=limit(config, "cell_max_v"),
        current_a=config.equalizer.current_a,
        max_current_a=converter.max_current_a,
        max_span_v=converter.max_span_v,
        switching_hz=converter.switching_hz,
        port_ohm=converter.port_resistance_ohm,
    )
