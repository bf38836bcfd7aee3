"""What the daemon's own protection and policy make of the log."""
