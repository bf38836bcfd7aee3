"""What `eqd watch` makes of a BMS's scans. It does no I/O, and decides no transfer.

    kept (the last two weeks, as a log) -> account (replay's, of that log) -> verdict -> watcher

The watcher also feeds the daemon's gauge and guards, which remember what has left the log.
"""
