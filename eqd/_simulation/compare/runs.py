"""One scenario with no balancer, with each strategy, with the oracle, and at its bound."""

from dataclasses import replace
from typing import NamedTuple

from eqd._config.scenario.scenario import Scenario
from eqd._core.strategies import STRATEGIES
from eqd._simulation.compare.bound import Bound, NoBound, bound_of, keeps_clock, spells
from eqd._simulation.compare.oracle import Outcome, references, without_board
from eqd._simulation.parallel import run_all
from eqd._simulation.simulate import Simulation
from eqd._simulation.summary import Summary
from eqd.errors import InputError

NO_BALANCER = "none"
PAUSED = "paused"
ORACLE = "oracle"

_NOTHING = 1e-4


class Comparison(NamedTuple):
    runs: list[Summary]
    """The first has no balancer, and no board."""
    oracle: Outcome
    bound: Bound | NoBound
    asked_ah: float | None
    """None unless the loads keep to the clock."""
    from_pack: bool
    """The pack supplies the board, so what is served is already net of that."""

    @property
    def outcomes(self) -> dict[str, Summary | Outcome]:
        return {**{run.strategy: run for run in self.runs}, ORACLE: self.oracle}

    def gain(self, outcome: Summary | Outcome) -> float | None:
        """In usable Ah, as a share of those with no balancer. None if the pack was not emptied."""
        base_ah = self.runs[0].usable_ah
        return outcome.usable_ah / base_ah - 1 if outcome.usable_ah and base_ah else None

    def added_ah(self, outcome: Summary | Outcome) -> float:
        return outcome.served_ah - self.runs[0].served_ah

    def share(self, outcome: Summary | Outcome) -> float | None:
        """Of what the bound adds, unless that is next to nothing."""
        bound = self.bound
        if isinstance(bound, NoBound) or bound.added_ah <= _NOTHING * bound.served_ah:
            return None
        return self.added_ah(outcome) / bound.added_ah

    def net_kwh(self, outcome: Summary | Outcome) -> float | None:
        """Gained over the run, less what the board has used. Only the same demand compares."""
        added_wh = outcome.served_wh - self.runs[0].served_wh
        net_wh = added_wh if self.from_pack else added_wh - outcome.board_wh
        return None if self.asked_ah is None else net_wh / 1e3


def compare(scenario: Scenario, jobs: int) -> Comparison:
    if not any(load.current_a < 0 for load in scenario.loads):
        raise InputError(
            f"{scenario.name} never discharges the pack, so there are no Ah to compare. "
            "Add a [[load]] with a negative current_a, or try lfp-weak-cell."
        )
    from_pack = scenario.config.power.from_pack
    names = NO_BALANCER, *[PAUSED] * from_pack, *STRATEGIES, ORACLE
    results = run_all(_run, [(scenario, name) for name in names], jobs, scenario.name)
    (oracle,) = (result for result in results if isinstance(result, Outcome))
    asked_ah = -sum(min(spell.ah, 0.0) for spell in spells(scenario))
    return Comparison(
        [result for result in results if isinstance(result, Summary)],
        oracle,
        bound_of(scenario),
        asked_ah if keeps_clock(scenario.loads) else None,
        from_pack,
    )


def _run(case: tuple[Scenario, str]) -> Summary | Outcome:
    scenario, name = case
    if name == ORACLE:
        return references(scenario).oracle
    if name in (NO_BALANCER, PAUSED):
        scenario = scenario if name == PAUSED else without_board(scenario)
        idle = Simulation(scenario.with_equalizer(strategy="plain"), quick=True, balancer=False)
        return replace(idle.run(), strategy=name)
    return Simulation(scenario.with_equalizer(strategy=name), quick=True).run()
