"""Whether rows that are longer than their header only have more at their ends.

A logger that gains a column may keep its old header. But a decimal comma, or a first column with no
name, lengthens a row too, and moves the values out from under their names.
"""

import re
from collections.abc import Sequence
from statistics import median

from eqd.study.logs.layout import Layout

_FEWEST_ROWS, _ROWS = 3, 20
_NOTHING = re.compile(r"[-0.,]*|65535")
_CELL = re.compile(r"-?(\d[.,]\d+|\d{3,5}) ?(m?v)?", re.I)
_SAME, _ALIKE = 0.05, 2.0


def end_in_extras(rows: Sequence[list[str]], width: int, layout: Layout) -> bool:
    """Of rows of one length. `width` is the header's."""
    kinds = {index: meaning.kind for index, meaning in layout.wide.items()}
    first = next((meaning for meaning in layout.wide.values() if meaning.kind == "cell"), None)
    cells = [i for i, m in layout.wide.items() if first and m.family == first.family]
    rows = [[field.strip() for field in row] for row in rows[:_ROWS]]
    if len(rows) < _FEWEST_ROWS or len(cells) < 2:
        return False
    if layout.numbers.mark is None and any(
        kind == "current" and all(row[index + 1].isdigit() for row in rows) and index > cells[-1]
        for index, kind in kinds.items()
    ):
        return False  # what follows the current may be its decimals
    return 2 * sum(_holds_cells(row, cells, width) for row in rows) > len(rows)


def _size(field: str) -> float | None:
    match = _CELL.fullmatch(field)
    return float(match[1].replace(",", ".")) if match else None


def _holds_cells(row: list[str], cells: list[int], width: int) -> bool:
    fields = [row[index] for index in cells if not _NOTHING.fullmatch(row[index])]
    sizes = list(filter(None, map(_size, fields)))
    if not sizes or len(sizes) < len(fields) or max(sizes) > _ALIKE * median(sizes):
        return False

    def like_the_rest(index: int) -> bool:
        return abs((_size(row[index]) or 0.0) / median(sizes) - 1) < _SAME

    # If the row has been pushed along, the last cell lies just past its place.
    after = cells[-1] + 1
    return not like_the_rest(after) or (after < width and like_the_rest(cells[0]))
