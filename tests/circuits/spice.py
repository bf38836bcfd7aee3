"""Runs a netlist in ngspice, with the values that the sheet draws and the figures that it cites."""

import re
import shutil
import subprocess
from dataclasses import asdict
from pathlib import Path

import pytest

from eqd._build_sheet.design.board import board_of
from eqd._config.board import datasheets
from eqd._config.load import load_config
from tests.paths import REFERENCE_CONFIG

EXAMPLES = {"8s": REFERENCE_CONFIG, "16s": REFERENCE_CONFIG.parent / "examples" / "lfp-16s.toml"}
BOARDS = {name: board_of(load_config(path)) for name, path in EXAMPLES.items()}
TAP_MODE = {
    "cell_mode": "tap",
    "cells": [
        cell.model_dump(exclude_none=True) | {"scale": 2.5 * tap}
        for tap, cell in enumerate(BOARDS["8s"].config.sensors.cells, start=1)
    ],
}
"""The reference board's `[sensors]`, with a divider from each tap."""
each_example = pytest.mark.parametrize("board", BOARDS.values(), ids=BOARDS)
needs_ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")


def simulate(netlist, board, bench, **changes):
    """The results of the `.meas` lines in `bench`. `changes` set or replace parameters."""
    figures = {name.lower(): v for name, v in vars(datasheets).items() if isinstance(v, float)}
    text = Path(__file__).with_name(f"{netlist}.cir").read_text()
    defaults = dict(re.findall(r"^\.param (\w+)=(.+)$", text, re.MULTILINE))
    parameters = figures | asdict(board.design) | asdict(board.values) | defaults | changes
    deck = [
        f"* {netlist}",
        *(f".param {name}={value}" for name, value in parameters.items()),
        re.sub(r"^\.param .*$", "", text, flags=re.MULTILINE),
        *(line.strip() for line in bench.splitlines()),
        ".end",
    ]
    done = subprocess.run(
        ["ngspice", "-b", "-n"], input="\n".join(deck), capture_output=True, text=True, timeout=120
    )
    wanted = re.findall(r"\.meas \w+ (\w+)", bench)
    found = dict(re.findall(r"^(\w+) *= +(\S+)", done.stdout, re.MULTILINE))
    assert found.keys() >= set(wanted), done.stdout + done.stderr
    results = {name: float(found[name]) for name in wanted}
    print(f"\n{netlist}, {board.design.cells} cells, {changes}: {results}")
    return results
