"""The `pigpio` back end. Start at `board`."""
