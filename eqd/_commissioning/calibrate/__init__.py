"""`eqd calibrate`."""
