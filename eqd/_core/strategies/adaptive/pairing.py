"""Chooses the next pair of a plan: for speed first, and then for few relay operations.

Port 1's current is held. With the sink on port 1, the source supplies the losses on top of that
current, so charge moves a tenth faster up the stack than down it.
"""

from collections.abc import Iterator
from itertools import pairwise

from eqd._core.policy.gates import Gates
from eqd._core.strategies.adaptive.plan import Plan
from eqd._core.terms.idle import Idle
from eqd._core.terms.selection import Pair

_ANCHORS = 4
"""How many of the neediest cells are tried. A fixed number keeps the search to n log n."""
_URGENT = 2.5
"""A cell with this many times their need goes before a pair that is merely quick."""
_UPWARD = 3.0
_KEPT_PORT = 2.0
_SAME_POLARITY = 1.1
_LEAST_ROOM = 0.2
"""Of V_tol."""

_Ranked = tuple[int, float, int, int]
"""Class, worth within it, source and sink."""


def choose(plan: Plan, gates: Gates, last: Pair | None) -> Pair | Idle:
    """`last` is the pair whose relays may still be closed. Some cell must have a need."""
    v_tol_v = gates.settings.v_tol_v
    ranked = [
        *_hard_to_reach(plan, gates),
        *_upward_neighbours(plan, last),
        *_partners_of_the_neediest(plan, v_tol_v, last),
    ]
    blurred = {cell for cell in plan.needs_v if plan.is_blurred(cell)}
    ranked.sort(key=lambda item: (blurred.isdisjoint(item[2:]), item), reverse=True)
    for _, _, source, sink in ranked:
        if not gates.refusal(pair := Pair(source, sink)):
            return pair
    # The span or a limit bars them all, so charge has to go by way of the cells between.
    least_v = v_tol_v / 2 + 2 * max(max(plan.triggers_v) - v_tol_v, 0.0)
    decision = gates.widest_pair(plan.offsets_v, least_v)
    return Idle("unsure") if decision == Idle("balanced") else decision


def _hard_to_reach(plan: Plan, gates: Gates) -> Iterator[_Ranked]:
    """Where the span binds, a cell at either end goes first, while it has partners near it."""
    for cells in (list(plan.needs_v), list(reversed(plan.needs_v))):
        end, need_v = cells[0], plan.needs_v[cells[0]]
        order = 1 if need_v > 0 else -1
        pairs = [(end, cell)[::order] for cell in cells if plan.needs_v[cell] * need_v < 0]
        if pairs and (refusal := gates.refusal(Pair(*pairs[-1]))) and refusal.reason == "span":
            yield 3, abs(need_v), pairs[0][0], pairs[0][1]


def _upward_neighbours(plan: Plan, last: Pair | None) -> Iterator[_Ranked]:
    """A source with the next needy cell above it. Paired like brackets, the most goes upward."""
    least_v = max(map(abs, plan.needs_v.values())) / _URGENT
    for (source, give_v), (sink, take_v) in pairwise(plan.needs_v.items()):
        if (size_v := min(give_v, -take_v)) > least_v:
            yield 2, size_v * _preference(source, sink, last), source, sink


def _partners_of_the_neediest(plan: Plan, v_tol_v: float, last: Pair | None) -> Iterator[_Ranked]:
    needs_v = plan.needs_v
    anchors = sorted(needs_v, key=lambda cell: -abs(needs_v[cell]))[:_ANCHORS]
    if last and last.upper in needs_v and last.upper not in anchors:
        anchors.append(last.upper)
    furthest_v = [plan.furthest_v(cell) for cell in range(1, len(plan.offsets_v) + 1)]
    for anchor in anchors:
        sign, size_v = (1 if needs_v[anchor] > 0 else -1), abs(needs_v[anchor])
        for partner, offset_v in enumerate(plan.offsets_v, start=1):
            room_v = furthest_v[partner - 1] - sign * offset_v
            if room_v > _LEAST_ROOM * v_tol_v:
                source, sink = (anchor, partner)[::sign]
                room_v = abs(needs_v.get(partner, room_v))
                worth = min(size_v, room_v) * (size_v + room_v) * _preference(source, sink, last)
                # Two cells in need are served at once. Any other partner only takes up the charge.
                yield int(partner in needs_v), worth, source, sink


def _preference(source: int, sink: int, last: Pair | None) -> float:
    worth = _UPWARD if sink > source else 1.0
    if last:
        lower, upper = sorted((source, sink))
        worth *= _KEPT_PORT if upper == last.upper else 1.0
        worth *= _SAME_POLARITY ** ((upper % 2 == last.upper % 2) + (lower % 2 == last.lower % 2))
    return worth
