"""The board by which a pack that has none is judged."""

from eqd._config.schema import Converter, Equalizer


def converter_for(current_a: float | None) -> dict[str, float]:
    """The keys of the default converter, scaled to another current."""
    if current_a is None:
        return {}
    board, size = Converter(), current_a / Equalizer().current_a
    return {
        "max_current_a": max(board.max_current_a * size, 0.1),
        "port_resistance_ohm": board.port_resistance_ohm / max(size, 1.0),
    }
