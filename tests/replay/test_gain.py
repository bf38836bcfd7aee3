"""The gain that a report gives, against the limits of the pack and against a closed loop."""

from dataclasses import replace
from random import Random

import pytest

from eqd._config.scenario.scenario import load_scenario, scenario_dir
from eqd._simulation.simulate import Simulation
from hal._sim.pack.loads import Load
from scripts.dev.studies.packs.known_causes import KnownPack, logged, write_log
from tests.replay.packs import discharge, worked


@pytest.mark.parametrize("seed", range(12))
def test_no_gain_passes_what_the_limiting_cell_and_the_converter_allow(log, replayed, seed):
    random = Random(seed)
    chemistry, current_a = ("lfp", "nmc")[seed % 2], random.choice((0.5, 2))
    scales = [random.uniform(0.97, 1.03) for _ in range(5)]
    scales[1] = random.uniform(0.8, 0.95)
    socs = [1 - random.uniform(0, 0.03) for _ in scales]
    socs[random.choice((1, 3))] = 1.0
    depth = socs[1] * scales[1] - 0.015
    currents_a = discharge(depth)
    path = log(worked(chemistry, socs, currents_a, scales=scales), 120, currents_a)
    pack = replayed(path, "--balancer-current", current_a)["pack"]
    room_ah, lent_ah = 50 * scales[1] * (1 - socs[1]), current_a * 5 * depth
    assert pack["matched_gain_ah"][0] - 0.05 <= room_ah <= pack["matched_gain_ah"][1] + 0.05
    assert pack["gain_ah"][0] <= room_ah + lent_ah
    # A cell that was the first to be full has no room, and then the limit needs no estimate.
    # Otherwise the range is as wide as the doubt in its room, which LFP's plateau may hide.
    doubt_ah = {"lfp": 2.0, "nmc": 1.0}[chemistry] if room_ah else 0.0
    assert pack["gain_ah"][1] <= lent_ah + room_ah + doubt_ah


def day(charger):
    charge = Load(12.0, until_current_a=2.0, **charger)
    return charge, Load(0.0, 1800), Load(-5.0, until_cell_v=3.3), Load(0.0, 1800)


@pytest.mark.parametrize(
    ("kind", "charger"),
    [
        ("highest cell", {"hold_cell_v": 4.1}),
        pytest.param("pack voltage", {"hold_pack_v": 4 * 4.1}, marks=pytest.mark.study),
    ],
)
@pytest.mark.slow
def test_eqd_gains_what_the_report_said_under_the_charger_that_the_log_shows(
    tmp_path, replayed, kind, charger
):
    (path := tmp_path / "pack.toml").write_text(
        f'cell = "{scenario_dir()}/cells/nmc-60ah.toml"\nduration_s = 900000\n'
        "[pack]\ninitial_soc = [0.5, 0.45, 0.44, 0.5]\n"
        "capacity_scale = [1, 1, 0.88, 1]\nresistance_scale = [1, 1, 1.3, 1]\n"
        '[settings.pack]\ncapacity_ah = 60\n[settings.equalizer]\nstrategy = "capacity"\n'
        "[settings.sensors]\nscan_hz = 1\n"
    )
    scenario = replace(load_scenario(path), ends_with_loads=True, offset_v=(0.0,) * 4)
    write_log(
        list(logged(KnownPack(replace(scenario, loads=day(charger)), None, 1))),
        path := tmp_path / "log.csv",
    )
    pack = replayed(path)["pack"]
    summary = Simulation(replace(scenario, loads=5 * day(charger)), quick=True).run()
    assert pack["charger"] == kind
    assert pack["gain_ah"][0] <= summary.discharges_ah[-1] - pack["usable_ah"] <= pack["gain_ah"][1]
