"""`eqd simulate`."""

import argparse
import contextlib
import dataclasses
import json
import sys
from collections.abc import Callable

from tqdm import tqdm

from eqd._config.scenario.scenario import Scenario, find_scenario
from eqd._durations import DAY_S
from eqd._simulation.compare import plot as compare_plot
from eqd._simulation.compare import report as compare_report
from eqd._simulation.compare import runs as compare
from eqd._simulation.parallel import usable_cores
from eqd._simulation.plot import Timeline, check_plot_file
from eqd._simulation.simulate import Row, Simulation
from eqd._simulation.summary import describe
from eqd._simulation.trace import trace_writer
from eqd.cli._flags.common import output_file
from eqd.cli._flags.scenario import add_scenario, chosen_scenario
from eqd.errors import InputError

_SLOW_S = 2 * DAY_S


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")
    parser.add_argument(
        "--trace", type=output_file, metavar="FILE", help="write a CSV row a second or quick step"
    )
    parser.add_argument(
        "--plot", type=output_file, metavar="FILE", help="draw the run (.png, .svg)"
    )
    parser.add_argument(
        "--compare",
        action="store_true",
        help="show what the loads get with no balancer and with each strategy, in quick steps",
    )
    steps = parser.add_mutually_exclusive_group()
    steps.add_argument("--fine", action="store_true", help="step the current loop at its full rate")
    steps.add_argument(
        "--quick", action="store_true", help="take steps of up to a minute, for runs of days"
    )


def run(args: argparse.Namespace) -> int:
    scenario = chosen_scenario(args)
    if args.plot:
        check_plot_file(args.plot)
    paths = [p.resolve() for p in (find_scenario(args.scenario), args.trace, args.plot) if p]
    if len(set(paths)) < len(paths):
        raise InputError("The scenario, --trace and --plot must be different files.")
    if args.compare:
        _run_comparison(scenario, args)
    else:
        _run_once(scenario, args)
    return 0


def _run_comparison(scenario: Scenario, args: argparse.Namespace) -> None:
    for flag in ("strategy", "trace", "fine"):
        if getattr(args, flag):
            raise InputError(f"--compare runs every strategy in quick steps. Leave out --{flag}.")
    comparison = compare.compare(scenario, usable_cores())
    if args.json:
        print(json.dumps(compare_report.as_json(comparison), indent=2))
    else:
        print(compare_report.table(comparison))
    if args.plot:
        compare_plot.plot(args.plot, comparison)


def _run_once(scenario: Scenario, args: argparse.Namespace) -> None:
    if scenario.duration_s > _SLOW_S and not (args.quick or args.fine) and sys.stderr.isatty():
        print("This will take minutes. --quick takes seconds.", file=sys.stderr)
    simulation = Simulation(scenario, coarse=not args.fine, quick=args.quick)
    timeline = Timeline(scenario.duration_s)
    with contextlib.ExitStack() as stack:
        bar = tqdm(
            total=round(scenario.duration_s),
            desc=scenario.name,
            unit="s",
            disable=None,
            leave=False,
        )
        stack.enter_context(bar)
        takers: list[Callable[[Row], object]] = [lambda row: bar.update(round(row.time_s) - bar.n)]
        if args.trace:
            takers.append(stack.enter_context(trace_writer(args.trace, len(scenario.initial_soc))))
        if args.plot:
            takers.append(timeline.add)

        def on_row(row: Row) -> None:
            for take in takers:
                take(row)

        summary = simulation.run(on_row)
    print(json.dumps(dataclasses.asdict(summary), indent=2) if args.json else describe(summary))
    for time_s, hazard in simulation.plant.hazards[:10]:
        print(f"Hazard at {time_s:.3f} s: {hazard}", file=sys.stderr)
    if args.plot:
        timeline.plot(args.plot, summary)
