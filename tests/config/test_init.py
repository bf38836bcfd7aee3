from dataclasses import replace

import pytest

from eqd._config.advice import config_warnings
from eqd._config.derive import limit, wiring_of
from eqd._config.load import load_config
from eqd._config.presets import PRESETS
from eqd._config.starter import starter_config
from eqd.cli import main
from tests.paths import REFERENCE_CONFIG

LFP = ["init", "--cells", "16", "--chemistry", "LFP", "--capacity", "280 Ah"]


def test_every_cell_count_gives_a_sound_config():
    chemistries, capacities_ah = list(PRESETS), (0.01, 2.6, 20, 280, 2000)
    for cells in range(2, 97):
        chemistry = chemistries[cells % len(chemistries)]
        config = starter_config(cells, chemistry, capacities_ah[cells % len(capacities_ah)])
        assert (config.pack.cells, config.pack.chemistry) == (cells, chemistry)
        assert (config.equalizer.strategy, config_warnings(config)) == ("capacity", [])
        assert 16 * len(config.relays.addresses) - 16 < cells + 4
        assert min(cells * limit(config, "cell_max_v"), 80) <= config.converter.max_span_v <= 80


def test_eight_cells_give_the_reference_board():
    reference = wiring_of(load_config(REFERENCE_CONFIG))
    assert wiring_of(starter_config(8)) == replace(reference, supply_v=3.3)


@pytest.mark.parametrize(
    ("capacity_ah", "range_a"), [(0.1, 1), (20, 40), (60, 100), (280, 300), (2000, 2000)]
)
def test_the_pack_sensor_suits_the_capacity(capacity_ah, range_a):
    assert starter_config(4, "lfp", capacity_ah).sensors.pack_current.scale == range_a


@pytest.mark.parametrize("current_a", [0.05, 0.55, 3.33, 10])
def test_the_converter_and_its_sensor_grow_with_the_current(tmp_path, current_a):
    path = tmp_path / "eqd.toml"
    assert main([*LFP, "--current", str(current_a), "--pack-current", "150", "-o", str(path)]) == 0
    config = load_config(path)
    assert (config.equalizer.current_a, config.sensors.pack_current.scale) == (current_a, 150)


def test_it_prints_what_it_would_write(tmp_path, capsys):
    assert main(LFP) == 0
    printed = capsys.readouterr().out
    assert main([*LFP, "-o", str(tmp_path / "eqd.toml")]) == 0
    assert (tmp_path / "eqd.toml").read_text() == printed


def test_it_replaces_a_file_only_when_told_to_and_keeps_the_old_one(tmp_path, capsys):
    path = tmp_path / "eqd.toml"
    path.write_text("mine")
    path.chmod(0o640)
    assert main([*LFP, "-o", str(path)]) == 2
    assert "--force" in capsys.readouterr().err
    assert path.read_text() == "mine"
    for _ in range(2):
        assert main([*LFP, "-o", str(path), "--force"]) == 0
    assert (load_config(path).pack.cells, path.stat().st_mode & 0o777) == (16, 0o640)
    assert (tmp_path / "eqd.toml.old1").read_text() == "mine"


def test_a_span_that_allows_no_pair_writes_nothing(tmp_path, capsys):
    assert main([*LFP, "--max-span", "4", "-o", str(tmp_path / "eqd.toml")]) == 2
    assert "allows no pair" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_a_pack_that_can_kill_gets_a_warning(capsys):
    assert main(["init", "--cells", "96", "--chemistry", "nmc", "--capacity", "40"]) == 0
    assert "403 V" in capsys.readouterr().err
