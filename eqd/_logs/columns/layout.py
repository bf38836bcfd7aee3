"""What each column of a table is for.

A wide table has a column for each cell. A long one has a row for each reading, with the name of
the series in one column and its value in another.
"""

from dataclasses import dataclass, replace

from eqd._logs.columns.makers import ANY_MAKER, Maker
from eqd._logs.columns.names import (
    AMPERES,
    VOLTS,
    Meaning,
    fold,
    matches,
    meaning_of,
    unit_in,
    words_of,
)
from eqd._logs.columns.states import state_column
from eqd._logs.options import LogOptions
from eqd._logs.tables.header import Table, listed
from eqd._logs.tables.numbers import Numbers, is_number, mark_of, proven_mark
from eqd._logs.time.column import choose_clock
from eqd._logs.time.units import Clock
from eqd.errors import InputError

_VALUE = {"value", "state", "reading", "val", "mean", "last", "wert"}
_NAME = {"entity", "name", "field", "metric", "series", "sensor", "topic", "signal", "variable"}
_CELL_NUMBER = {"cell", "zelle", "channel"}
_UNIT = (["unit"], ["units"], ["unit", "of", "measurement"])


@dataclass(frozen=True)
class Layout:
    clock: Clock
    numbers: Numbers
    wide: dict[int, Meaning]
    direction: int | None
    """The column that says whether the pack is charged or discharged."""
    value: int | None = None
    names: tuple[tuple[int, str], ...] = ()
    """In a long table, the columns that name a series, each with a format for its text."""


def role_of(name: str, options: LogOptions, maker: Maker = ANY_MAKER) -> Meaning:
    """The name's meaning, unless a flag says otherwise."""
    plain = maker.plain(name)
    if options.current_column and matches(name, options.current_column) is not None:
        return Meaning("current", unit_in(plain, AMPERES), family=fold(name))
    if options.cell_columns and (place := matches(name, options.cell_columns)) is not None:
        return Meaning("cell", unit_in(plain, VOLTS), family=fold(name), number=place)
    meaning = meaning_of(plain)
    overruled = options.current_column if meaning.kind == "current" else options.cell_columns
    return Meaning("other") if overruled or meaning.kind == "time" else meaning


def layout_of(table: Table, options: LogOptions, shared: bool) -> Layout:
    wide = {
        index: meaning
        for index, name in enumerate(table.names)
        if (meaning := role_of(name, options, table.maker)).kind != "other"
    }
    numbers = Numbers(_decimal_mark(table, wide, options))
    clock = choose_clock(table, numbers, options, shared)
    free = {i: words_of(name) for i, name in enumerate(table.names) if i not in clock.columns}
    wide = {index: meaning for index, meaning in wide.items() if index in free}
    layout = Layout(clock, numbers, wide, state_column(table, free))
    value = _value_column(table, free, wide, options)
    if value is None:
        return layout
    others = {index: words for index, words in free.items() if index != value and index not in wide}
    names = _name_columns(table, others, options)
    if not names and options.value_column:
        raise InputError(f"{table.path}: give --name-column with one of {listed(table.names)}.")
    # A cycler may repeat the test's name beside its voltage and its current.
    labels = {form.format(text) for index, form in names for text in table.column(index)}
    named_cells = any(role_of(label, options).kind == "cell" for label in labels)
    if not names or (value in wide and len(wide) > 1 and not named_cells):
        return layout
    wide.pop(value, None)
    return replace(layout, value=value, names=names)


def _decimal_mark(table: Table, wide: dict[int, Meaning], options: LogOptions) -> str | None:
    if options.decimal:
        return "," if options.decimal == "comma" else "."
    mark = proven_mark(text for index in wide for text in table.column(index)[:50])
    if mark := mark or proven_mark(text for _, row in table.sample[:50] for text in row):
        return mark
    # Only the likes of 3,329 are left. As a cell's voltage, that is 3.329 V or 3329 mV.
    for index, meaning in wide.items():
        either = next((text for text in table.column(index) if mark_of(text) is None), None)
        if either and meaning.kind != "current" and meaning.unit:
            return "," if ("," in either) == (meaning.unit == 1) else "."
    unsure = {
        index
        for index in range(len(table.names))
        if any("," in text and mark_of(text) is None for text in table.column(index))
    }
    if unsure and all(index in wide and wide[index].kind != "current" for index in unsure):
        return ","
    return None


def _value_column(
    table: Table, free: dict[int, list[str]], wide: dict[int, Meaning], options: LogOptions
) -> int | None:
    if options.value_column:
        return table.find(options.value_column, "--value-column")
    if sum(meaning.kind == "cell" for meaning in wide.values()) > 1:
        return None
    named = [
        index
        for index, words in free.items()
        if words and words[0] in _VALUE and any(map(is_number, table.column(index)))
    ]
    by_kind = sorted(wide, key=lambda index: (wide[index].kind == "current", wide[index].rank))
    if options.cell_columns or options.current_column:
        by_kind += [i for i in free if meaning_of(table.names[i]).kind in ("voltage", "current")]
    return next(iter(named or by_kind), None)


def _name_columns(
    table: Table, others: dict[int, list[str]], options: LogOptions
) -> tuple[tuple[int, str], ...]:
    units = tuple((index, "[{}]") for index, words in others.items() if words in _UNIT)
    if options.name_column:
        index = table.find(options.name_column, "--name-column")
        return ((index, "cell {}" if all(map(is_number, table.column(index))) else "{}"), *units)
    names = []
    for index, words in others.items():
        texts = set(table.column(index))
        if words in _UNIT or not texts:
            continue
        if all(map(is_number, texts)):
            named = set(words) - {"id", "no", "nr", "num", "number", "index", "idx"}
            # A cycler's channel is one number throughout, and no series.
            if len(named) == 1 and named <= _CELL_NUMBER and (len(texts) > 1 or "cell" in named):
                names.append((index, "cell {}"))
        elif set(words) - {"id"} <= _NAME | _CELL_NUMBER | {"measurement"} or (
            len({text for text in texts if meaning_of(text).kind == "cell"}) > 1
        ):
            names.append((index, "{}"))
    return (*names, *units) if names else ()
