"""Finding an MCP23017 whose `active_low` is wrong, before the safe stop closes every relay.

The chip leaves alone the pins that it is not told of. So S0 and S1 alone are written open: if that
really closes them, all it does is join cell 1 to port 1. They are the lowest of their chains,
so they may open whatever else is closed.
"""

import contextlib
import time
from dataclasses import replace

from eqd._core.protection.ports import DEAD_PORT_V
from eqd._core.terms.selection import ALL_OPEN
from eqd.errors import InputError
from hal._drivers import open_board
from hal.board import Board, BoardError
from hal.wiring import Wiring

_CELL_1 = frozenset({"S0", "S1"})
_BLEED_S = 0.5


class WrongPolarityError(InputError):
    """The converter is off. No relay may be written with this config, not even to open it."""


def refuse_wrong_polarity(board: Board, wiring: Wiring) -> None:
    """For a board that is newly opened, and locked. With the right polarity no relay closes.

    It proves nothing while the fuses are out, or a part fails. The caller's safe stop then goes on.
    """
    can_tell = wiring.expander_chip == "mcp23017" and "port1_voltage" in wiring.inputs
    if wiring.backend == "sim" or not can_tell:
        return
    try:
        board.set_enable(False)
        board.stop_pwm()
        if _is_live(board) or not _opening_connects(board, wiring):
            return
    except BoardError:
        return
    given, right = ("true", "false") if wiring.active_low else ("false", "true")
    raise WrongPolarityError(
        f"relays.active_low is {given}, but writing S0 and S1 open joined cell 1 to port 1. "
        "Opening the rest would close them all and short the cells, so they were left alone. "
        f"The converter is off. Set active_low = {right}."
    )


def _opening_connects(board: Board, wiring: Wiring) -> bool:
    pins = {name: wiring.relay_pins[name] for name in _CELL_1}
    with contextlib.closing(open_board(replace(wiring, relay_pins=pins))) as two_relays:
        two_relays.write_relays(ALL_OPEN)
        time.sleep(wiring.settle_s)
        if not (_is_live(board) and _is_live(board)):  # one reading could be a spike
            return False
        two_relays.write_relays(_CELL_1)
    deadline_s = time.monotonic() + wiring.settle_s + _BLEED_S
    while time.monotonic() < deadline_s:
        time.sleep(wiring.settle_s)
        if not _is_live(board):
            return True
    return False


def _is_live(board: Board) -> bool:
    return abs(board.read_input("port1_voltage").value) >= DEAD_PORT_V
