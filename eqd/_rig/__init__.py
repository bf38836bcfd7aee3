"""Joins the core to a board, in real or virtual time."""
