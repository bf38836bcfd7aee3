"""Times and amounts as a person would say them."""

import math

from eqd._durations import DAY_S


def clock(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def roughly(time_s: float) -> str:
    for unit_s, name in ((DAY_S, "days"), (3600, "h"), (60, "min")):
        if time_s >= 2 * unit_s:
            return f"{time_s / unit_s:.0f} {name}"
    return f"{time_s:.0f} s"


def figure(value: float, digits: int = 3) -> str:
    """Rounded to significant digits, with no exponent."""
    return f"{float(f'{value:.{digits}g}'):.10g}"


def with_doubt(value: float, sigma: float) -> str:
    """To the doubt's first digit, or its second if the first is small."""
    places = max(-math.floor(math.log10(sigma / 3)), 0)
    return f"{value:.{places}f} ±{sigma:.{places}f}"


def listing(items: list[str], joint: str = "and") -> str:
    return f" {joint} ".join(filter(None, (", ".join(items[:-1]), items[-1])))
