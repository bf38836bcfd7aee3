"""What a status holds in place of a board, when the readings are another BMS's."""

from typing import NamedTuple

BOUNDS = ("low", "likely", "high")


class Gain(NamedTuple):
    """What eqd's board would add. Each has a value for each of `BOUNDS`."""

    ah: tuple[float, ...]
    """To a discharge."""
    net_wh_per_day: tuple[float, ...]


class Watching(NamedTuple):
    source: str
    connected: bool
    stands_s: float
    """Older readings are stale."""
    refused: int
    sign_known: bool
    """Whether the current's sign is. Until then it is shown as the source gives it."""
    log_began_s: float | None
    """In Unix time. The times in a suspect's text count from then."""
    log_s: float
    """How much the verdict rests on."""
    leaks_hidden: bool
    """The BMS's own balancer could hide one."""
    gain: Gain | None
    prospects: tuple[str, ...]
    cannot_tell: tuple[str, ...]
