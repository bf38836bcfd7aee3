"""What `capacity` gains."""

from dataclasses import replace

import pytest

from eqd._config.scenario.scenario import load_scenario
from eqd._core.strategies import STRATEGIES
from eqd._simulation.compare.oracle import references
from eqd._simulation.random_packs import without_pack_sensor
from hal._sim.pack.loads import Load
from scripts.dev.studies.packs.wide import wide_pack
from tests.capacity.packs import HOUR_S, Run, day, field, pack
from tests.guards.rogues import blind_day

pytestmark = pytest.mark.slow

WEAK = {"capacity_scale": (1, 0.9, 1, 1)}


@pytest.mark.parametrize(
    "name",
    [
        "lfp-weak-cell",
        pytest.param("solar-drifted", marks=pytest.mark.study),
        pytest.param("nmc-second-life", marks=pytest.mark.study),
    ],
)
def test_it_gets_nine_tenths_of_the_oracles_gain(name):
    scenario, purposes = load_scenario(name).with_equalizer(strategy="capacity"), set()
    run = Run(scenario, lambda run: run.plant.time_s % 50 < 2 and purposes.add(run.status.purpose))
    result, known = run.result, references(scenario)
    assert known.share(result.discharges_ah) >= 0.9
    assert result.served_ah > known.no_balancer.served_ah
    assert result.busiest_relay_transitions <= 50 * result.duration_s / 86400
    assert (result.faults, result.hazards, run.leaks) == ([], 0, [])
    if name == "lfp-weak-cell":
        assert {f"Lending to cell 6, which holds {n} % less" for n in (8, 9)} & purposes


@pytest.mark.parametrize("chemistry", ["lfp", "nmc"])
@pytest.mark.study
def test_a_pack_that_is_never_emptied_is_matched_and_then_left_alone(chemistry):
    moved_ah = {}
    scenario = pack(chemistry, [0.5, 0.45, 0.46, 0.5], day(chemistry, 0.5, 0.06) * 6, **WEAK)
    run = Run(
        scenario,
        lambda run: moved_ah.setdefault(
            run.plant.time_s // 86400, run.plant.charge_moved_as / 3600
        ),
    )
    days = run.result.duration_s / 86400 - 3
    assert moved_ah[3] > 0.02 * scenario.cell.capacity_ah
    assert run.result.charge_moved_ah - moved_ah[3] < 0.005 * scenario.cell.capacity_ah * days


def test_a_poor_day_after_an_emptying_loses_nothing():
    poor = (Load(4.0, 6 * HOUR_S), Load(0.0, 600.0), Load(-12.5, until_cell_v=2.9))
    scenario = pack("lfp", [0.5, 0.45, 0.5, 0.5], day("lfp") * 2 + poor, **WEAK)
    alone_ah, ours_ah = (Run(scenario, balancer=on).result.discharges_ah for on in (False, True))
    assert ours_ah[1] > 1.05 * alone_ah[1]
    assert ours_ah[2] >= 0.99 * alone_ah[2]


def test_at_rest_with_nothing_learned_it_does_what_adaptive_does():
    scenario = replace(load_scenario("rest-200mv"), duration_s=2400)
    capacity, adaptive = (
        Run(scenario.with_equalizer(strategy=name)) for name in ("capacity", "adaptive")
    )
    assert capacity.result.transfers > 1
    assert capacity.plant.equalizer_charge_as == adaptive.plant.equalizer_charge_as


def test_with_no_pack_sensor_it_moves_nothing_on_the_plateau():
    def off_the_plateau(run):
        assert not run.plant.gate_on or max(cell.soc for cell in run.plant.cells) > 0.95

    scenario = without_pack_sensor(pack("lfp", [0.5, 0.45, 0.47, 0.5], day("lfp") * 2, **WEAK))
    assert Run(scenario, off_the_plateau).result.faults == []


def test_second_life_cells_give_no_less_in_their_second_discharge():
    assert Run(field("second-life-cycle", "capacity")).result.discharges_ah[1] >= 27.5


@pytest.mark.parametrize(("name", "cell"), [("long-link-nmc", 5), ("absorb-ir", 2)])
def test_resistance_is_named_and_not_taken_for_charge(name, cell):
    run = Run(field(name, "capacity"))
    assert run.result.charge_moved_ah < 0.003 * run.settings.capacity_ah
    assert run.suspects == [(cell, "high_resistance")]
    assert f"Cell {cell} has" in run.status.summary


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("name", ["long-link-lfp", "cold-lfp"])
def test_the_knees_gate_stays_shut_under_nine_tenths(name, strategy):
    def shut(run):
        assert not run.plant.gate_on or run.plant.cells[0].soc > 0.9

    assert Run(field(name, strategy), shut).plant.cells[0].soc > 0.99


def test_compensated_settles_in_lfps_knee():
    result = Run(load_scenario("lfp-top").with_equalizer(strategy="compensated")).result
    assert result.balanced
    assert result.time_to_band_s < result.duration_s / 2
    assert result.busiest_relay_transitions < 40


def test_a_sodium_pack_is_balanced_within_its_own_limits():
    run = Run(field("sodium", "capacity"))
    assert (run.result.faults, run.suspects) == ([], [])
    assert run.result.soc_spread < 0.02


def test_the_relays_allowance_counts_the_transfers_that_the_guards_make_too():
    loads = blind_day("lfp") * 3
    run = Run(pack("lfp", [0.8, 0.8, 0.77, 0.8], loads))
    assert 30 < run.result.busiest_relay_transitions * 86400 / run.result.duration_s < 53


@pytest.mark.study
def test_the_allowance_holds_where_the_relays_open_between_transfers():
    """With no pack sensor it goes by voltage, and a cell that is far behind is fed in turns."""
    scenario = replace(wide_pack(11165), duration_s=3 * 86400)
    assert "sensor absent, a replaced cell" in scenario.name
    run = Run(scenario.with_equalizer(strategy="capacity"))
    assert 40 < run.result.busiest_relay_transitions / 3 <= 50
