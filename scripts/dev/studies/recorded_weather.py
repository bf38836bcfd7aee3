"""The shipped working packs, through a season of a recorded year."""

from pathlib import Path

from eqd._config.scenario.scenario import load_scenario
from eqd._simulation.compare import plot as compare_plot
from eqd._simulation.compare import runs as compare
from eqd._simulation.parallel import run_all, usable_cores
from scripts.dev.sections import IMAGES, Texts, table
from scripts.dev.studies.packs.weather import under_weather
from scripts.dev.studies.weather import BLIND, FED, HEEDS, Run, run

PACKS = {
    "solar-drifted": "An LFP bank whose cells have drifted",
    "lfp-weak-cell": "An LFP bank with one cell 9 % weak",
    "nmc-second-life": "Second-life NMC modules",
}
_CHARGERS = {HEEDS: "The highest cell", BLIND: "The pack's voltage"}
_STRATEGIES = {case: ["compensated", "capacity"] for case in _CHARGERS} | {FED: ["capacity"]}

Runs = dict[tuple[str, str, str], Run]


def _added(r: Run) -> str:
    return f"{r.added_ah:+z.0f} ({r.share:z.0%})"


def _served(runs: Runs) -> str:
    rows = []
    for name in PACKS:
        for case, holds in _CHARGERS.items():
            theirs, ours = runs[name, case, "compensated"], runs[name, case, "capacity"]
            rows.append(
                (
                    f"`{name}`" * (case == HEEDS),
                    holds,
                    f"{ours.alone.served_ah:.0f}",
                    f"{ours.bound.added_ah:+.0f}",
                    _added(theirs),
                    _added(ours),
                    f"{ours.transitions:.0f}",
                )
            )
    head = "Ah", "The charger holds", "No balancer", "The bound", "`compensated`", "`capacity`"
    return table((*head, "Its transitions a day"), rows)


def _net(runs: Runs) -> str:
    rows = []
    for name in PACKS:
        own, fed = runs[name, HEEDS, "capacity"], runs[name, FED, "capacity"]
        paused_kwh = (fed.paused.served_wh - fed.alone.served_wh) / 1e3
        figures = own.gained_kwh, -own.summary.board_wh / 1e3, own.net_kwh, paused_kwh, fed.net_kwh
        rows.append((f"`{name}`", *(f"{kwh:+z.2f}" for kwh in figures)))
    head = "kWh", "Gained", "The board, on its own supply", "Net", "Fed by the pack: paused"
    return table((*head, "Fed by the pack: `capacity`"), rows)


def _headline(runs: Runs) -> str:
    rows = []
    for name, what in PACKS.items():
        own, fed = runs[name, HEEDS, "capacity"], runs[name, FED, "capacity"]
        added = _added(runs[name, HEEDS, "compensated"]), _added(own)
        net = f"{own.net_kwh:+z.1f}", f"{fed.net_kwh:+z.1f}"
        rows.append((what, f"{own.alone.served_ah:.0f}", *added, *net))
    head = "Pack", "Ah served with no balancer", "The paper's rule", "`capacity`"
    return table((*head, "Net kWh, board on its own supply", "Net kWh, board on the pack"), rows)


def study(year: Path) -> Texts:
    keys = [(name, case) for name in PACKS for case in _STRATEGIES]
    jobs = [(under_weather(name, year), case, _STRATEGIES[case]) for name, case in keys]
    done = zip(keys, run_all(run, jobs, usable_cores(), "weather"), strict=True)
    runs = {(*key, r.summary.strategy): r for key, each in done for r in each}
    season = compare.compare(load_scenario("solar-season"), usable_cores())
    compare_plot.plot(IMAGES / "solar-season-compare.png", season)
    return {
        "docs/results.md#served": _served(runs),
        "docs/results.md#net": _net(runs),
        "README.md#gains": _headline(runs),
    }
