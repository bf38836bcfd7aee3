"""The config of a pack that a study makes up."""

from eqd._config.load import parse_config
from eqd._config.schema import Config
from eqd._input.toml import Document


def simulated_config(cells: int, chemistry: str, capacity_ah: float) -> Config:
    tables = {
        "pack": {"cells": cells, "chemistry": chemistry, "capacity_ah": capacity_ah},
        "equalizer": {"strategy": "capacity"},
        "hardware": {"backend": "sim"},
        "sensors": {"scan_hz": 1},
    }
    return parse_config(Document("study", tables))
