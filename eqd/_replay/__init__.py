"""What a log says of a pack, and what eqd would do with it. It needs no board.

readings -> course (the median cell) -> settings -> account (the one set of estimates) and
open_loop (the daemon's policy) -> report, scenario
"""

from eqd._replay.open_loop import JUMPS_SHOW_S, Change, Replay, replay
from eqd._replay.readings.spread import Sag

__all__ = ["JUMPS_SHOW_S", "Change", "Replay", "Sag", "replay"]
