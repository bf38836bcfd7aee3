"""Sweeps V_tol, Δt and rest on a scenario, and picks the settings to recommend."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

from eqd._config.scenario.scenario import Scenario
from eqd._durations import DAY_S
from eqd._simulation.parallel import run_all
from eqd._simulation.simulate import Simulation
from eqd._simulation.summary import Summary
from eqd.errors import InputError

MOST_RUNS = 1000
TRANSFERS_PER_CELL = 3
"""More than this is chatter: with every dose right, a pack needs fewer than one."""
_AS_FAST = 1.05
_TRANSITIONS_A_DAY = 50
"""Of the busiest relay. More than this is chatter in a working pack."""
_AS_MUCH = 0.998


class Tuning(NamedTuple):
    """Named as in the config's `[equalizer]` table."""

    v_tol_v: float
    delta_t_s: float
    rest_s: float


DEFAULT_GRID = ((0.005, 0.010, 0.020), (10.0, 20.0, 60.0), (10.0, 20.0, 60.0))


class Trial(NamedTuple):
    tuning: Tuning
    summary: Summary

    @property
    def working(self) -> bool:
        """The pack was emptied in days of use, so it is judged by its usable Ah."""
        return bool(self.summary.usable_ah) and self.summary.duration_s > DAY_S

    @property
    def flaw(self) -> str | None:
        """Why these settings cannot be recommended."""
        summary = self.summary
        if summary.hazards:
            return "hazard"
        if summary.faults:
            return f"fault {summary.faults[0]}"
        if self.working:
            return None
        if summary.time_to_band_s > summary.duration_s - self.tuning.rest_s:
            return "unfinished"
        return None if summary.balanced else "unbalanced"


def tuning_of(scenario: Scenario) -> Tuning:
    equalizer = scenario.config.equalizer
    return Tuning(equalizer.v_tol_v, equalizer.delta_t_s, equalizer.rest_s)


def grid(scenario: Scenario, given: Sequence[Sequence[float] | None]) -> list[Tuning]:
    """`given` has the values of each key, or None for the defaults and the scenario's own."""
    axes = [
        sorted(set(values or (*defaults, own)))
        for values, defaults, own in zip(given, DEFAULT_GRID, tuning_of(scenario), strict=True)
    ]
    if (runs := math.prod(map(len, axes))) > MOST_RUNS:
        raise InputError(
            f"The grid has {runs} runs, and the limit is {MOST_RUNS}. Give fewer values."
        )
    return [Tuning(*values) for values in product(*axes)]


def sweep(
    scenario: Scenario, tunings: Sequence[Tuning], jobs: int, quick: bool = False
) -> list[Trial]:
    """A scenario of more than a day is always run in quick steps."""
    quick = quick or scenario.duration_s > DAY_S
    scenarios = [scenario.with_equalizer(**tuning._asdict()) for tuning in tunings]
    summaries = run_all(partial(_simulate, quick=quick), scenarios, jobs, scenario.name)
    return [Trial(*both) for both in zip(tunings, summaries, strict=True)]


def _simulate(scenario: Scenario, quick: bool) -> Summary:
    return Simulation(scenario, quick=quick).run()


def chatters(trial: Trial, cells: int) -> bool:
    summary = trial.summary
    if trial.working:
        return summary.busiest_relay_transitions > _TRANSITIONS_A_DAY * summary.duration_s / DAY_S
    return summary.transfers > TRANSFERS_PER_CELL * cells


def recommend(trials: Sequence[Trial], cells: int, own: Tuning) -> Trial | None:
    """The tightest V_tol that is met without chatter, and the best Δt and rest for it.

    A looser band is always quicker, so time only decides between runs with the same V_tol.
    For a working pack, the least wear among the runs that give the most Ah.
    """
    sound = [trial for trial in trials if trial.flaw is None]
    calm = [trial for trial in sound if not chatters(trial, cells)]
    if not calm:
        return min(sound, key=lambda trial: trial.summary.relay_transitions, default=None)

    def cost(trial: Trial) -> tuple[int, int, int, float]:
        summary = trial.summary
        changes = sum(new != old for new, old in zip(trial.tuning, own, strict=True))
        wear = summary.busiest_relay_transitions, summary.relay_transitions
        return *wear, changes, summary.time_to_band_s

    return min(_fullest(calm) if any(t.working for t in calm) else _tightest(calm), key=cost)


def _fullest(trials: Sequence[Trial]) -> list[Trial]:
    most_ah = max(trial.summary.usable_ah or 0 for trial in trials)
    return [trial for trial in trials if (trial.summary.usable_ah or 0) >= _AS_MUCH * most_ah]


def _tightest(trials: Sequence[Trial]) -> list[Trial]:
    v_tol_v = min(trial.tuning.v_tol_v for trial in trials)
    rivals = [trial for trial in trials if trial.tuning.v_tol_v == v_tol_v]
    quickest_s = min(trial.summary.time_to_band_s for trial in rivals)
    return [trial for trial in rivals if trial.summary.time_to_band_s <= _AS_FAST * quickest_s]
