"""Cells from PyBaMM."""

from importlib.util import find_spec

import pytest

from eqd._simulation.simulate import Simulation
from hal._sim.pack.pybamm_cells import PybammCell
from tests.adaptive.packs import finish, pack

pytestmark = [
    pytest.mark.study,
    pytest.mark.skipif(not find_spec("pybamm"), reason="the pybamm extra is absent"),
]


def test_a_charged_cell_relaxes_to_the_curve_at_the_charge_counted():
    cell = PybammCell("Chen2020", 3.8, capacity_ah=3.0)
    assert cell.emf_v == pytest.approx(3.8, abs=0.0002)
    start_soc = cell.soc
    for _ in range(600):
        cell.advance(1.0, 0.5)
    assert cell.soc - start_soc == pytest.approx(300 / 3600 / 3.0)
    assert cell.emf_v > cell.ocv_at(cell.soc) + 0.010
    cell.advance(4000.0, 0.0)
    assert cell.emf_v == pytest.approx(cell.ocv_at(cell.soc), abs=0.0002)


@pytest.mark.parametrize("parameter_set", ["Chen2020", "Mohtat2020"])
def test_electrochemical_cells_are_balanced_no_slower_than_by_the_papers_rule(parameter_set):
    cells_v, summaries = [3.80, 3.85, 3.77, 3.82], {}
    for strategy in ("adaptive", "compensated"):
        scenario = pack(cells_v, 2400).with_equalizer(strategy=strategy)
        cells = [PybammCell(parameter_set, v, capacity_ah=2.6) for v in cells_v]
        summaries[strategy] = finish(Simulation(scenario, cells=cells))
    assert summaries["adaptive"].balanced
    assert summaries["adaptive"].time_to_band_s <= summaries["compensated"].time_to_band_s
