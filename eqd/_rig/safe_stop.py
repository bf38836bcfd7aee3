"""The safe stop: gate driver off, PWM off, relays open in stages, whatever ran before."""

import time
from collections.abc import Callable

from eqd._core.terms.selection import opening_steps
from eqd._rig.power import WATCHDOG_WAIT_S
from hal.board import Board

_TRIES = 2


def safe_stop(
    board: Board, settle_s: float, sleep: Callable[[float], None] = time.sleep
) -> list[str]:
    """Each step runs even if the one before failed. Returns what could not be done."""
    failures: list[str] = []

    def attempt(what: str, action: Callable[[], None]) -> bool:
        for tries_left in reversed(range(_TRIES)):
            try:
                action()
            except Exception as error:  # not even a bug may keep the later steps from running
                if not tries_left:
                    failures.append(f"could not {what}: {error}")
            else:
                return True
        return False

    def open_relays() -> None:
        # A stage that fails is tried again from a fresh reading. Skipping to the next would let
        # two stages land together, which is worse than relays left closed with the driver off.
        steps = opening_steps(board.read_relays())
        if steps:
            sleep(settle_s)  # whoever ran before may have left contacts in flight
        for step in steps or [frozenset()]:
            board.read_relays()  # a chip that has reset must not be given half a connection
            board.write_relays(step)
            sleep(settle_s)

    if not attempt("drop the enable pin", lambda: board.set_enable(False)):
        sleep(WATCHDOG_WAIT_S)  # stopping the PWM under a live driver shorts the port 2 cell
    attempt("stop the PWM", board.stop_pwm)
    attempt("open the relays", open_relays)
    return failures
