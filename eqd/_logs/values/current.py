"""The pack current, in amperes and positive when charging."""

import math
from array import array
from collections.abc import Sequence
from itertools import compress

from eqd._input.units import quoted
from eqd._logs.options import LogOptions
from eqd._logs.values.sign import Evidence
from eqd._logs.values.units import Series
from eqd.errors import InputError

# Past either of these, a current with no stated unit is more likely in milliamperes.
_MOST_A = 1000
_LEAST_OHM = 1e-4
_AGREEMENT = 0.9


def stated_sign(current: Series) -> int:
    """By a state column: the sign that fits nearly all of the current. Call it before any sort."""
    fitting_a = all_a = 0.0
    for channel in current:
        timeline = channel.timeline
        for way, rows in ((1, timeline.charging), (-1, timeline.discharging)):
            values = array("f", filter(math.isfinite, compress(channel.values, rows)))
            fitting_a += way * sum(values)
            all_a += sum(map(abs, values))
    if abs(fitting_a) <= (2 * _AGREEMENT - 1) * all_a:
        return 0
    return 1 if fitting_a > 0 else -1


def check_amperes(
    current: Series, current_a: Sequence[float], evidence: Evidence, notes: list[str]
) -> None:
    """For a current that states no unit."""
    peak = max(map(abs, current_a))
    if peak > _MOST_A or (evidence.resistance_ohm or 1) < _LEAST_OHM:
        raise InputError(
            f"{_column(current)} states no unit, and reaches {peak:g}, which is too much for "
            "amperes in most cells. Give --current-unit mA or --current-unit A."
        )
    notes.append(f"{_column(current)} states no unit: taken as amperes (--current-unit).")


def settle_sign(current: Series, evidence: Evidence, options: LogOptions, notes: list[str]) -> int:
    """By the option, the data or the maker's custom, in that order. 0 if none says."""
    column, maker = _column(current), current[0].timeline.maker
    sign = {"charge": 1, "discharge": -1, None: evidence.sign}[options.positive]
    if evidence.unsigned:
        notes.append(
            f"{column} has one sign, but the voltage moves both ways with it. "
            "If it was logged without its sign, export it with one, or with a state column."
        )
    elif not sign and maker.sign:
        sign = maker.sign
        notes.append(f"{column}: its sign is taken as usual for {maker.name} (--positive).")
    elif sign and evidence.disputed and not options.positive:
        notes.append(
            f"{column}: most of the evidence, but not all, says that a positive current "
            f"{'charges' if sign > 0 else 'discharges'} (--positive)."
        )
    if sign < 0:
        notes.append(f"{column} is positive on discharge, so its sign was turned.")
    elif not sign:
        notes.append(f"{column}: the voltages do not show its sign (--positive).")
    return sign


def _column(current: Series) -> str:
    return f"{current[0].timeline.path}: {quoted(current[0].name)}"
