"""The report, drawn: the log with its suspects picked out, and each cell against the median."""

import textwrap
from pathlib import Path
from statistics import median
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from eqd._durations import DAY_S
from eqd._replay.open_loop import Replay
from eqd._replay.report.answers import answers

_MOST_POINTS = 3000
_COLOURS = ("C3", "C0", "C1", "C2", "C4", "C5")
_UNITS = ((DAY_S, "days"), (3600, "h"), (60, "min"))
_PLAIN = "0.6"
_MEASURES = (
    ("charge", "Charge, points from the median", 100, 0.0, 3.0),
    ("capacity", "Capacity, % of the median", 100, 100.0, 3.0),
    ("resistance", "Resistance, times the median", 1, 1.0, 0.5),
)
"""Each one's title, scale, median, and the band within which no cell is a suspect."""


def plot_replay(replay: Replay, path: Path) -> None:
    figure_of(replay, answers(replay)).savefig(path, dpi=110)


def figure_of(replay: Replay, above: list[str]) -> Figure:
    lines = [line for text in above for line in textwrap.wrap(text, 135, subsequent_indent="  ")]
    figure = Figure(figsize=(11, 8.5 + 0.2 * len(lines)), layout="constrained")
    figure.suptitle("\n".join(lines), x=0.01, ha="left", fontsize=10, parse_math=False)
    traces = ["cells", "apart", *["current"] * (replay.survey.has_current)]
    names = [name for name, *_ in _MEASURES]
    mosaic: list[Any] = [*([trace] * len(names) for trace in traces), names]
    axes = figure.subplot_mosaic(mosaic, height_ratios=[*(2, 2, 1)[: len(traces)], 2])
    marked = [suspect.cell for suspect in replay.diagnosis.suspects]
    marked += [replay.weakest.cell] if replay.weakest else []
    colours = dict(zip(dict.fromkeys(marked), _COLOURS, strict=False))
    _traces([axes[trace] for trace in traces], replay, colours)
    for measure in _MEASURES:
        _measure(axes[measure[0]], replay, colours, *measure)
    for each in figure.axes:
        each.grid(alpha=0.3)
    return figure


def _traces(axes: list[Axes], replay: Replay, colours: dict[int, str]) -> None:
    rows = replay.survey.read_rows
    every = 1 + len(rows) // _MOST_POINTS
    unit_s, unit = next((u for u in _UNITS if rows[-1].time_s >= 3 * u[0]), (1, "s"))
    points: list[tuple[float, ...]] = []
    for start in range(0, len(rows), every):
        group = rows[start : start + every]
        if gaps := [k for k, row in enumerate(group) if row.after_gap]:
            group = group[gaps[-1] :]
            points.append((float("nan"),) * (3 + replay.settings.cells))
        # The knees are brief, and they are what there is to see.
        row = max(group, key=lambda row: max(row.cells_v) - min(row.cells_v))
        points.append((row.time_s / unit_s, row.current_a, median(row.cells_v), *row.cells_v))
    times, currents_a, medians_v, *cells_v = zip(*points, strict=True)
    for cell, cell_v in enumerate(cells_v, start=1):
        colour, label = colours.get(cell, _PLAIN), f"cell {cell}" if cell in colours else None
        apart_mv = [1e3 * (v - usual_v) for v, usual_v in zip(cell_v, medians_v, strict=True)]
        for each, values in zip(axes, (cell_v, apart_mv), strict=False):
            each.plot(
                times,
                values,
                color=colour,
                linewidth=1.4 if label else 0.7,
                zorder=2 + bool(label),
                label=label,
            )
    for each in axes[2:]:
        each.plot(times, currents_a, color="k", linewidth=0.8, drawstyle="steps-post")
    for each, name in zip(
        axes, ("Cells (V)", "From the median (mV)", "Charging (A)"), strict=False
    ):
        each.set_ylabel(name)
    axes[-1].set_xlabel(f"Time ({unit})")
    if colours:
        axes[0].legend(loc="best", ncols=len(colours))


def _measure(
    axes: Axes,
    replay: Replay,
    colours: dict[int, str],
    name: str,
    title: str,
    scale: float,
    usual: float,
    band: float,
) -> None:
    cells = replay.diagnosis.cells
    known = {n: each for n, cell in enumerate(cells, start=1) if (each := getattr(cell, name))}
    axes.set_title(title, fontsize=10)
    axes.set(xlabel="Cell", xlim=(0.5, len(cells) + 0.5))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if not known:
        axes.text(0.5, 0.5, "This log cannot tell", ha="center", transform=axes.transAxes)
        axes.set_yticks([])
        return
    axes.axhspan(usual - band, usual + band, color="C2", alpha=0.12, linewidth=0)
    for cell, (value, sigma, bound, *_) in known.items():
        marker = ("^" if scale * value > usual else "v") if bound else "o"
        axes.errorbar(
            cell,
            scale * value,
            None if bound else scale * sigma,
            fmt=marker,
            markersize=4,
            color=colours.get(cell, "0.35"),
        )
