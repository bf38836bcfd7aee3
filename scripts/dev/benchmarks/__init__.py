"""Each benchmark is a function that returns its table."""
