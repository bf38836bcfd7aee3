"""Notes on columns that the user may have meant, and that were not taken."""

from collections.abc import Iterator, Sequence

from eqd._input.units import quoted
from eqd._logs.columns import vocabulary as known
from eqd._logs.columns.names import AMPERES, meaning_of, unit_in, words_of
from eqd._logs.options import LogOptions
from eqd._logs.tables.header import listed
from eqd._logs.values.units import Series

_NEVER_THE_CURRENT = known.NOT_A_READING | known.NOT_THE_PACK | known.CELL | known.TIME


def unused_columns(
    name: str, names: Sequence[str], cells: Sequence[Series], current: Series, options: LogOptions
) -> Iterator[str]:
    used = {channel.name for series in cells for channel in series}
    again = [each for each in names if each.rpartition("@")[0] in used]
    if again and not options.cell_columns:
        yield (
            f"{name}: names the cells more than once, and the first set is taken. "
            f"To --cell-columns, the others are {quoted(again[0])} and so on."
        )
    used |= {channel.name for channel in current}
    others = listed((each for each in names if each not in used and _like_a_current(each)), 4)
    if not others or options.current_column:
        return
    if current:
        taken = quoted(current[0].name)
        yield f"{name}: the pack current is {taken}, not {others} (--current-column)."
    else:
        yield f"{name}: no pack current was taken. If it is in {others}, give --current-column."


def _like_a_current(name: str) -> bool:
    if meaning_of(name).kind == "current":
        return True
    words = words_of(name)
    present = set(words)
    # "i3" is one cell's current.
    if present & _NEVER_THE_CURRENT or (words[:1] == ["i"] and words[-1].isdigit()):
        return False
    if present & (known.OTHER_QUANTITY - {"number"} | known.VOLTAGE):
        return False
    run_together = any(word.endswith(("current", "curr", "amps")) for word in words)
    return bool(present & known.MAYBE_A_CURRENT or unit_in(name, AMPERES) or run_together)
