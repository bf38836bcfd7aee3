"""The simulated pack and board."""
