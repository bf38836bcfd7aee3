"""What the parts of the core say to one another, and the arithmetic that they share."""
