"""The daemon of `eqd watch`. It imports no driver, and has no board to reach.

`launch` starts `daemon`, which has `judge`, `backfill` and `recorder` work on their own threads.
"""
