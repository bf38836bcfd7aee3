"""One pack's board: its contacts, pins, values and sums."""
