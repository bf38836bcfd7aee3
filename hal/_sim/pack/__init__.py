"""The cells, and what happens to them."""
