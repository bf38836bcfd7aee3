"""The contact list of `eqd wiring --json`, solved as a circuit and held to the simulator's netlist.

Relays of one step land in any order, and so do the two poles of one relay. On its way, a pole
touches neither contact.
"""

import json
from functools import cache
from itertools import combinations, pairwise, product

import pytest

from eqd._core.terms import selection
from eqd._core.terms.selection import ALL_OPEN, Pair
from eqd.cli import main
from hal._sim.circuit.netlist import connections

TERMINALS = ("port1+", "port1-", "port2+", "port2-")


class Circuit:
    def __init__(self, relays):
        self.poles = [(name, pole) for name, poles in relays.items() for pole in poles]
        self.solve = cache(self.solve)

    def at_rest(self, closed):
        return tuple("no" if name in closed else "nc" for name, _ in self.poles)

    def on_the_way(self, before, after):
        """Every position of every pole, while the relays go from one step to the next."""
        ends = zip(self.at_rest(before), self.at_rest(after), strict=True)
        return product(*((a,) if a == b else (a, None, b) for a, b in ends))

    def solve(self, positions):
        """The taps on each port's + and -, and whether two taps are joined anywhere."""
        conductors = {}
        for (_, pole), position in zip(self.poles, positions, strict=True):
            if other := pole.get(position):
                joined = conductors.get(pole["com"], {pole["com"]}) | conductors.get(other, {other})
                conductors.update(dict.fromkeys(joined, joined))
        taps = {
            net: [int(each[3:]) for each in joined if each.startswith("tap")]
            for net, joined in conductors.items()
        }
        plus1, minus1, plus2, minus2 = (taps.get(net) for net in TERMINALS)
        ports = [
            (plus[0], minus[0]) if plus and minus else None
            for plus, minus in ((plus1, minus1), (plus2, minus2))
        ]
        return ports, any(len(found) > 1 for found in taps.values())

    def is_hazard(self, positions):
        ports, shorted = self.solve(positions)
        return shorted or any(plus - minus != 1 for plus, minus in filter(None, ports))


@pytest.fixture
def circuit(capsys):
    def build(cells):
        assert main(["wiring", "--cells", str(cells), "--json"]) == 0
        relays = json.loads(capsys.readouterr().out)["relays"]
        assert tuple(relays) == selection.relay_names(cells)
        assert [name for name, poles in relays.items() if len(poles) != 2] == ["S0", "short"]
        return Circuit(relays)

    return build


def pairs(cells):
    return [Pair(upper, lower) for lower, upper in combinations(range(1, cells + 1), 2)]


def moves(cells):
    """Each change that the daemon, the walk or a safe stop can make."""
    runs = []
    for pair in pairs(cells):
        closed = selection.relays_for(pair)
        probing = [ALL_OPEN, *selection.probing_steps(pair), *selection.proving_steps(pair)]
        runs += [probing, [ALL_OPEN, *selection.closing_steps(pair)]]
        runs += ([latch, *selection.opening_steps(latch)] for latch in probing)
        for following in pairs(cells):
            kept = selection.reusable(pair, following)
            leaving = selection.proving_steps(pair, kept)
            runs.append([closed, *leaving, *selection.probing_steps(following, kept)])
    return {move for run in runs for move in pairwise(run)}


@pytest.mark.parametrize("cells", [2, 3, 8])
def test_every_set_of_closed_relays_joins_what_the_netlist_says(circuit, cells):
    board, names = circuit(cells), selection.relay_names(cells)
    for chosen in product((False, True), repeat=len(names)):
        closed = frozenset(name for name, on in zip(names, chosen, strict=True) if on)
        netlist, positions = connections(closed), board.at_rest(closed)
        assert board.is_hazard(positions) == bool(netlist.hazards), closed
        if not netlist.hazards:
            assert board.solve(positions)[0] == [netlist.port1, netlist.port2], closed


@pytest.mark.parametrize("cells", [15, 16])
def test_every_pair_reaches_its_ports(circuit, cells):
    board = circuit(cells)
    for pair in pairs(cells):
        ports = [(pair.upper, pair.upper - 1), (pair.lower, pair.lower - 1)]
        assert board.solve(board.at_rest(selection.relays_for(pair))) == (ports, False)


@pytest.mark.parametrize("cells", [2, 3, 8])
def test_no_pole_in_flight_makes_a_hazard_or_a_connection_that_the_netlist_lacks(circuit, cells):
    board = circuit(cells)
    for before, after in moves(cells):
        ends = connections(before), connections(after)
        for positions in board.on_the_way(before, after):
            assert not board.is_hazard(positions), (before, after, positions)
            for index, port in enumerate(board.solve(positions)[0]):
                assert port in (None, ends[0][index], ends[1][index]), (before, after, positions)


def test_closing_a_pair_in_one_write_would_be_a_hazard(circuit):
    board = circuit(8)
    for pair in pairs(8):
        on_the_way = board.on_the_way(ALL_OPEN, selection.relays_for(pair))
        assert any(map(board.is_hazard, on_the_way))
