"""Writing a figure with its unit."""

import math

from eqd._config.board.datasheets import Unchecked

_PREFIXES = {-4: "p", -3: "n", -2: "µ", -1: "m", 0: "", 1: "k", 2: "M"}


def si(value: float, unit: str) -> str:
    """Three digits and a prefix, and a dagger if the figure is unchecked."""
    rounded = float(f"{value:.3g}")
    thousands = math.floor(math.log10(abs(rounded)) / 3) if rounded and unit != "A²s" else 0
    thousands = min(max(thousands, -4), 2)
    mark = "†" if isinstance(value, Unchecked) else ""
    return f"{rounded / 1000**thousands:g} {_PREFIXES[thousands]}{unit}{mark}"


def percent(share: float) -> str:
    mark = "†" if isinstance(share, Unchecked) else ""
    return f"{float(f'{100 * share:.2g}'):g} %{mark}"
