"""What a log says of a pack, and what eqd would do with it. It needs only the core.

_rows -> _survey (_stuck_current, _wires, _steps, _course) -> _settings (_chemistry)
      -> _account (the one set of estimates) and _decisions (the daemon's policy)
      -> _answers (_prospects), _doubts, _table, _basis
      -> _text, _page, _json, _plot, _scenario

_extremes stands in for all that where a log has only the highest and the lowest cell.
"""

from eqd.study.replay._decisions import JUMPS_SHOW_S, Change, Replay, replay
from eqd.study.replay._facts import Sag

__all__ = ["JUMPS_SHOW_S", "Change", "Replay", "Sag", "replay"]
