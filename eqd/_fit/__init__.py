"""Fits a cell model to a slow charge or discharge and a pulse test. It needs NumPy and SciPy."""
