"""The `linux` back end. Start at `board`."""
