"""Leaves the board safe from outside the daemon, with as little as it can rely on."""

import contextlib
import signal
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from eqd._config.checks import polarity_is_possible
from eqd._config.derive import wiring_of
from eqd._config.load import load_config, parse_config
from eqd._config.schema import Config
from eqd._input.toml import read_toml
from eqd._rig.safe_stop import safe_stop
from eqd._service.board.lock import BoardBusyError, ask_holder_to_stop, board_lock
from eqd._service.board.polarity import refuse_wrong_polarity
from eqd._service.board.session import open_configured_board
from eqd._service.control.client import ask, socket_in
from eqd._service.stored import last_run
from eqd._service.system.signals import stop_signals
from eqd.errors import EqdError, InputError
from hal.wiring import Wiring

_WIRING_TABLES = ("pack", "converter", "hardware", "relays", "sensors")
_ANSWER_S = 0.5
_OPENING_S = 3.0
_NOT_SAFE = (
    "The board may not be safe: take out every tap's fuse, and leave its supply on until then. "
    "Relays that stay closed slowly empty two cells, and relays that lose power release in any "
    "order, which can short the pack."
)


def safe_off(config_path: Path, tell: Callable[[str], None], *, unless_held: bool = False) -> None:
    """Raises an `EqdError` unless every step was done.

    With `unless_held`, a board that another eqd holds is left alone, and that is `BoardBusyError`.
    """
    socket_path = socket_in(config_path)
    config = last_run.recall(socket_path) or _wiring_in(config_path, tell)
    wiring = wiring_of(config)
    if not polarity_is_possible(config):
        wiring = replace(wiring, expanders=(), relay_pins={})
    with stop_signals(signal.SIG_IGN), contextlib.ExitStack() as stack:
        is_ours = True
        try:
            stack.enter_context(board_lock(wiring))
        except BoardBusyError:
            if unless_held:
                raise
            if _pause(socket_path):
                tell("The running daemon has been paused. `eqd resume` lets it balance again.")
                return
            is_ours = _lock_within(stack, wiring, _OPENING_S if ask_holder_to_stop(wiring) else 0)
            if not is_ours:
                tell("Another eqd still holds the board. Stopping it from here.")
        try:
            board = stack.enter_context(contextlib.closing(open_configured_board(config, wiring)))
        except EqdError as error:
            raise EqdError(f"{error}\n{_NOT_SAFE}") from None
        if is_ours:
            refuse_wrong_polarity(board, wiring)
        failures = safe_stop(board, wiring.settle_s)
        if not polarity_is_possible(config):
            failures.append("left the relays alone, since relays.active_low cannot be right")
        if failures:
            raise EqdError(
                "".join(f"The safe stop {failure}\n" for failure in failures) + _NOT_SAFE
            )
        if is_ours:
            last_run.forget(socket_path)


def _lock_within(stack: contextlib.ExitStack, wiring: Wiring, seconds: float) -> bool:
    deadline_s = time.monotonic() + seconds
    while True:
        with contextlib.suppress(BoardBusyError):
            stack.enter_context(board_lock(wiring))
            return True
        if time.monotonic() >= deadline_s:
            return False
        time.sleep(0.05)


def _wiring_in(path: Path, tell: Callable[[str], None]) -> Config:
    """A mistake in the tuning must not keep the converter running."""
    try:
        return load_config(path)
    except InputError as error:
        document = read_toml(path)
        tables = {name: table for name, table in document.data.items() if name in _WIRING_TABLES}
        try:
            config = parse_config(replace(document, data=tables), to_stop=True)
        except InputError:
            raise error from None
        tell(f"{error}\nThe file still says where the outputs are, so the stop goes ahead.")
        return config


def _pause(socket_path: Path) -> bool:
    """Have a healthy daemon stop the board itself, so that two programs never move the relays."""
    deadline_s = time.monotonic() + _OPENING_S
    with contextlib.suppress(EqdError):
        ask(socket_path, "pause", _ANSWER_S)
        while time.monotonic() < deadline_s:
            time.sleep(0.1)
            status = ask(socket_path, "status", _ANSWER_S)["status"]
            if status["state"] in ("paused", "fault") and not status["relays_closed"]:
                return not status["faults"]  # in a fault it may not know what the board holds
    return False
