"""The adaptive strategy: when to start, and when to stop."""

from eqd._core.policy.gates import Gates
from eqd._core.strategies.adaptive.blocks import Blocks
from eqd._core.strategies.adaptive.estimator import Doubt, Estimator
from eqd._core.strategies.adaptive.model import SHARED_BEND, SHARED_SLOPE, usable_slope_v
from eqd._core.strategies.adaptive.pairing import choose
from eqd._core.strategies.adaptive.plan import Job, Pace, Plan
from eqd._core.strategies.interface import Strategy, longest_transfer_s
from eqd._core.terms.idle import Idle
from eqd._core.terms.observation import Observation
from eqd._core.terms.selection import Pair
from eqd._core.terms.settings import Settings
from eqd._durations import DAY_S

_EFFICIENCY_MEMORY = 0.98
_DRIFTED = 1.5
_DRIFTED_MARGIN = 0.4
"""A pack within `_DRIFTED` times V_tol has crept out, and will creep on: it gets more margin."""
_HYSTERESIS_MARGIN = 0.8
"""For LFP, where a cell's voltage after a transfer overstates how far it has come."""
_SLACK_KEPT = 1.2
_SPARE = 0.4
"""Work is held back for the cells that wait: this factor on their need, and this share of V_tol."""
_RECOVERY_S = 150.0
"""With less work than this still to do, a cell's recovery would be seen too late to act on."""
_LONGEST_GAP_S = 60.0
_LONGEST_GAP_SCANS = 20
"""After a longer gap in the readings, nothing is known of what the pack has been through."""
_RENEW_AT_REST_S = DAY_S
_RENEW_ANYWAY_S = 7 * DAY_S
"""What the model cannot explain slowly bends its parameters, so no estimator is kept for long."""


class AdaptiveStrategy(Strategy):
    holds_relays = True

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.v_imp_v: tuple[float, float] | None = None
        self._blocks = Blocks()
        self._capacity_ah = settings.capacity_ah
        """Slopes are learned as shares of it."""
        self._estimator: Estimator | None = None
        self._doubts: list[Doubt] | None = None
        self._plan: Plan | None = None
        self._planned_for = settings
        self._job: Job | None = None
        self._efficiency = 0.9
        self._now_s = self._began_s = self._renewed_s = 0.0
        self._pair: Pair | None = None
        self._last_pair: Pair | None = None
        self._served = (False, False)
        """Whether the source and the sink began with a need of their own."""
        self._passing_on = False
        """The pair only relay charge for others, and stop when they meet."""

    def observe(self, seen: Observation) -> None:
        settings, gap_s = self.settings, seen.time_s - self._now_s
        self._now_s = seen.time_s
        missed = gap_s > max(_LONGEST_GAP_S, _LONGEST_GAP_SCANS * settings.scan_period_s)
        if missed or settings.capacity_ah != self._capacity_ah:
            self._blocks, self._capacity_ah = Blocks(), settings.capacity_ah
            self._estimator = self._plan = None
        for block in self._blocks.add(seen, settings):
            if block.cells_v and self._needs_renewal():
                self._estimator = Estimator(block, self._blocks.load, settings)
                self._renewed_s = self._now_s
            if self._estimator:
                self._estimator.update(block, settings)
                self._plan = self._doubts = None
            if block.pair and block.cells_v and seen.drive and seen.drive.source_a:
                ratio = min(max(seen.drive.sink_a / seen.drive.source_a, 0.5), 1.0)
                self._efficiency = ratio + _EFFICIENCY_MEMORY * (self._efficiency - ratio)

    def decide(self, gates: Gates) -> Pair | Idle:
        if self._estimator is None:
            return Idle("starting")
        plan = self._current_plan(self._estimator)
        if plan.needs_v:
            return choose(plan, gates, self._last_pair)
        if self._job:
            self._job = self._plan = self._last_pair = None
        inside = max(map(abs, plan.deviations_v)) <= self.settings.v_tol_v
        return Idle("balanced" if inside else "unsure")

    def begin(self, now_s: float, pair: Pair) -> None:
        if self._estimator is None:
            return
        plan = self._current_plan(self._estimator)
        self._pair = self._last_pair = pair
        self._began_s = now_s
        self._served = plan.needs_v.get(pair.source, 0) > 0, plan.needs_v.get(pair.sink, 0) < 0
        self._passing_on = not any(self._served) or _spent(plan, pair) is not None
        if self._job is None:
            drifted = max(map(abs, plan.deviations_v)) < _DRIFTED * self.settings.v_tol_v
            margin = _DRIFTED_MARGIN if drifted else 0.0
            lfp = self.settings.chemistry == "lfp"
            self._job = Job(plan.deviations_v, _HYSTERESIS_MARGIN if lfp else margin)
            self._plan = None

    def stop_reason(self) -> str | None:
        pair, estimator, settings = self._pair, self._estimator, self.settings
        if pair is None or estimator is None:
            return "the estimates were started afresh"
        elapsed_s = self._now_s - self._began_s
        if elapsed_s > longest_transfer_s(settings):
            return "the transfer reached its time limit"
        if self._plan is not None and self._planned_for is settings:
            return None  # no block has ended, and one is too short to move a cell far
        plan = self._current_plan(estimator)
        source, sink = pair.source - 1, pair.sink - 1
        if elapsed_s >= settings.delta_t_s:
            levels_v, readings_v = estimator.levels_v(), estimator.readings_v
            self.v_imp_v = (
                max(levels_v[source] - readings_v[source], 0.0),
                max(readings_v[sink] - levels_v[sink], 0.0),
            )
        source_v, sink_v = plan.offsets_v[source], plan.offsets_v[sink]
        if source_v <= sink_v:
            return "the cells met"
        if self._passing_on:
            return None
        if reason := _spent(plan, pair):
            return reason
        return self._dosed(plan, pair) if elapsed_s >= settings.delta_t_s else None

    def end(self, now_s: float) -> None:
        self._pair = self.v_imp_v = self._plan = None

    def _needs_renewal(self) -> bool:
        if self._estimator is None:
            return True
        age_s = self._now_s - self._renewed_s
        if age_s > _RENEW_ANYWAY_S:
            return self._pair is None
        return age_s > _RENEW_AT_REST_S and self._job is None and self._estimator.at_rest

    def _dosed(self, plan: Plan, pair: Pair) -> str | None:
        """A cell that has had enough carries on while that costs no other cell any time."""
        settings, (v_per_s, efficiency, _) = self.settings, plan.pace
        # All in volts of the source.
        surplus_v, deficit_v = plan.totals_v(without=(pair.source, pair.sink))
        deficit_v /= efficiency
        last = max(surplus_v, deficit_v) < _RECOVERY_S * v_per_s
        give_v = plan.offsets_v[pair.source - 1] - plan.aim_v(pair.source, last=last)
        take_v = -plan.offsets_v[pair.sink - 1] - plan.aim_v(pair.sink, last=last)
        give_v *= plan.flatness(pair.source)
        take_v *= plan.flatness(pair.sink) / efficiency
        if give_v <= 0 and take_v <= 0:
            return "both cells reached their targets"
        if max(give_v, take_v) < settings.rest_s * v_per_s:
            return None  # finishing is quicker than changing pairs
        spare_v = _SPARE * settings.v_tol_v * (pair.source > pair.sink)
        if self._served[0] and give_v <= 0 and _wanted(surplus_v, deficit_v + take_v, spare_v):
            return "the source reached its target"
        if self._served[1] and take_v <= 0 and _wanted(deficit_v, surplus_v + give_v, spare_v):
            return "the sink reached its target"
        return None

    def _current_plan(self, estimator: Estimator) -> Plan:
        settings = self.settings
        if self._plan is None or self._planned_for is not settings:
            levels_v = estimator.levels_v()
            for index, charge_as in self._blocks.pending_as.items():
                slope_v = estimator.cells[index].slope_v(estimator.shared)
                levels_v[index] += slope_v * charge_as / (3600 * settings.capacity_ah)
            self._doubts = self._doubts or estimator.doubts()
            slope_v = usable_slope_v(estimator.shared.mean[SHARED_SLOPE])
            v_per_s = slope_v * settings.current_a / (3600 * settings.capacity_ah)
            pace = Pace(v_per_s, self._efficiency, estimator.shared.mean[SHARED_BEND] / slope_v)
            self._plan = Plan(levels_v, self._doubts, settings.v_tol_v, pace, self._job)
            self._planned_for = settings
        return self._plan


def _wanted(waiting_v: float, opposite_v: float, spare_v: float) -> bool:
    """Whether cells that wait on one side need all the work that is left on the other."""
    return waiting_v > 0 and _SLACK_KEPT * waiting_v + spare_v > opposite_v


def _spent(plan: Plan, pair: Pair) -> str | None:
    if plan.offsets_v[pair.source - 1] <= -plan.furthest_v(pair.source):
        return "the source has no more to give"
    if plan.offsets_v[pair.sink - 1] >= plan.furthest_v(pair.sink):
        return "the sink has no more room"
    return None
