"""The whole sheet, and its JSON."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from eqd._build_sheet.design import circuits, pins
from eqd._build_sheet.design.board import Board, board_of
from eqd._build_sheet.design.contacts import BYPASS
from eqd._build_sheet.design.warnings import warnings
from eqd._build_sheet.parts import power as power_parts
from eqd._build_sheet.parts import signal as signal_parts
from eqd._build_sheet.parts.ratings import Part
from eqd._config.schema import Config

NO_CELLS_YET = (
    "Do not connect the board to cells yet. A loss of power in a transfer lets the relays release "
    "in any order, which can short the pack. Use isolated, current-limited supplies in their place."
)
NEVER_BUILT = (
    "This board has never been built. Its values are calculated, and its circuits have only been "
    "simulated, in ngspice, for 8 NMC and 16 LFP cells and with simple models of the chips. "
    "Lithium cells can burn: check everything, and keep the pack's own protection."
)


@dataclass(frozen=True)
class Sheet:
    board: Board
    parts: list[Part]
    warnings: list[str]


def sheet_of(config: Config) -> Sheet:
    board = board_of(config)
    parts = [
        *power_parts.network(board),
        *power_parts.converter(board),
        *signal_parts.front_end(board),
        *signal_parts.supplies(board),
    ]
    return Sheet(board, parts, warnings(board, parts))


def as_json(sheet: Sheet) -> dict[str, Any]:
    board = sheet.board
    lists: dict[str, Iterable[Any]] = {
        "bypass": BYPASS,
        "header": pins.header(board.wiring),
        "chips": pins.chips(board.wiring),
        "coils": pins.coil_pins(board.wiring),
        "channels": pins.channels(board.wiring),
        "parts": sheet.parts,
        "resistance": board.paths,
    }
    return {
        "notice": f"{NO_CELLS_YET} {NEVER_BUILT}",
        "cells": board.design.cells,
        "warnings": sheet.warnings,
        "relays": {name: list(map(asdict, poles)) for name, poles in board.relays.items()},
        **{name: [asdict(row) for row in rows] for name, rows in lists.items()},
        "values": asdict(board.values),
        "inrush": asdict(board.inrush),
        "watchdog_s": circuits.watchdog_s(board.values),
        "cell_error": asdict(board.cell_error),
        "drain": asdict(board.drain),
    }
