"""Taking the board, and leaving it safe."""
