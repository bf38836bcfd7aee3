"""The selection rule and the relay order, judged by the simulator's netlist.

Any order of landing within a step passes through some subset of that step's changes, so checking
every subset checks every order.
"""

from itertools import combinations, pairwise

import pytest

from eqd._core.terms import selection
from eqd._core.terms.selection import ALL_OPEN, Pair
from hal._sim.circuit.netlist import connections


def pairs(cells):
    return [Pair(upper, lower) for lower, upper in combinations(range(1, cells + 1), 2)]


def part_way(before, after):
    moving = sorted(before ^ after)
    return {before ^ set(some) for n in range(len(moving) + 1) for some in combinations(moving, n)}


def states(start, steps):
    return {start}.union(*(part_way(a, b) for a, b in pairwise([start, *steps])))


def hazards(visited):
    return [
        (sorted(state), connections(state).hazards)
        for state in visited
        if connections(state).hazards
    ]


@pytest.mark.parametrize(
    ("pair", "closed"), [(Pair(7, 2), "S1 S2 S6 S7 pol2"), (Pair(4, 5), "S3 S4 S5 pol2 short")]
)
def test_the_papers_examples(pair, closed):
    assert selection.relays_for(pair) == set(closed.split())


def test_every_pair_of_96_cells_connects_and_opens_from_any_point_with_no_hazard():
    # A smaller pack's pairs and netlist are a part of this one's.
    for pair in pairs(96):
        closing = selection.closing_steps(pair)
        port1, port2, _ = connections(closing[-1])
        assert (port1, port2) == ((pair.upper, pair.upper - 1), (pair.lower, pair.lower - 1))
        proving = selection.proving_steps(pair)
        assert proving[-1] == ALL_OPEN
        visited = states(ALL_OPEN, [*closing, *proving])
        assert not hazards(visited)
        assert set(closing) <= set(selection.probing_steps(pair)) <= visited
        for latch in visited - {ALL_OPEN}:
            opening = selection.opening_steps(latch)
            assert opening[-1] == ALL_OPEN
            assert not hazards(states(latch, opening))


def test_going_from_any_pair_to_any_other_with_stages_kept_closed_is_no_hazard():
    for old in pairs(9):
        for new in pairs(9):
            kept, start = selection.reusable(old, new), selection.relays_for(old)
            steps = [*selection.proving_steps(old, kept), *selection.probing_steps(new, kept)]
            assert [start, *steps][-1] == selection.relays_for(new)
            for latch in states(start, steps):
                assert not hazards(states(latch, selection.opening_steps(latch)))


def test_opening_any_harmless_latch_makes_no_hazard():
    names = selection.relay_names(8)
    latches = [frozenset(c) for n in range(len(names) + 1) for c in combinations(names, n)]
    harmless = [latch for latch in latches if not connections(latch).hazards]
    assert len(harmless) > 200
    for latch in harmless:
        assert not hazards(states(latch, selection.opening_steps(latch)))


def test_closing_in_one_write_is_a_hazard_for_all_28_pairs():
    assert sum(bool(hazards(part_way(ALL_OPEN, selection.relays_for(p)))) for p in pairs(8)) == 28


def test_the_core_expects_on_each_port_what_the_netlist_gives():
    for pair in pairs(8):
        for closed in [*selection.probing_steps(pair), *selection.proving_steps(pair)]:
            seen = tuple(port and port[0] for port in connections(closed)[:2])
            assert selection.live_cells(pair, closed) == seen


@pytest.mark.parametrize("cells", [(3, 3), (0, 2)])
def test_a_pair_is_two_real_cells(cells):
    with pytest.raises(ValueError, match="not a pair"):
        Pair(*cells)
