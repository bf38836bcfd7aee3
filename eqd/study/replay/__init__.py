"""What a log says of a pack, and what eqd would do with it. It needs only the core.

_rows -> _survey (_wires, _steps, _swings) -> _settings (_chemistry, _capacity)
      -> _diagnosis (the daemon's gauge) and _decisions (its policy)
      -> _answers, _doubts, _table, _basis -> _text, _page, _json, _plot, _scenario

_extremes stands in for all that where a log has only the highest and the lowest cell.
"""

from eqd.study.replay._decisions import JUMPS_SHOW_S, Change, Replay, replay
from eqd.study.replay._facts import Sag

__all__ = ["JUMPS_SHOW_S", "Change", "Replay", "Sag", "replay"]
