"""Sound packs on which `bad_tap` used to latch, under every strategy."""

from dataclasses import replace

import pytest

from eqd._config.scenario.scenario import load_scenario
from eqd._core.strategies import STRATEGIES
from eqd._simulation.simulate import Simulation
from tests.core.bench import without
from tests.paths import ROOT

pytestmark = [pytest.mark.parametrize("strategy", sorted(STRATEGIES)), pytest.mark.slow]


def pack(name, strategy):
    scenario = load_scenario(ROOT / "tests" / "field" / "packs" / f"{name}.toml")
    return scenario.with_equalizer(strategy=strategy)


@pytest.mark.parametrize("missing", [(), ("port1_voltage", "port2_voltage")], ids=str)
def test_a_mixed_lfp_pack_is_run_down_and_charged_with_no_fault(strategy, missing):
    scenario = pack("lfp-bottom-mixed", strategy)
    scenario = replace(scenario, config=without(scenario.config, *missing))
    summary = Simulation(scenario, quick=True).run()
    assert (summary.faults, summary.hazards) == ([], 0)


def test_cells_delivered_at_different_charge_are_balanced(strategy):
    summary = Simulation(pack("mixed-delivery", strategy), quick=True).run()
    assert (summary.faults, summary.hazards, summary.balanced) == ([], 0, True)


@pytest.mark.parametrize(("quick", "duration_s"), [(True, 86400), (False, 120)])
def test_ripple_moves_nothing_and_is_reported(strategy, quick, duration_s):
    scenario = replace(pack("ripple-12mv", strategy), duration_s=duration_s)
    summary = Simulation(scenario, quick=quick).run()
    assert (summary.faults, summary.relay_transitions) == ([], 0)
    assert "The readings are noisy: 1" in summary.final_status
