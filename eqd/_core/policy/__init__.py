"""Which transfer runs, and when it stops. Start at `next_transfer`."""
