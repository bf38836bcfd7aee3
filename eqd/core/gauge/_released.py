"""Released methods of `Gauge`. They answer by its estimate, so the daemon asks the guards."""

from eqd.core.gauge._pack import DAY_S
from eqd.core.gauge._reporting import seems_to_leak
from eqd.core.gauge._state import State
from eqd.core.settings import Settings

_STORED_S = 2 * DAY_S
_FLOATING_SOC = 0.8


class LeakQuestions:
    state: State
    settings: Settings

    def on_trial(self, index: int) -> bool:
        """Whether a cell seems to leak past the fault's limit."""
        state, limits = self.state, self.settings.limits
        capacity_ah = state.capacity_as / 3600
        trip_ah = limits.leak_trip_ah(capacity_ah, state.curve.volts_at(0.5))
        return seems_to_leak(state.cells[index], trip_ah / capacity_ah)

    def dangerous_leak(self) -> str | None:
        for index, cell in enumerate(self.state.cells):
            if self.on_trial(index):
                return f"cell {index + 1} loses about {100 * cell.leak.value:.3g} % a day"
        return None

    def would_drain_stored_pack(self, source: int, sink: int) -> bool:
        """Whether the sink seems to leak, and no charger would make up what the source gives."""
        state, habits = self.state, self.state.habits
        charged = habits.working and habits.uncharged_s < _STORED_S
        leaks = seems_to_leak(state.cells[sink], self.settings.limits.leak_warn_per_day)
        return leaks and not charged and state.socs()[source] < _FLOATING_SOC
