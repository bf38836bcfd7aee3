"""Which keys a running daemon can take."""

from eqd._config.schema import Config
from eqd.errors import EqdError

_TUNING = ("equalizer.", "charger.", "limits.", "pack.capacity_ah")


def tuning_changes(old: Config, new: Config) -> list[str]:
    """The keys that differ. All or none are applied, as they were only checked together."""
    changes = {
        f"{table}.{key}": value
        for table, keys in new
        for key, value in keys
        if value != getattr(getattr(old, table), key)
    }
    if fixed := [key for key in changes if not key.startswith(_TUNING)]:
        raise EqdError(
            f"A change to {', '.join(fixed)} needs a restart: sudo systemctl restart eqd"
        )
    return [f"{key} = {'default' if value is None else value}" for key, value in changes.items()]
