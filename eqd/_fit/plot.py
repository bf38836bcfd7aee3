"""The fit, drawn: the curve, the recovery, and each recording against the model."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eqd._fit.compare import Comparison
from eqd._fit.model import Fit
from eqd._fit.report import label

_MOST_FILES = 6
_MOST_RECOVERIES = 5
_MOST_POINTS = 20_000


def plot_fit(fit: Fit, path: Path) -> None:
    shown = fit.comparisons[:_MOST_FILES]
    figure = Figure(figsize=(11, 3.2 + 2.3 * len(shown)), layout="constrained")
    top, *rows = figure.subplots(
        1 + len(shown), 2, squeeze=False, height_ratios=[1.4] + [1] * len(shown)
    )
    _curve(top[0], fit)
    _recoveries(top[1], fit)
    for (voltage, error), comparison in zip(rows, shown, strict=True):
        _recording(voltage, error, comparison)
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    figure.savefig(path, dpi=110, format=path.suffix[1:].lower() or "png")


def _curve(axes: Axes, fit: Fit) -> None:
    for sweep in fit.sweeps:
        share = sweep.moved_ah / sweep.capacity_ah
        soc, name = (share, "slow charge") if sweep.sign > 0 else (1 - share, "slow discharge")
        axes.plot(100 * soc, sweep.trace.cell_v[sweep.samples], linewidth=1, label=name)
    axes.plot(100 * np.array(fit.model.soc), fit.model.ocv_v, "k.-", linewidth=1, label="model")
    axes.set(title="Open-circuit voltage", xlabel="State of charge (%)", ylabel="V")
    axes.legend()


def _recoveries(axes: Axes, fit: Fit) -> None:
    found = [(each, recovery) for each in fit.comparisons for recovery in each.recoveries]
    for each, recovery in found[:: 1 + len(found) // (_MOST_RECOVERIES + 1)]:
        rest = recovery.rest
        measured, model = (
            1000 * (cell_v[0] - cell_v[1:]) / rest.last_a
            for cell_v in (rest.cell_v, each.model_v[rest.samples])
        )
        name = f"{rest.last_a:+.2f} A to {100 * recovery.soc:.0f} %"
        (dots,) = axes.semilogx(rest.after_s[1:], measured, ".", markersize=3, label=name)
        axes.semilogx(rest.after_s[1:], model, color=dots.get_color(), linewidth=1)
    axes.set(title="Recovery: dots measured, lines model", xlabel="Rest (s)", ylabel="mV per A")
    if found:
        axes.legend()
    else:
        axes.text(0.5, 0.5, "No long step was recorded", ha="center", transform=axes.transAxes)


def _recording(voltage: Axes, error: Axes, comparison: Comparison) -> None:
    trace = comparison.trace
    every = slice(None, None, 1 + len(trace.time_s) // _MOST_POINTS)
    time_h, cell_v = trace.time_s[every] / 3600, trace.cell_v[every]
    voltage.plot(time_h, cell_v, linewidth=1.6, color="C7", label="measured")
    voltage.plot(time_h, comparison.model_v[every], linewidth=0.7, color="C3", label="model")
    voltage.set_title(label(trace.name)[:60], parse_math=False)
    voltage.set(xlabel="Time (h)", ylabel="V")
    voltage.legend()
    error.plot(time_h, 1000 * (comparison.model_v[every] - cell_v), linewidth=0.7, color="C3")
    title = f"Model less measured: {1000 * comparison.rms_v:.1f} mV rms"
    error.set(title=title, xlabel="Time (h)", ylabel="mV")
