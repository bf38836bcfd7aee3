"""Scenario files for small packs that are quick to run."""

from eqd._config.scenario.scenario import load_scenario, scenario_dir

CYCLE = """
[[load]]
repeat = 2
steps = [
  { current_a = 2.6, hold_cell_v = 4.1, until_current_a = 1.3 },
  { current_a = -3.9, until_cell_v = 3.0 },
]
"""
WEAK = "initial_soc = [0.7, 0.6, 0.7]\ncapacity_scale = [1, 0.85, 1]\n"


def written(folder, pack, tables="", duration_s=600, cell="nmc-18650", top=""):
    path = folder / "pack.toml"
    path.write_text(
        f'cell = "{scenario_dir()}/cells/{cell}.toml"\nduration_s = {duration_s}\n{top}\n'
        f"[pack]\n{pack}\n{tables}\n"
    )
    return path


def loaded(*args, **options):
    return load_scenario(written(*args, **options))
