"""The board calls behind the core's requests, and their errors as the core's findings."""

from eqd._core.terms.readings import Finding
from eqd._core.terms.selection import Relays
from hal.board import AdcError, Board, BoardError, ExpanderError, LinkError

_FAULTS = {AdcError: "adc_error", ExpanderError: "expander_error", LinkError: "link_lost"}


def finding_of(error: BoardError) -> Finding:
    fault = next((name for kind, name in _FAULTS.items() if isinstance(error, kind)), "i2c_error")
    return Finding(fault, str(error))


def move_relays(board: Board, write: Relays | None) -> Relays:
    """Read the relays, then write them if asked. Returns what is closed.

    The read comes first because a write to a chip that has reset would close all stages at once.
    """
    closed = board.read_relays()
    if write is None:
        return closed
    board.write_relays(write)
    return write
