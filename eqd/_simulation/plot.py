"""The plot of a simulation: voltages and the band, currents, and relay activity."""

from pathlib import Path

from eqd._core.terms.selection import relay_names
from eqd._simulation.simulate import Row
from eqd._simulation.summary import Summary, _time_unit
from eqd.errors import InputError
from eqd.extras import require

_FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_MAX_POINTS = 8000
_MAX_LEGEND = 16


def check_plot_file(path: Path) -> None:
    require("matplotlib", "plot", "--plot")
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a plot's name must end in one of {', '.join(_FORMATS)}.")


class Timeline:
    """Keeps an even selection of rows, and every span for which a relay was closed."""

    def __init__(self, duration_s: float) -> None:
        self._spacing_s = duration_s / _MAX_POINTS
        self._rows: list[Row] = []
        self._closed: frozenset[str] = frozenset()
        self._edges_s: dict[str, list[float]] = {}

    def add(self, row: Row) -> None:
        if not self._rows or row.time_s - self._rows[-1].time_s >= self._spacing_s:
            self._rows.append(row)
        for name in row.relays ^ self._closed:
            self._edges_s.setdefault(name, []).append(row.time_s)
        self._closed = row.relays

    def plot(self, path: Path, summary: Summary) -> None:
        from matplotlib import colormaps
        from matplotlib.figure import Figure

        rows, v_tol_v = self._rows, summary.v_tol_v
        cells = len(rows[0].cells_v)
        unit, unit_s = _time_unit(summary.duration_s)
        times = [row.time_s / unit_s for row in rows]
        means_v = [sum(row.cells_v) / cells for row in rows]
        loaded = any(row.pack_current_a for row in rows)
        # Under load the whole pack moves, which hides the band, so deviations get a panel too.
        heights = [3, 2, 1.4, 1.8] if loaded else [3, 1.4, 1.8]
        figure = Figure(figsize=(9, 1.05 * sum(heights)), layout="constrained")
        axes = figure.subplots(len(heights), sharex=True, height_ratios=heights)
        volts, currents, relays = axes[0], axes[-2], axes[-1]
        title = f"Simulation: {summary.scenario}, {summary.strategy}"
        volts.set_title(title, loc="left", parse_math=False)

        band = [[mean_v + side * v_tol_v for mean_v in means_v] for side in (-1, 1)]
        volts.fill_between(times, *band, color="0.85", label="band")
        if loaded:
            axes[1].axhspan(-1e3 * v_tol_v, 1e3 * v_tol_v, color="0.85")
            axes[1].set_ylabel("From the mean, mV")
            currents.plot(times, [row.pack_current_a for row in rows], "k", lw=1, label="pack")
            currents.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        for index in range(cells):
            colour = colormaps["tab10" if cells <= 10 else "tab20"](index % 20)
            cell_v = [row.cells_v[index] for row in rows]
            label = f"cell {index + 1}" if cells <= _MAX_LEGEND else None
            volts.plot(times, cell_v, color=colour, lw=0.9, label=label)
            currents.plot(times, [row.equalizer_a[index] for row in rows], color=colour, lw=0.9)
            if loaded:
                off_mv = [1e3 * (v - mean_v) for v, mean_v in zip(cell_v, means_v, strict=True)]
                axes[1].plot(times, off_mv, color=colour, lw=0.7)
        volts.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
        volts.set_ylabel("Cell, V")
        currents.set_ylabel("Current, A")

        names = relay_names(cells)
        for place, name in enumerate(names):
            edges = [s / unit_s for s in (*self._edges_s.get(name, []), summary.duration_s)]
            spans = [(a, b - a) for a, b in zip(edges[::2], edges[1::2], strict=False)]
            relays.broken_barh(spans, (place - 0.4, 0.8), color="0.25", lw=0)
        shown = range(0, len(names), 1 + len(names) // 17)
        relays.set_yticks(shown, [names[place] for place in shown], fontsize="x-small")
        relays.set(
            ylabel="Relay closed", xlabel=f"Time, {unit}", xlim=(0, summary.duration_s / unit_s)
        )
        figure.savefig(path, dpi=110)
