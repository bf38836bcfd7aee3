"""Simulations that are too long for the tests. Each returns tables for the manual."""
