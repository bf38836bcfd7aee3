"""Checking and calibrating a board, with the converter off."""
