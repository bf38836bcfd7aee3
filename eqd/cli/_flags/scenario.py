"""The arguments of the commands that run a scenario."""

import argparse
import sys

from eqd._config.scenario.scenario import (
    DEFAULT_SCENARIO,
    Scenario,
    load_scenario,
    shipped_scenarios,
)
from eqd._core.strategies import STRATEGIES


def add_scenario(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario",
        nargs="?",
        default=DEFAULT_SCENARIO,
        metavar="SCENARIO",
        help=f"a file, or one of {', '.join(shipped_scenarios())} (default: %(default)s)",
    )
    parser.add_argument("--strategy", metavar="NAME", help=f"one of {', '.join(STRATEGIES)}")


def chosen_scenario(args: argparse.Namespace) -> Scenario:
    """From the arguments of `add_scenario`."""
    scenario = load_scenario(args.scenario)
    for note in scenario.notes:
        print(f"Note: {note}", file=sys.stderr)
    if args.strategy is not None:
        scenario = scenario.with_equalizer(strategy=args.strategy)
    return scenario
