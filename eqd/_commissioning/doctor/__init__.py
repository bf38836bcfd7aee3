"""`eqd doctor`. Start at `order`."""
