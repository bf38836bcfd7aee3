"""No cell is at 3300 V or 3.3 mV, so a value shows its unit."""

CELL_RANGE_V = (0.5, 5.5)


def unit_that_fits(value: float) -> float | None:
    low_v, high_v = CELL_RANGE_V
    return next((size for size in (1, 1e-3, 1e-6) if low_v <= value * size <= high_v), None)
