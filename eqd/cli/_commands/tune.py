"""`eqd tune`."""

import argparse
import json

from eqd._simulation.parallel import usable_cores
from eqd._simulation.plot import check_plot_file
from eqd._simulation.tune import report as tune_report
from eqd._simulation.tune import sweep as tune
from eqd.cli._flags.common import output_file, quantity
from eqd.cli._flags.scenario import add_scenario, chosen_scenario
from eqd.errors import EqdError

_MOST_JOBS = 256


def _jobs(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 9 and 1 <= int(text) <= _MOST_JOBS):
        raise argparse.ArgumentTypeError(f"give a whole number from 1 to {_MOST_JOBS}")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    axes = (
        ("--v-tol", "V_tol", "V", 0.002, 0.2),
        ("--delta-t", "Δt", "s", 0.5, 600),
        ("--rest", "rest", "s", 0.5, 3600),
    )
    for (flag, name, unit, low, high), defaults in zip(axes, tune.DEFAULT_GRID, strict=True):
        parser.add_argument(
            flag,
            type=quantity(unit, low, high),
            nargs="+",
            action="extend",
            metavar=unit.upper(),
            help=f"values of {name}, in {unit} or with a unit "
            f"(default: {' '.join(f'{value:g}' for value in defaults)} and the scenario's own)",
        )
    parser.add_argument(
        "--jobs", type=_jobs, metavar="N", help="runs at a time (default: one on each core)"
    )
    parser.add_argument("--plot", type=output_file, metavar="FILE", help="draw the runs")
    parser.add_argument(
        "--quick", action="store_true", help="take quick steps, as a run of over a day always does"
    )
    parser.add_argument("--json", action="store_true", help="print every run as JSON")


def run(args: argparse.Namespace) -> int:
    scenario = chosen_scenario(args)
    if args.plot:
        check_plot_file(args.plot)
    tunings = tune.grid(scenario, (args.v_tol, args.delta_t, args.rest))
    trials = tune.sweep(scenario, tunings, args.jobs or usable_cores(), args.quick)
    cells = scenario.config.pack.cells
    best = tune.recommend(trials, cells, tune.tuning_of(scenario))

    if args.json:
        print(json.dumps(tune_report.as_json(trials, best, cells), indent=2))
    else:
        print(tune_report.table(trials, best, cells))
        if best:
            print(f"\n{tune_report.config_lines(best, cells)}")
    if args.plot:
        tune_report.plot(args.plot, trials, best)
    if best is None:
        raise EqdError(
            "No run ended balanced and without a fault, so nothing is recommended. "
            "Try a longer duration_s, a wider --v-tol or another --strategy."
        )
    return 0
