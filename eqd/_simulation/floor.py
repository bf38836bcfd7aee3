"""The floor: the time to carry only the charge outside the band, with no pauses."""

from collections.abc import Sequence

from hal._sim.pack.cells import Cell

_EFFICIENCY = 0.91
_ROUNDS = 50


def floor_s(cells: Sequence[Cell], v_tol_v: float, current_a: float) -> float:
    """For the cells as they stand, which all have one voltage curve."""
    curve = cells[0]
    capacity_ah = sum(cell.capacity_ah for cell in cells)
    charge_ah = sum(cell.soc * cell.capacity_ah for cell in cells)
    moved_ah = 0.0
    for _ in range(_ROUNDS):
        centre_v = curve.ocv_at((charge_ah - (1 - _EFFICIENCY) * moved_ah) / capacity_ah)
        top, bottom = curve.soc_at(centre_v + v_tol_v), curve.soc_at(centre_v - v_tol_v)
        surplus_ah = sum(max(cell.soc - top, 0.0) * cell.capacity_ah for cell in cells)
        deficit_ah = sum(max(bottom - cell.soc, 0.0) * cell.capacity_ah for cell in cells)
        moved_ah = max(surplus_ah, deficit_ah / _EFFICIENCY)
    return 3600 * _EFFICIENCY * moved_ah / current_a
