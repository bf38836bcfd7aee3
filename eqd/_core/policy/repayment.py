"""The transfers that take a loan back, once the guards ask for that."""

from typing import NamedTuple

from eqd._core.guards import Guards
from eqd._core.policy.gates import Gates
from eqd._core.terms.idle import Idle
from eqd._core.terms.selection import Pair

_WORTH_A_DETOUR = 1 / 8
"""Of the widest gap. That still carries a loan along 96 cells, a span at a time."""


class Repayment(NamedTuple):
    pair: Pair
    direct: bool
    """From the cell that owes most to the one that is owed most. Otherwise the gates refused that,
    and the charge goes by way of a cell that is level."""

    def is_done(self, guards: Guards) -> bool:
        source_ah, sink_ah = _surplus_ah(self.pair, guards)
        return not guards.repaying or (self.direct and (source_ah < 0 or sink_ah > 0))


def next_repayment(guards: Guards, gates: Gates) -> Repayment | Idle:
    ends_ah = max(guards.surplus_ah), min(guards.surplus_ah)
    least_ah = _WORTH_A_DETOUR * (ends_ah[0] - ends_ah[1])
    pair = gates.widest_pair(guards.surplus_ah, least_ah, asked=True)
    return Repayment(pair, _surplus_ah(pair, guards) == ends_ah) if isinstance(pair, Pair) else pair


def _surplus_ah(pair: Pair, guards: Guards) -> tuple[float, float]:
    return guards.surplus_ah[pair.source - 1], guards.surplus_ah[pair.sink - 1]
