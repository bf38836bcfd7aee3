"""Whether rows that are longer than their header only have more at their ends.

A logger that gains a column may keep its old header. But a decimal comma, or a first column with no
name, lengthens a row too, and moves the values out from under their names.
"""

import re
from collections.abc import Sequence
from statistics import median

from eqd._logs.columns.layout import Layout
from eqd._logs.columns.names import VOLTS, unit_that_fits
from eqd._logs.tables.numbers import Numbers

_FEWEST_ROWS, _ROWS = 3, 20
_NOTHING = re.compile(r"[-0.,]*|65535")
_SHORTEST = 3
"""A cell's voltage has at least this many characters. What a decimal comma leaves has one."""
_SAME, _ALIKE = 0.05, 2.0


def end_in_extras(rows: Sequence[list[str]], width: int, layout: Layout) -> bool:
    """Of rows of one length. `width` is the header's."""
    kinds = {index: meaning.kind for index, meaning in layout.wide.items()}
    first = next((meaning for meaning in layout.wide.values() if meaning.kind == "cell"), None)
    cells = [i for i, m in layout.wide.items() if first and m.family == first.family]
    rows = [[field.strip() for field in row] for row in rows[:_ROWS]]
    if len(rows) < _FEWEST_ROWS or len(cells) < 2:
        return False
    if (mark := layout.numbers.mark) is None and any(
        kind == "current" and all(row[index + 1].isdigit() for row in rows) and index > cells[-1]
        for index, kind in kinds.items()
    ):
        return False  # what follows the current may be its decimals
    return 2 * sum(_holds_cells(row, cells, width, mark) for row in rows) > len(rows)


def _size(field: str, mark: str | None) -> float:
    """Zero for what is no cell's voltage."""
    try:
        size = abs(Numbers(mark).parse(field, dict.fromkeys(VOLTS, 1.0)))
    except ValueError:
        return 0.0
    return size if len(field) >= _SHORTEST and unit_that_fits(size) else 0.0


def _holds_cells(row: list[str], cells: list[int], width: int, mark: str | None) -> bool:
    fields = [row[index] for index in cells if not _NOTHING.fullmatch(row[index])]
    sizes = [size for field in fields if (size := _size(field, mark))]
    if not sizes or len(sizes) < len(fields) or max(sizes) > _ALIKE * median(sizes):
        return False

    def like_the_rest(index: int) -> bool:
        return abs(_size(row[index], mark) / median(sizes) - 1) < _SAME

    # If the row has been pushed along, the last cell lies just past its place.
    after = cells[-1] + 1
    return not like_the_rest(after) or (after < width and like_the_rest(cells[0]))
