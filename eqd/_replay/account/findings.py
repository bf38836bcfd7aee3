"""What is wrong with one cell. Each sentence is made from its row, so the two cannot part."""

from collections.abc import Iterator
from typing import NamedTuple

from eqd._replay.account.standing import Figure, Standing
from eqd._replay.phrases import figure

SUSPECT_SHARE = 0.03
_CLEAR_OF = 0.01
"""A figure must pass that by its own doubt, or by this."""
_BLED = 0.02
"""How far below the rest a BMS may bleed a cell that reads high."""
_RESISTIVE, _SOUND_RESISTANCE = 1.55, 1.35
"""Sound cells of one make reach the second, with their age and their place in the pack."""
_A_PART = 1 / 3
"""A cell is out at both ends if the lesser gap is this share of the greater."""


class Finding(NamedTuple):
    cause: str
    size: float
    words: str
    """What follows "Cell 3"."""


def findings(
    cell: Standing, leak_limit: float, ah: float | None, ohm: float | None
) -> Iterator[Finding]:
    """`ah` and `ohm` are the median cell's, the second as the load steps."""
    if (ratio := cell.resistance) and _is_resistive(ratio):
        how = "by how far its voltage steps with the load"
        if ohm:
            sizes = figure(1e3 * ohm * ratio.value, 2), figure(1e3 * ohm, 2)
            how = "{} mΩ against {}, as the load steps".format(*sizes)
        words = f"has {ratio.value:.1f} times the resistance of the rest ({how})"
        yield Finding("high_resistance", ratio.value, words)
    if (leak := cell.leak_per_day) and cell.leaks and _is_behind(cell) and leak.value > leak_limit:
        rate = f"{100 * leak.value:.3g} %" if leak.value > 0.1 else f"{100 * leak.value:.1f} %"
        current = f" ({leak.value * ah / 0.024:.0f} mA)" if ah else ""
        yield Finding("leak", leak.value, f"loses about {rate} of its charge a day{current}")
        return  # that explains its charge
    if (capacity := cell.capacity) and _is_small(cell):
        lack = 1 - capacity.value
        yield Finding("low_capacity", lack, f"holds {_amount(capacity, lack)} less than the rest")
    if cell.charge and (cause := _charge_cause(cell, cell.charge)):
        words = _charge_words(cause, cell.charge, cell.when_full)
        yield Finding(cause, abs(cell.charge.value), words)


def is_level(cell: Standing) -> bool:
    """Whether its charge is known to be within the share that makes a suspect."""
    charge = cell.charge
    return bool(charge and not charge.bound and abs(charge.value) + charge.sigma < SUSPECT_SHARE)


def may_leak(cell: Standing, limit: float) -> bool:
    """Whether it seems to, on too little evidence to be named for it."""
    leak = cell.leak_per_day
    return bool(leak and leak.value > limit and _is_behind(cell) and not cell.leaks)


def _is_resistive(ratio: Figure) -> bool:
    return (
        ratio.value - ratio.sigma > _RESISTIVE and ratio.value - 2 * ratio.sigma > _SOUND_RESISTANCE
    )


def _is_behind(cell: Standing) -> bool:
    charge = cell.when_full or cell.charge
    return not charge or charge.value < -_BLED * (not charge.bound)


def _is_small(cell: Standing) -> bool:
    """The further out it is when full, the more a slope's error can pass for capacity."""
    if not (capacity := cell.capacity):
        return False
    doubt = 2 * capacity.sigma + (abs(cell.when_full.value) / 4 if cell.when_full else 0.0)
    # Over part of the curve, some sound cell among many has a slope that is two deviations out.
    clear = 2 * capacity.sigma if capacity.extrapolated else min(capacity.sigma, _CLEAR_OF)
    return 1 - capacity.value > max(SUSPECT_SHARE + clear, doubt)


def _is_out(charge: Figure, least: float = SUSPECT_SHARE) -> bool:
    return charge.apart and abs(charge.value) > least


def _charge_cause(cell: Standing, charge: Figure) -> str | None:
    """A cell of another capacity must be out somewhere. It is suspect if it is out everywhere."""
    full, empty = cell.when_full, cell.when_empty
    small = _is_small(cell)
    if not full:
        cause = "low" if charge.value < 0 else "high_charge"
        return cause if _is_out(charge) and not small else None
    level_below = empty and not empty.bound and empty.value * full.value < _A_PART * full.value**2
    behind = _is_out(full, 0.0) and full.value < _A_PART * charge.value < 0
    out = _is_out(full, SUSPECT_SHARE + min(full.sigma, _CLEAR_OF))
    out |= _is_out(charge) and (behind or full.bound or _is_out(full))
    if out and not level_below and charge.value * full.value > 0:
        return "low_charge" if full.value < 0 else "high_charge"
    # A little of each can end the discharge too.
    least = SUSPECT_SHARE * (1 if charge.bound else 1.5)
    return "low" if not small and charge.value < 0 and _is_out(charge, least) else None


def _amount(of: Figure, share: float) -> str:
    return f"{'at least' if of.bound else 'about'} {100 * abs(share):.0f} %"


def _charge_words(cause: str, charge: Figure, full: Figure | None) -> str:
    amount = _amount(charge, charge.value)
    if cause == "low":
        return f"is {amount} lower than the rest"
    words = f"has {amount} {'less' if charge.value < 0 else 'more'} charge than the rest"
    if full and round(100 * full.value) and (at_top := _amount(full, full.value)) != amount:
        words += f" as the log ends, and {at_top} when the pack is full"
    return words
