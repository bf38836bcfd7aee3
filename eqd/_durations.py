"""Lengths of time."""

DAY_S = 86400
