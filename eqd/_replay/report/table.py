"""The table of the cells, as the words that the text and the page both show."""

from typing import Any, NamedTuple

from eqd._replay.account.standing import Figure, Standing
from eqd._replay.open_loop import Replay
from eqd._replay.report.as_json import cell_rows

HEADINGS = (
    *("Cell", "lowest", "highest", "from mean"),
    *("charge, %", "when full", "capacity, %", "resistance", "suspect"),
)
_KEY = (
    "Charge (as the log ends, and when full), capacity and resistance are against the median cell.",
    "± is one standard deviation, ≤ and ≥ are bounds, and ? is unknown.",
)
_LARGE_PACK = 16
_EXTREMES = 2
"""Of a large pack, this many cells at each end of each measure are listed."""


class CellTable(NamedTuple):
    rows: list[tuple[str, ...]]
    footnotes: list[str]


def cell_table(replay: Replay, *, all_cells: bool) -> CellTable:
    rows, causes = cell_rows(replay), dict[int, list[str]]()
    cells = replay.diagnosis.cells
    for cell, cause, _ in replay.diagnosis.suspects:
        causes.setdefault(cell, []).append(cause.replace("_", " "))
    shown = rows
    if len(rows) > _LARGE_PACK and not all_cells:
        listed = causes.keys() | _outliers(rows) | {replay.weakest and replay.weakest.cell}
        shown = [row for row in rows if row["cell"] in listed]
    rest = f"The other {len(rows) - len(shown)} cells lie between these (--all-cells lists them)."
    return CellTable(
        [
            (*_figures(row, cells[row["cell"] - 1]), ", ".join(causes.get(row["cell"], ())))
            for row in shown
        ],
        [rest, *_KEY] if len(shown) < len(rows) else [*_KEY],
    )


def _figures(row: dict[str, Any], cell: Standing) -> tuple[str, ...]:
    return (
        str(row["cell"]),
        f"{row['min_v']:.3f} V",
        f"{row['max_v']:.3f} V",
        f"{1e3 * row['mean_deviation_v']:+z.1f} mV",
        _shown(cell.charge, "+z.1f", 100, 0.0),
        _shown(cell.when_full, "+z.1f", 100, 0.0),
        _shown(cell.capacity, ".1f", 100, 1.0),
        _shown(cell.resistance, ".2f", 1, 1.0),
    )


def _shown(figure: Figure | None, form: str, scale: float, usual: float) -> str:
    if figure is None:
        return "?"
    if figure.bound:
        return f"{'≥' if figure.value > usual else '≤'}{scale * figure.value:{form}}"
    return f"{scale * figure.value:{form}} ±{scale * figure.sigma:{form.removeprefix('+z')}}"


def _outliers(rows: list[dict[str, Any]]) -> set[int]:
    cells = set()
    for name, count in (
        ("mean_deviation_v", _EXTREMES),
        ("charge", 1),
        ("capacity", 1),
        ("resistance", 1),
    ):
        ranked = sorted((row[name], row["cell"]) for row in rows if row[name] is not None)
        cells |= {cell for _, cell in ranked[:count] + ranked[-count:]}
    return cells
