"""A sweep as a table, as config lines, as JSON and as a plot."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from eqd._simulation.summary import Summary
from eqd._simulation.tune.sweep import Trial, chatters


class _Measure(NamedTuple):
    heading: str
    label: str
    digits: int
    of: Callable[[Summary], float]


_RESTING = (
    _Measure("time min", "End of the last transfer, min", 1, lambda s: s.time_to_band_s / 60),
    _Measure(
        "worst cell mV",
        "Worst rested cell from the mean, mV",
        1,
        lambda s: 1e3 * s.rested_max_deviation_v,
    ),
)
_WORKING = (
    _Measure("usable Ah", "Last discharge to empty, Ah", 2, lambda s: s.usable_ah or math.nan),
    _Measure("moved Ah", "Charge moved, Ah", 2, lambda s: s.charge_moved_ah),
)


def _measures(trials: Sequence[Trial]) -> tuple[_Measure, _Measure]:
    return _WORKING if any(trial.working for trial in trials) else _RESTING


def table(trials: Sequence[Trial], best: Trial | None, cells: int) -> str:
    first, last = _measures(trials)
    lines = [
        f"V_tol mV    Δt s  rest s{first.heading:>10}  transfers  transitions  busiest"
        f"{last.heading:>15}"
    ]
    for trial in trials:
        (v_tol_v, delta_t_s, rest_s), summary = trial
        notes = (trial.flaw, chatters(trial, cells) and "chatter", trial is best and "recommended")
        lines.append(
            f"{1e3 * v_tol_v:8g}{delta_t_s:8g}{rest_s:8g}{first.of(summary):10.{first.digits}f}"
            f"{summary.transfers:11}{summary.relay_transitions:13}"
            f"{summary.busiest_relay_transitions:9}{last.of(summary):15.{last.digits}f}"
            f"  {', '.join(note for note in notes if note)}".rstrip()
        )
    return "\n".join(lines)


def config_lines(best: Trial, cells: int) -> str:
    if chatters(best, cells):
        reason = "Every sound run chatters. This one moves the relays least."
    elif best.summary.transfers and best.working:
        reason = "The least relay wear among the runs that gave the most Ah without chatter."
    elif best.summary.transfers:
        reason = "The tightest V_tol that was met without chatter."
    else:
        reason = "Nothing was moved, so this scenario says little about these settings."
    keys = [f"{key} = {round(value, 9)}" for key, value in best.tuning._asdict().items()]
    return "\n".join(
        [
            f"# {reason}",
            "# Keep V_tol above the error of your calibrated cell readings.",
            "[equalizer]",
            f'strategy = "{best.summary.strategy}"',
            *keys,
        ]
    )


def as_json(trials: Sequence[Trial], best: Trial | None, cells: int) -> dict[str, object]:
    runs = [
        asdict(t.summary) | t.tuning._asdict() | {"flaw": t.flaw, "chatter": chatters(t, cells)}
        for t in trials
    ]
    recommended = best and {"strategy": best.summary.strategy, **best.tuning._asdict()}
    return {"recommended": recommended, "runs": runs}


def plot(path: Path, trials: Sequence[Trial], best: Trial | None) -> None:
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    figure = Figure(figsize=(10, 4.2), layout="constrained")
    wear, spread = figure.subplots(1, 2, sharex=True)
    first, (across, up) = trials[0].summary, _measures(trials)
    figure.suptitle(f"Simulated sweep: {first.scenario}, {first.strategy}", parse_math=False)
    v_tols_v = sorted({trial.tuning.v_tol_v for trial in trials})
    colours = {v_tol_v: f"C{number % 10}" for number, v_tol_v in enumerate(v_tols_v)}
    ring: dict[str, Any] = {"marker": "o", "ms": 15, "mfc": "none", "color": "k", "ls": ""}
    for trial in trials:
        summary, colour = trial.summary, colours[trial.tuning.v_tol_v]
        heights = summary.busiest_relay_transitions, up.of(summary)
        for axes, height in zip((wear, spread), heights, strict=True):
            axes.plot(
                across.of(summary), height, "x" if trial.flaw else "o", color=colour, alpha=0.7
            )
            if trial is best:
                axes.plot(across.of(summary), height, **ring)
    wear.set_ylabel("Transitions of the busiest relay")
    spread.set_ylabel(up.label)
    for axes in (wear, spread):
        axes.set_xlabel(across.label)
        axes.ticklabel_format(axis="x", useOffset=False)
        axes.set_ylim(0, 1.08 * max(axes.get_ylim()[1], 1))
        axes.grid(alpha=0.3)

    keys = [
        Line2D([], [], marker="o", ls="", color=colour, label=f"V_tol {1e3 * v_tol_v:g} mV")
        for v_tol_v, colour in colours.items()
    ]
    if any(trial.flaw for trial in trials):
        keys.append(Line2D([], [], marker="x", ls="", color="0.3", label="failed"))
    if best:
        label = f"recommended:\nΔt {best.tuning.delta_t_s:g} s, rest {best.tuning.rest_s:g} s"
        keys.append(Line2D([], [], label=label, **ring))
    figure.legend(handles=keys, loc="outside right center", frameon=False)
    figure.savefig(path, dpi=130)
