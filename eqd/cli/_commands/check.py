"""`eqd check`."""

import argparse
import sys

from eqd._config.advice import config_warnings, power_advice, strategy_advice
from eqd._config.load import load_config
from eqd._input.units import show
from eqd._telemetry.views import check_views
from eqd.cli._flags.common import add_config


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)


def run(args: argparse.Namespace) -> int:
    config = load_config(args.config)
    check_views(config)
    pack, equalizer = config.pack, config.equalizer
    print(
        f"{args.config} is valid: {pack.cells} {pack.chemistry} cells, {equalizer.strategy}, "
        f"V_tol {show(equalizer.v_tol_v, 'V')}, Δt {show(equalizer.delta_t_s, 's')}, "
        f"back end {config.hardware.backend}."
    )
    sys.stdout.flush()
    for warning in config_warnings(config):
        print(f"Warning: {warning}", file=sys.stderr)
    for advice in filter(None, (strategy_advice(config), power_advice(config))):
        print(f"Advice: {advice}", file=sys.stderr)
    return 0
