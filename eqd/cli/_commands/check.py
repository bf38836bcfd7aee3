"""`eqd check`."""

import argparse
import sys

from eqd._config.advice import config_warnings, power_advice, strategy_advice
from eqd._config.load import is_watch_config, parse_config
from eqd._config.watch.load import parse_watch_config
from eqd._input.toml import Document, read_toml
from eqd._input.units import show
from eqd._telemetry.views import check_views
from eqd.cli._flags.common import add_config


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)


def _check_watch(document: Document) -> int:
    from eqd._bms.sources import source_of

    config = parse_watch_config(document)
    source, pack = source_of(config), config.pack
    check_views(config)
    print(f"{document.name} is valid: {pack.cells} {pack.chemistry} cells, watched on {source}.")
    return 0


def run(args: argparse.Namespace) -> int:
    document = read_toml(args.config)
    if is_watch_config(document):
        return _check_watch(document)
    config = parse_config(document)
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
