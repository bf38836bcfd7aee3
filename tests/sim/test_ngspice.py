"""The averaged converter against a switching simulation. `pytest -s` prints the figures."""

import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

import pytest

from eqd._build_sheet.size.sizes import Design, ripple, size
from hal._sim.circuit.converter import Converter

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed"),
]

# The netlist has no gate drive or core loss.
CONVERTER = Converter(fixed_loss_w=0.0)


@cache
def switching(duty, port1_v=3.6, port2_v=3.6):
    netlist = Path(__file__).with_name("cuk.cir").read_text()
    netlist = re.sub(r"\.param duty=.*", f".param duty={duty} v1={port1_v} v2={port2_v}", netlist)
    output = subprocess.run(
        ["ngspice", "-b", "-n"], input=netlist, capture_output=True, text=True, timeout=120
    ).stdout
    found = re.findall(r"^(\w+) *= +(\S+) from=", output, re.MULTILINE)
    assert found, output
    return {name: float(value) for name, value in found}


@pytest.mark.parametrize(
    "point",
    [(0.48,), (0.50,), (0.51,), (0.52,), (0.53,), (0.39, 4.2, 2.5), (0.61, 2.5, 4.2)],
    ids=str,
)
def test_mean_currents_match_within_2_percent(point):
    # Averaging leaves out the ripple, which tells most between a full and an empty cell.
    spice = switching(*point)
    duty, port1_v, port2_v = (*point, 3.6, 3.6)[:3]
    flow = CONVERTER.flow(duty, port1_v, port2_v)
    print(
        f"\nD {duty:.2f}, {port1_v} V to {port2_v} V, ngspice and model: "
        f"i1 {spice['port1_a']:.4f} {flow.port1_a:.4f}, "
        f"i2 {spice['port2_a']:.4f} {flow.port2_a:.4f}"
    )
    assert flow.port1_a == pytest.approx(spice["port1_a"], rel=0.02, abs=0.002)
    assert flow.port2_a == pytest.approx(spice["port2_a"], rel=0.02, abs=0.002)


def test_the_current_settles_within_one_period_of_the_control_loop():
    spice = switching(0.52)
    print(f"\n3 to 4 ms after a step: {spice['early_a'] / spice['port1_a']:.1%} of the final")
    assert spice["early_a"] == pytest.approx(spice["port1_a"], rel=0.03)


def test_eqd_size_gives_the_switching_circuits_ripple():
    spice = switching(0.52)
    ripple_a, ripple_v = ripple(Design(cells=4), 0.52, spice["port1_a"])
    print(
        f"\nRipple, ngspice and eqd size: {1000 * spice['ripple_a']:.0f} {1000 * ripple_a:.0f} mA, "
        f"{1000 * spice['ripple_v']:.0f} {1000 * ripple_v:.0f} mV"
    )
    assert ripple_a == pytest.approx(spice["ripple_a"], rel=0.03)
    assert ripple_v == pytest.approx(spice["ripple_v"], rel=0.03)


def test_the_capacitors_hold_the_cells_between_the_ports():
    spice, span = switching(0.52), size(Design(cells=4))["spans"][0]
    assert span["c1_max_v"] == pytest.approx(spice["c1_v"], rel=0.005)
    assert span["c2_max_v"] == pytest.approx(spice["c2_v"], rel=0.005)
