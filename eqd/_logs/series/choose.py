"""Which of the series that were read are the cells and the pack current."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

from eqd._input.units import quoted
from eqd._logs.columns import vocabulary as known
from eqd._logs.columns.names import unit_that_fits, words_of
from eqd._logs.options import LogOptions
from eqd._logs.series.channels import Channel
from eqd._logs.tables.header import listed
from eqd._logs.values.units import Series, is_mostly_zero, typical
from eqd.errors import InputError

MAX_CELLS = 192

# An input that is not wired reads next to nothing, or all ones in 16 bits.
_UNWIRED_SHARE = 0.015
_ALL_ONES = (65535, 65.535, 6.5535)


def choose_cells(
    name: str, channels: Sequence[Channel], options: LogOptions, notes: list[str]
) -> list[Series]:
    """From the bottom cell up. A cycler's lone voltage is one cell."""
    cells = [channel for channel in channels if channel.meaning.kind == "cell"]
    if options.cell_columns:
        return sorted(_families(cells), key=_natural_order)
    stacks = [family for family in _families(cells) if len(_numbers(family)) > 1]
    if not stacks:
        lone = [channel for channel in channels if channel.meaning.kind == "voltage"]
        best = _plainest(_families(lone or cells))
        return [_only(name, best, "the cell's voltage", "--cell-columns")] if best else []
    by_number: dict[int, Series] = {}
    for channel in _choose_stack(name, stacks, notes):
        by_number.setdefault(channel.meaning.number, []).append(channel)
    numbers = sorted(by_number)
    unwired = []
    # A BMS logs all its inputs, wired or not.
    level = max(filter(unit_that_fits, map(typical, by_number[numbers[0]])), default=3.7)
    while len(numbers) > 1 and all(_is_unwired(c, level) for c in by_number[numbers[-1]]):
        unused = by_number[numbers.pop()][0]
        unused.damage.judge(len(unused.values), notes)
        unwired.append(unused.name)
    if unwired:
        notes.append(f"{name}: left out for holding no voltage: {listed(unwired[::-1], 6)}.")
    for below, above in pairwise(numbers):
        if above != below + 1:
            raise InputError(
                f"{name}: has {quoted(by_number[below][0].name)} and "
                f"{quoted(by_number[above][0].name)}, but no cell {below + 1}. "
                "If none is missing, name the cells with --cell-columns."
            )
    if numbers[0] != 1:
        notes.append(f"{name}: {quoted(by_number[numbers[0]][0].name)} is cell 1 here.")
    return [by_number[number] for number in numbers]


def _is_unwired(channel: Channel, level: float) -> bool:
    """`level` is the bottom cell's reading. A cell that died during the log was near it once."""
    value = typical(channel)
    never_a_cell = is_mostly_zero(channel) and not level / 2 < value < 1.5 * level
    stated = channel.meaning.unit is not None and channel.meaning.unit == unit_that_fits(value)
    faint = value < _UNWIRED_SHARE * level and not stated
    return faint or round(value, 4) in _ALL_ONES or never_a_cell


def _choose_stack(name: str, stacks: list[Series], notes: list[str]) -> Series:
    stacks = [s for s in stacks if any(unit_that_fits(typical(c)) for c in s)] or stacks
    best = _plainest(stacks)
    if all(_numbers(stack) == _numbers(best[0]) for stack in best):
        best = best[:1]
    chosen = _only(name, best, "the cells", "--cell-columns, where * is a wildcard")
    if others := listed((stack[0].name for stack in stacks if stack is not chosen), 6):
        notes.append(
            f"{name}: the cells are the set of {quoted(chosen[0].name)}, "
            f"not that of {others} (--cell-columns)."
        )
    return chosen


def choose_current(name: str, channels: Sequence[Channel], cells: Sequence[Series] = ()) -> Series:
    families = _families(
        channel
        for channel in channels
        if channel.meaning.kind == "current"
        and (channel.damage.count or any(map(math.isfinite, channel.values)))
    )
    measured = [f for f in families if f[0].meaning.rank < known.LAST_RESORT] or families
    if cells and all(family[0].meaning.rank for family in measured):
        # "pack2_current" goes with "pack2_cell1".
        shared = [len(_words(family) & _words(cells[0])) for family in measured]
        measured = [f for f, count in zip(measured, shared, strict=True) if count == max(shared)]
    best = _plainest(measured)
    return _only(name, best, "the pack current", "--current-column") if best else []


def _families(channels: Iterable[Channel]) -> list[Series]:
    """Of two columns that differ only in unit or spelling, the first counts."""
    families: dict[str, dict[object, Channel]] = {}
    for channel in channels:
        family = families.setdefault(channel.meaning.family, {})
        family.setdefault((channel.timeline, channel.meaning.number), channel)
    return [list(family.values()) for family in families.values()]


def _numbers(family: Series) -> set[int]:
    return {channel.meaning.number for channel in family}


def _words(family: Series) -> set[str]:
    return set(family[0].meaning.family.split())


def _natural_order(series: Series) -> tuple[int, list[str]]:
    return series[0].meaning.number, [word.zfill(9) for word in words_of(series[0].name)]


def _plainest(families: list[Series]) -> list[Series]:
    """Those of the best rank, less any whose name only adds words to another's."""
    rank = min((family[0].meaning.rank for family in families), default=0)
    best = [(family, _words(family)) for family in families if family[0].meaning.rank == rank]
    return [family for family, words in best if not any(other < words for _, other in best)]


def _only(name: str, families: list[Series], what: str, flag: str) -> Series:
    if len(families) > 1:
        names = listed(family[0].name for family in families)
        raise InputError(f"{name}: each of {names} could be {what}. Choose with {flag}.")
    return families[0]
