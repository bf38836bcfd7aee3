"""Released functions of the log reader and of replay, which eqd itself does not call."""

from pathlib import Path

from eqd._config.schema import Config
from eqd._core.terms.settings import Settings
from eqd._logs import Recording
from eqd._logs.columns.states import direction_of
from eqd._logs.files import on_disk
from eqd._replay.readings.checked import Survey
from eqd._replay.readings.chemistry import chemistry_of
from eqd._replay.settings import Tables, config_for, settings_under


def says_discharge(text: str) -> bool:
    return direction_of(text) < 0


def size_of(path: Path) -> int:
    return on_disk(path).size


def infer_chemistry(log: Recording) -> tuple[str, str]:
    """The chemistry, and the reason for it."""
    return chemistry_of(Survey(log))


def settings_for(
    log: Recording, config: Config | None, flags: Tables
) -> tuple[Settings, list[str]]:
    """Also what was assumed. `flags` are config tables that overrule both config and log."""
    config, assumed = config_for(Survey(log), config, flags)
    return settings_under(log, config), assumed
