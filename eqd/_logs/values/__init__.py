"""The readings in volts and amperes, with their sign and lag, and without their glitches."""
