"""What a daemon has to show, by its config."""

from typing import NamedTuple

from eqd._config.watch.derive import dialect_of
from eqd._config.watch.schema import AnyConfig, WatchConfig


class Fitted(NamedTuple):
    board: bool
    temperatures: int
    pack_current: bool


def fitted(config: AnyConfig) -> Fitted:
    if isinstance(config, WatchConfig):
        dialect = dialect_of(config.watch)
        return Fitted(False, len(dialect.temperatures), bool(dialect.current))
    return Fitted(True, len(config.sensors.temperatures), bool(config.sensors.pack_current))
