"""`eqd fit`."""

import argparse
import json
import sys
from pathlib import Path

from eqd._logs import read_recording
from eqd.cli._flags.common import output_file
from eqd.cli._flags.logs import add_log_options, log_options
from eqd.errors import InputError
from eqd.extras import require

_PICTURES = ("", ".png", ".svg", ".pdf", ".jpg", ".jpeg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="recordings of one cell: a slow charge or discharge, and best a pulse test too",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=output_file,
        metavar="FILE",
        help="where to write the cell model file (default: standard output)",
    )
    parser.add_argument(
        "--plot", type=output_file, metavar="FILE", help="draw the fit, as PNG, SVG or PDF"
    )
    parser.add_argument("--json", action="store_true", help="print the model and errors as JSON")
    add_log_options(parser)


def _same(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return first.absolute() == second.absolute()


def _check_outputs(args: argparse.Namespace) -> None:
    for flag, path in (("--output", args.output), ("--plot", args.plot)):
        if path and any(_same(path, file) for file in args.files):
            raise InputError(f"{path}: is one of the recordings. Give {flag} another name.")
    # "eqd fit -o *.csv" makes the first recording the output.
    if args.output and args.output.suffix.lower() in (".csv", ".tsv") and args.output.exists():
        raise InputError(f"{args.output}: looks like a recording. Give --output a .toml name.")
    if args.plot and args.output and _same(args.plot, args.output):
        raise InputError(f"{args.plot}: is given for both --output and --plot. Use two names.")
    if args.plot and args.plot.suffix.lower() not in _PICTURES:
        raise InputError(f"{args.plot}: give --plot a name that ends in .png, .svg or .pdf.")


def run(args: argparse.Namespace) -> int:
    _check_outputs(args)
    require("scipy", "fit", "eqd fit")
    if args.plot:
        require("matplotlib", "fit", "--plot")
    from eqd._fit import report
    from eqd._fit.model import fit_cell

    recordings = []
    for path in args.files:
        recordings.append(read_recording([path], log_options(args)))
        for note in recordings[-1].notes:
            print(note, file=sys.stderr)
    fit = fit_cell(recordings)
    if args.output:
        args.output.write_text(report.model_file(fit), encoding="utf-8")
    if args.json:
        print(json.dumps(report.as_json(fit), indent=2))
    elif args.output:
        print(f"{report.summary(fit)}\nWrote {args.output}.")
    else:
        print(report.summary(fit), file=sys.stderr)
        print(report.model_file(fit), end="")
    if args.plot:
        from eqd._fit.plot import plot_fit

        plot_fit(fit, args.plot)
    return 0
