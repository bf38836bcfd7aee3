import shutil

import pytest

from eqd._config.load import parse_config
from eqd._config.scenario.scenario import load_scenario, scenario_dir, scenario_for
from eqd._input.toml import Document
from eqd._simulation.simulate import Simulation
from eqd.errors import InputError


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("rest-200mv", "0.88, 1.04]", "0.88]", "pack.resistance_scale has 7 values for 8 cells"),
        ("rest-200mv", "noise_v", "noise", 'Did you mean "noise_v"?'),
        ("rest-200mv", "cells = 8", "cells = 9", "has 8 cells, but the config's pack.cells is 9"),
        ("rest-200mv", '"nmc"', '"lead"', "settings.pack.chemistry is 'lead'"),
        ("rest-200mv", "nmc-18650", "missing", "missing.toml: cannot be read"),
        ("rest-200mv", "[pack]", "[pack]\ninitial_soc = [0.5]", "exactly one"),
        ("rest-200mv", "seed = 1", "#" * 2**20, "1 MiB"),
        *(
            ("rest-200mv", "[board]", f"{tables}\n[board]", message)
            for tables, message in [
                ("[[load]]\nduration_s = 5", "load[1].current_a is missing"),
                ("[[load]]\nsteps = [{ duration_s = 5 }]", "load[1].steps[1].current_a is missing"),
                ("[[load]]\nsteps = [{ current = 5 }]", 'Did you mean "current_a"?'),
                ("[[load]]\ncurrent_a = 0\nsteps = [{ current_a = 5 }]", "move it into a step"),
                ("[[load]]\nrepeat = 0\ncurrent_a = 1", "repeat is 0"),
                (
                    "[[load]]\nrepeat = 60000\nsteps = [{ current_a = 1 }, { current_a = -1 }]",
                    "120,000 loads; the limit is 100,000",
                ),
                ("[[load]]\ncurrent_a = -1\nhold_pack_v = 30", "is for a charger"),
                ("[[load]]\ncurrent_a = 1\nobeys_eqd = true", "needs until_current_a"),
                ('[[restart]]\nat_s = "9 d"', "is not before duration_s"),
                ("warmer_c = [1, 2]", "pack.warmer_c has 2 values for 8 cells"),
            ]
        ),
        ("rest-200mv", "seed = 1", "ends_with_loads = true", "there is no [[load]]"),
        ("cells/nmc-18650", "2.9139", "2.7", "ocv_v[2] is 2.7; it must be above the point before"),
        ("cells/nmc-18650", "0.99, 1.0,", "0.99,", "has 45 points, but soc has 44"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_mistake_is_named(tmp_path, file, old, new, message):
    shutil.copytree(scenario_dir(), tmp_path, dirs_exist_ok=True)
    path = tmp_path / f"{file}.toml"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError) as raised:
        load_scenario(tmp_path / "rest-200mv.toml")
    assert message in str(raised.value)


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(InputError, match='Did you mean "rest-200mv"'):
        load_scenario("rest200")


@pytest.mark.parametrize("chemistry", ["nmc", "lfp", "lto", "sodium"])
@pytest.mark.parametrize("cells", [2, 13, 96])
def test_any_config_gets_a_pack_that_it_starts_to_balance(cells, chemistry):
    pack = {"cells": cells, "chemistry": chemistry, "capacity_ah": 5}
    config = parse_config(Document("test", {"pack": pack, "hardware": {"backend": "sim"}}))
    simulation = Simulation(scenario_for(config))
    simulation.rig.run_until(20)
    assert simulation.plant.charge_moved_as > 1
    assert simulation.summary().faults == []
