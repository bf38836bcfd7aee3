"""A comparison as a plot: the course of the run, and what each strategy gains."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from eqd._simulation.compare.bound import Bound
from eqd._simulation.compare.oracle import Outcome
from eqd._simulation.compare.report import LABELS
from eqd._simulation.compare.runs import NO_BALANCER, ORACLE, Comparison
from eqd._simulation.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_REFERENCE_STYLES = {NO_BALANCER: ("0.45", "-"), ORACLE: ("k", ":")}


class _Series(NamedTuple):
    label: str
    colour: str
    line: str
    outcome: Summary | Outcome

    def bar(self, axes: "Axes", value: float, text: str) -> None:
        filled = self.label != ORACLE
        bar = axes.barh(self.label, value, color=self.colour, ec=self.colour, fill=filled)
        axes.bar_label(bar, [text], padding=4)


def plot(path: Path, comparison: Comparison) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4), layout="constrained")
    figure.suptitle(f"Simulation: {comparison.runs[0].scenario}", parse_math=False)
    if comparison.asked_ah is None:
        each, usable = figure.subplots(1, 2, width_ratios=(3, 2))
        _discharges(each, usable, comparison)
        figure.legend(loc="outside lower center", ncols=len(comparison.outcomes), frameon=False)
        bars = [usable]
    else:
        bars = list(figure.subplots(1, 2))
        _demand(bars[0], bars[1], comparison)
    for axes in bars:
        axes.axvline(0, color="k", lw=0.8)
        axes.use_sticky_edges = False
        axes.margins(x=0.3)
        axes.invert_yaxis()
    figure.savefig(path, dpi=130)


def _series(comparison: Comparison) -> Iterator[_Series]:
    for place, (name, outcome) in enumerate(comparison.outcomes.items()):
        colour, line = _REFERENCE_STYLES.get(name, (f"C{place - 1}", "-"))
        yield _Series(LABELS.get(name, name), colour, line, outcome)


def _demand(served: "Axes", net: "Axes", comparison: Comparison) -> None:
    for series in list(_series(comparison))[1:]:
        added_ah, share = comparison.added_ah(series.outcome), comparison.share(series.outcome)
        series.bar(served, added_ah, "" if share is None else f"{share:z.0%}")
        net_kwh = comparison.net_kwh(series.outcome) or 0.0
        series.bar(net, net_kwh, f"{net_kwh:+z.2f}")
    if isinstance(comparison.bound, Bound):
        served.axvline(comparison.bound.added_ah, color="k", ls="--", lw=0.8)
    served.set_xlabel("Demand served beyond no balancer, Ah. Dashed: the bound")
    net.set_xlabel("Gain net of the board, kWh")


def _discharges(each: "Axes", usable: "Axes", comparison: Comparison) -> None:
    from matplotlib.ticker import MaxNLocator

    for place, series in enumerate(_series(comparison)):
        label, colour, line, outcome = series
        numbers = range(1, len(outcome.discharges_ah) + 1)
        # Each marker is smaller than the last, so that equal results all show.
        size = max(11 - 1.6 * place, 3)
        each.plot(numbers, outcome.discharges_ah, "o", ls=line, ms=size, color=colour, label=label)
        text = f"{outcome.usable_ah:.1f} Ah" if outcome.usable_ah else "never emptied"
        series.bar(usable, 100 * (comparison.gain(outcome) or 0), text)
    each.set(xlabel="Discharge", ylabel="Ah given")
    each.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    each.ticklabel_format(axis="y", useOffset=False)
    each.grid(alpha=0.3)
    usable.set_xlabel("Gain in the last discharge to empty, %")
