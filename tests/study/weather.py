"""The shipped working packs under the recorded year of ../shared/capacity.md."""

import csv

from eqd.config.scenario import load_scenario, scenario_dir
from tests.paths import shared

FORTNIGHTS = (14, 105, 196, 288)


def under_weather(name, folder, firsts=FORTNIGHTS, days=14):
    """As an owner would do it: a log beside the scenario."""
    with (shared("weather") / "greensboro.csv").open() as file:
        rows = list(csv.DictReader(file))
    hours = [row for first in firsts for row in rows[24 * first : 24 * (first + days)]]
    shipped = load_scenario(name)
    one_a = shipped.cell.capacity_ah * 1.4 / 24
    (folder / "load.csv").write_text(
        "time_h,current_a\n"
        + "".join(
            f"{hour},{one_a * (1.4 * float(row['sun']) - float(row['demand']))}\n"
            for hour, row in enumerate(hours)
        )
    )
    text = (scenario_dir() / f"{name}.toml").read_text().partition("[[load]]")[0]
    text = text.replace('"cells/', f'"{scenario_dir()}/cells/')
    text = text.replace(f"= {shipped.duration_s:.0f}\n", f"= {3600 * len(hours)}\n")
    (folder / f"{name}.toml").write_text(
        f'{text}[[load]]\nlog = {{ file = "load.csv" }}\n'
        f"hold_cell_v = {shipped.loads[0].hold_cell_v}\n"
        f"until_cell_v = {shipped.loads[2].until_cell_v}\n"
    )
    return load_scenario(folder / f"{name}.toml")
