"""`eqd run`."""

import argparse
import platform

from eqd._config.load import DEFAULT_PATH, load_config, with_keys
from eqd._config.scenario.scenario import DEFAULT_SCENARIO, load_scenario, scenario_for
from eqd._config.schema import Config
from eqd._service.control.client import simulation_socket
from eqd._service.launch import Launch, run_daemon
from eqd.cli._flags.common import add_config, quantity
from eqd.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser, default=None)
    parser.add_argument(
        "--sim",
        nargs="?",
        const="",
        metavar="SCENARIO",
        help=f"run on a simulated pack: a file or a shipped name (default: {DEFAULT_SCENARIO})",
    )
    parser.add_argument(
        "--speed", type=quantity("", 0.01, 1e6), metavar="N", help="simulated seconds a second"
    )
    parser.add_argument("--strategy", metavar="NAME", help="in place of equalizer.strategy")
    parser.add_argument("--listen", metavar="HOST:PORT", help="in place of metrics.listen")
    parser.add_argument("--socket", metavar="PATH", help="in place of service.control_socket")
    parser.add_argument(
        "--wait",
        action="store_true",
        help="stay up and wait for what is missing, and back off after crashes",
    )


def run(args: argparse.Namespace) -> int:
    throwaway = args.sim is not None and args.config is None

    def read_config() -> Config:
        if throwaway:
            config = load_scenario(args.sim or DEFAULT_SCENARIO).config
        else:
            config = load_config(args.config or DEFAULT_PATH)
        socket = args.socket
        if throwaway and not socket and "control_socket" not in config.service.model_fields_set:
            socket = str(simulation_socket())
        name = None
        if args.sim is not None and config.hardware.backend != "sim":
            name = f"{config.mqtt.name or platform.node()}-simulated"  # not the real pack's
        return with_keys(
            config,
            "the command line",
            equalizer={"strategy": args.strategy},
            metrics={"listen": args.listen},
            mqtt={"name": name},
            service={"control_socket": socket},
        )

    config, scenario = read_config(), None
    if args.sim is not None or config.hardware.backend == "sim":
        scenario = scenario_for(config, args.sim or (DEFAULT_SCENARIO if throwaway else None))
    elif args.speed is not None:
        raise InputError("--speed is for a simulated pack. Add --sim, or leave it out.")
    if args.wait and throwaway:
        raise InputError("--wait is for a service. Add --config, or leave it out.")
    speed = args.speed or 1.0
    return run_daemon(Launch(config, read_config, scenario, speed, throwaway, args.wait))
