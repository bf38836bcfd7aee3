"""Strategies that are wrong on purpose, a gauge that lies, and chargers that do not forgive."""

from random import Random

from eqd._core.gauge import Gauge
from eqd._core.guards.looks import Look
from eqd._core.strategies import STRATEGIES
from eqd._core.strategies.capacity.strategy import CapacityStrategy
from eqd._core.terms.idle import Idle
from eqd._core.terms.selection import Pair
from eqd._simulation.compare.oracle import unbalanced
from hal._sim.pack.loads import Load
from tests.capacity.packs import CELLS, VOLTS


class Stubborn(CapacityStrategy):
    """Feeds cell 3 from cell 2 for ever."""

    counts = True

    def decide(self, gates):
        return Pair(2, 3)

    def stop_reason(self):
        return None


class Erratic(Stubborn):
    """Moves charge between any two cells that it may, for up to two hours."""

    def decide(self, gates):
        random = Random(self._now_s // 600)
        pair = Pair(*random.sample(range(1, self.settings.cells + 1), 2))
        self._for_s = random.uniform(600, 7200)
        return Idle("matched") if gates.refusal(pair) else pair

    def stop_reason(self):
        return "enough" if self._now_s - self._began_s > self._for_s else None


class Generous(Stubborn):
    """Feeds cell 3 for ever, from each of the others in turn."""

    def decide(self, gates):
        return Pair((1, 2, 4)[int(self._now_s // 300) % 3], 3)

    def stop_reason(self):
        return "the next one's turn" if self._now_s - self._began_s > 290 else None


def misbehave(monkeypatch, rogue):
    if rogue != "lying gauge":
        monkeypatch.setitem(
            STRATEGIES, "capacity", {"stubborn": Stubborn, "erratic": Erratic}[rogue]
        )
        return
    honest = Gauge.levels

    def levels(gauge, *, top):
        """Cell 3 is always 5 % short, however much it has had."""
        true = honest(gauge, top=top)
        cells = range(len(true.values))
        return true._replace(values=[-0.05 * (i == 2) for i in cells], doubts=[0.0 for _ in cells])

    monkeypatch.setattr(Gauge, "levels", levels)


def blind_day(chemistry, cells=4, rate_c=0.3):
    """A charger that holds only the pack's voltage, and a discharge to the cut-off."""
    one_c_a, full_v = CELLS[chemistry].capacity_ah, {"lfp": 3.52, "nmc": 4.18}[chemistry]
    return (
        Load(rate_c * one_c_a, hold_pack_v=cells * full_v, until_current_a=0.03 * one_c_a),
        Load(0.0, 900.0),
        Load(-0.15 * one_c_a, until_cell_v=VOLTS[chemistry][1]),
        Load(0.0, 900.0),
    )


def overcharge_v(run):
    """How far a cell went above both its limit and the highest with no balancer."""
    allowed_v = max(run.settings.limits.cell_max_v, unbalanced(run.scenario).highest_cell_v)
    return run.result.highest_cell_v - allowed_v


def look(clock_s, cells_v, in_ah, out_ah, sure=True):
    """One with no doubt in its readings."""
    return Look(clock_s, cells_v, cells_v, in_ah, out_ah, 600.0, (0.0,) * len(cells_v), sure)
