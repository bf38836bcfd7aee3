"""`eqd simulate` and `eqd tune`. Start at `simulate`."""
