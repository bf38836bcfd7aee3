"""The board's parts as figures: datasheets, and the power that follows from them."""
