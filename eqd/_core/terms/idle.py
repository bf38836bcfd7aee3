"""Why no transfer is running."""

from typing import NamedTuple

IDLE_REASONS = {
    "starting": "Waiting for the first readings",
    "balanced": "Every cell is within the band",
    "matched": "The cells are matched in charge",
    "learning": "No imbalance is certain yet. A full charge will show more",
    "below_start": "No cell is as far from the mean as the start threshold",
    "sparing": "The relays have done their day's share of switching",
    "unconfirmed": "A cell has had as much as may be counted before its voltage confirms it",
    "watching": "A cell is being left alone, to see whether it leaks",
    "leaking": "Feeding a cell that leaks would run the stored pack down",
    "loan": "More could overcharge a cell, as the charger is not known to heed the highest one",
    "weakest": "Evening out would draw on the cell that is first to empty",
    "costly": "The pack supplies the board, and a transfer now would cost more than it gains",
    "emptied": "The pack has been emptied, and no cell is drained further until it charges",
    "contradicted": "The readings contradict the config",
    "resting": "The cells are recovering from a transfer",
    "unsure": "Waiting until the readings show an imbalance for certain",
    "plateau": "The highest cell is below the knee, where voltage says little of charge",
    "under_load": "The pack's current does not allow balancing",
    "cell_limit": "The cells that need a transfer are at a voltage limit",
    "span": "The cells that need a transfer are too far apart for C1",
    "no_board": "Watching the BMS",
    "paused": "Paused by the user",
    "fault": "Stopped by a fault",
}


class Idle(NamedTuple):
    reason: str
    """A key of `IDLE_REASONS`."""
    detail: str = ""
    hold_relays: bool = False
    """Another transfer is likely soon, and may reuse closed relays."""

    def __str__(self) -> str:
        return IDLE_REASONS[self.reason] + (f": {self.detail}" if self.detail else "")
