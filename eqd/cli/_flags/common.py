"""Flags that several commands share."""

import argparse
import os
from collections.abc import Callable
from pathlib import Path

from eqd._config.load import DEFAULT_PATH
from eqd._input.units import Quantity


def add_config(parser: argparse.ArgumentParser, default: Path | None = DEFAULT_PATH) -> None:
    parser.add_argument(
        "--config",
        type=Path,
        default=default,
        metavar="FILE",
        help=f"the config file (default: {DEFAULT_PATH})",
    )


def quantity(unit: str, low: float, high: float) -> Callable[[str], float]:
    """An argparse type that takes units, as the config does."""

    def parse(text: str) -> float:
        try:
            return Quantity(unit, low, high).parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(f"the value {error}") from None

    return parse


def output_file(text: str) -> Path:
    """An argparse type for a file to write, so that a bad path fails before the work is done."""
    path = Path(text)
    if os.path.isdir(path):  # noqa: PTH112  Path.is_dir can raise
        raise argparse.ArgumentTypeError(f"{path} is a folder; name a file")
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise argparse.ArgumentTypeError(f"the folder {path.parent} does not exist")
    if not os.access(path if os.path.exists(path) else path.parent, os.W_OK):  # noqa: PTH110
        raise argparse.ArgumentTypeError(f"{path} cannot be written: permission denied")
    return path
