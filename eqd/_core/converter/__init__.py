"""Carrying out a transfer: the relays' sequencer, then the transfer and its current_loop."""
