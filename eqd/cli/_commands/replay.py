"""`eqd replay`."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from eqd._config.load import load_config
from eqd._config.presets import PRESETS
from eqd._config.schema import MOST_BOARD_CELLS, Equalizer
from eqd._core.strategies import STRATEGIES
from eqd._logs import read_recording
from eqd._logs.extremes import Columns, OnlyExtremes, read_extremes
from eqd._replay import replay
from eqd._replay.readings.checked import Survey
from eqd._replay.report.as_json import as_json
from eqd._replay.report.extremes import extremes_as_json
from eqd._replay.report.page import as_page, page
from eqd._replay.report.text import as_text, text
from eqd._replay.scenario.write import cell_path, write_scenario
from eqd._replay.settings import config_for, settings_under
from eqd._simulation.plot import check_plot_file
from eqd.cli._flags.common import output_file, quantity
from eqd.cli._flags.history import add_history_options, read_history
from eqd.cli._flags.logs import add_log_options, log_options
from eqd.errors import InputError
from eqd.extras import require


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "logs",
        type=Path,
        nargs="*",
        metavar="LOG",
        help="a file or a folder with cell voltages; others may carry on, or hold the current",
    )
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help="the pack's config (default: eqd's defaults)"
    )
    parser.add_argument(
        "--chemistry", type=str.lower, choices=PRESETS, help="(default: from the voltages)"
    )
    parser.add_argument(
        "--capacity",
        type=quantity("Ah", 0.01, 2000),
        metavar="AH",
        help="of one cell (default: from the log, if it shows it)",
    )
    parser.add_argument(
        "--strategy", type=str.lower, choices=STRATEGIES, help=f"(default: {Equalizer().strategy})"
    )
    parser.add_argument(
        "--v-tol", type=quantity("V", 0.002, 0.2), metavar="V", help="(default: 10 mV)"
    )
    parser.add_argument(
        "--balancer-current",
        type=quantity("A", 0.05, 10),
        metavar="A",
        help=f"(default: {Equalizer().current_a:g} A)",
    )
    parser.add_argument("--all-cells", action="store_true", help="list every cell of a large pack")
    parser.add_argument(
        "--decisions", action="store_true", help="add what --strategy would start at each moment"
    )
    parser.add_argument(
        "-o",
        "--output",
        type=output_file,
        metavar="FILE",
        help="write the report as a page (.html)",
    )
    parser.add_argument(
        "--plot", type=output_file, metavar="FILE", help="draw the log and the cells (.png, .svg)"
    )
    parser.add_argument(
        "--scenario",
        type=output_file,
        metavar="FILE",
        help=(
            "write the pack and its loads for eqd simulate and eqd tune, with a cell file beside it"
        ),
    )
    parser.add_argument(
        "--json", action="store_true", help="print the report and every decision as JSON"
    )
    add_log_options(parser)
    add_history_options(parser)


def _given(**keys: Any) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


def _check_outputs(args: argparse.Namespace) -> None:
    if args.plot:
        check_plot_file(args.plot)
    if args.output:
        require("matplotlib", "plot", "--output")
        if args.output.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{args.output}: give --output a name that ends in .html.")
    # "eqd replay --scenario *.csv" makes the first log the output.
    if args.scenario and args.scenario.suffix.lower() != ".toml" and args.scenario.exists():
        raise InputError(f"{args.scenario}: would be overwritten. Give --scenario a .toml name.")
    taken = [path.resolve() for path in (*args.logs, args.config) if path]
    for path in filter(
        None, (args.output, args.plot, args.scenario, args.scenario and cell_path(args.scenario))
    ):
        if path.resolve() in taken:
            raise InputError(f"{path}: would be overwritten. Give each output a name of its own.")
        taken.append(path.resolve())


def _run_on_extremes(args: argparse.Namespace, columns: Columns) -> int:
    if args.plot or args.scenario:
        raise InputError("--plot and --scenario need every cell, not only the highest and lowest.")
    report = extremes_as_json(read_extremes(args.logs, log_options(args), columns))
    for note in report["notes"]:
        print(note, file=sys.stderr)
    said = report["summary"], report["cannot_tell"]
    print(json.dumps(report, indent=2) if args.json else text(*said))
    if args.output:
        args.output.write_text(page(args.logs, *said), encoding="utf-8")
    return 0


def run(args: argparse.Namespace) -> int:
    _check_outputs(args)
    given = load_config(args.config) if args.config else None
    if bool(args.logs) == (getattr(args, "watch.home_assistant", None) is not None):
        raise InputError("Give the logs to replay, or else --home-assistant URL.")
    try:
        survey = (
            Survey(read_recording(args.logs, log_options(args)))
            if args.logs
            else read_history(args)
        )
    except OnlyExtremes as found:
        return _run_on_extremes(args, found.columns)
    log = survey.log
    if args.scenario and len(log.cells_v) > MOST_BOARD_CELLS:
        raise InputError(f"--scenario is for a board, which takes up to {MOST_BOARD_CELLS} cells.")
    for note in log.notes:
        print(note, file=sys.stderr)
    flags = {
        "pack": _given(chemistry=args.chemistry, capacity_ah=args.capacity),
        "equalizer": _given(
            strategy=args.strategy, v_tol_v=args.v_tol, current_a=args.balancer_current
        ),
    }
    config, assumed = config_for(survey, given, flags)
    decisions = bool(args.json or args.decisions or args.strategy)
    result = replay(
        log,
        settings_under(log, config),
        rated=bool(given or args.capacity),
        survey=survey,
        decisions=decisions,
    )
    if args.json:
        print(json.dumps(as_json(result, assumed), indent=2))
    else:
        print(as_text(result, assumed, all_cells=args.all_cells, decisions=decisions))
    if args.output:
        html = as_page(
            result, assumed, args.logs or [Path("Home Assistant")], all_cells=args.all_cells
        )
        args.output.write_text(html, encoding="utf-8")
    if args.scenario:
        notes = write_scenario(result, config, args.scenario)
        wrote = (
            f"Wrote {args.scenario} and {cell_path(args.scenario)}, for `eqd simulate --compare` "
            "and `eqd tune`."
        )
        print(wrote, *notes, sep="\n", file=sys.stderr)
    if args.plot:
        from eqd._replay.report.plot import plot_replay

        plot_replay(result, args.plot)
    return 0
