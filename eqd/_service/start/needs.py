"""What a run needs. Each is taken once, and one that fails leaves nothing held."""

import contextlib
import logging
import socket
from functools import cached_property, partial
from pathlib import Path

from eqd._config.derive import wiring_of
from eqd._config.schema import Config
from eqd._rig.safe_stop import safe_stop
from eqd._service.board.lock import board_lock
from eqd._service.board.polarity import refuse_wrong_polarity
from eqd._service.board.session import open_configured_board
from eqd._service.control.server import listening
from eqd._service.start.inbox import Inbox
from eqd._service.stored.calibration import calibrated
from eqd._service.stored.state import Store
from eqd._telemetry.views import Views, start_views
from eqd.errors import EqdError
from hal.board import Board

_log = logging.getLogger(__name__)


class Needs:
    """Each raises an `EqdError` that names what is missing. `stack` releases what was taken."""

    def __init__(
        self,
        config: Config,
        inbox: Inbox,
        stack: contextlib.ExitStack,
        *,
        simulated: bool,
        throwaway: bool,
    ) -> None:
        self.config, self.simulated = config, simulated
        self._inbox, self._stack, self._throwaway = inbox, stack, throwaway
        self._state_dir = Path(config.service.state_dir)
        self._notice: str | None = None

    @cached_property
    def board(self) -> Board:
        """The real one: locked, calibrated and safe."""
        wiring = wiring_of(self.config)
        with contextlib.ExitStack() as stack:
            stack.enter_context(board_lock(wiring, partial(self._inbox.command, "pause")))
            try:
                wiring = calibrated(wiring, self._state_dir)
            finally:  # a damaged calibration must not leave an earlier run's outputs on
                board = open_configured_board(self.config, wiring)
                stack.callback(board.close)
                refuse_wrong_polarity(board, wiring)
                for failure in safe_stop(board, wiring.settle_s):
                    _log.error("at start, the safe stop %s", failure)
            self._stack.enter_context(stack.pop_all())
        return board

    @cached_property
    def listener(self) -> socket.socket | None:
        path = Path(self.config.service.control_socket)
        try:
            return self._stack.enter_context(listening(path))
        except EqdError:
            if not self._throwaway:
                raise
            _log.warning("%s is not free, so `eqd status` cannot reach this simulation", path)
            return None

    @cached_property
    def views(self) -> Views:
        views = start_views(self.config, self._inbox.snapshot, self._inbox.command)
        self._stack.callback(views.close)
        return views

    def open_store(self) -> Store:
        """Read afresh each time, since whoever held the board may have written it."""
        store = Store(self._state_dir / f"{'simulated-' if self.simulated else ''}state.json")
        store.notice = self._notice = store.notice or self._notice
        return store
