from importlib.util import find_spec

import pytest

from hal._sim.pack.pybamm_cells import PybammCell

pytestmark = pytest.mark.study


@pytest.mark.skipif(not find_spec("pybamm"), reason="the pybamm extra is absent")
def test_an_lfp_cell_climbs_its_knee_in_long_steps_and_relaxes_to_its_curve():
    cell, cells_v = PybammCell.lfp(0.9, 100), []
    for _ in range(57):
        cell.advance(60, 10)
        cells_v.append(cell.emf_v + 10 * cell.r0_ohm)
    assert cell.soc == pytest.approx(0.995)
    assert cells_v == sorted(cells_v)
    assert cells_v[40] < 3.35 < 3.5 < cells_v[-1]
    cell.advance(20000, 0)
    assert cell.emf_v == pytest.approx(cell.ocv_at(cell.soc), abs=0.002)
