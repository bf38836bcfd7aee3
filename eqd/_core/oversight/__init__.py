"""Stands between the readings and the gauge, and between the gauge and the user."""
