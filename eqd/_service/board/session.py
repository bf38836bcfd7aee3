"""Taking the board for one command, with the safe stop on the way in and out."""

import contextlib
import signal
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

from eqd._config.derive import wiring_of
from eqd._config.schema import Config
from eqd._rig.safe_stop import safe_stop
from eqd._service.board.lock import board_lock
from eqd._service.board.polarity import refuse_wrong_polarity
from eqd._service.stored.calibration import calibrated
from eqd._service.system.signals import Interrupter, stop_signals
from eqd.errors import EqdError
from hal.board import Board, BoardError
from hal.wiring import Wiring


def open_configured_board(config: Config, wiring: Wiring) -> Board:
    if wiring.backend == "sim":
        from eqd._config.scenario.scenario import scenario_for
        from eqd._rig.simulated.board import simulated_board

        return simulated_board(scenario_for(config))
    from hal._drivers import open_board

    try:
        return open_board(wiring)
    except BoardError as error:
        raise EqdError(str(error)) from None


def _interrupt() -> None:
    """As Ctrl-C does. Only a signal to the main thread ends its wait at a prompt."""
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)


@contextlib.contextmanager
def board_session(config: Config, *, calibrate: bool = True) -> Iterator[tuple[Board, Wiring]]:
    wiring, interrupter = wiring_of(config), Interrupter()
    if calibrate:
        wiring = calibrated(wiring, Path(config.service.state_dir))
    in_main = threading.current_thread() is threading.main_thread()
    with (
        stop_signals(interrupter),
        board_lock(wiring, _interrupt if in_main else None),
        contextlib.closing(open_configured_board(config, wiring)) as board,
    ):
        may_stop = False
        try:
            try:
                with interrupter.held():
                    refuse_wrong_polarity(board, wiring)
                    may_stop = True
                    safe_stop(board, wiring.settle_s)
                # A simulated board has no locks, and the walk knows it by its type.
                yield board if wiring.backend == "sim" else interrupter.shield(board), wiring
            finally:  # apart from the safe stop, since the interrupt can still come here
                interrupter.armed = False
        finally:
            for failure in safe_stop(board, wiring.settle_s) if may_stop else ():
                print(f"The safe stop {failure}", file=sys.stderr)
