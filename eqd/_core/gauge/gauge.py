"""The gauge: a predict step and an update step for every block of scans."""

from collections.abc import Sequence

from eqd._core.gauge.blocks import SLOW_S, Block, Blocks
from eqd._core.gauge.cell import LEAK
from eqd._core.gauge.learned import Learned, recall, remember
from eqd._core.gauge.report import Report
from eqd._core.gauge.reporting import report_of
from eqd._core.gauge.state import Levels, State
from eqd._core.gauge.update import Reader
from eqd._core.terms.observation import Observation
from eqd._core.terms.settings import Settings

_BLOCK_SOC = 0.0125
_KNEE_BLOCK_SOC = 0.004
_GAP_PERIODS = 20


class Gauge:
    """Give it every observation. It needs nothing but them and the settings."""

    def __init__(self, settings: Settings, learned: Learned | None = None) -> None:
        self.settings = settings
        self.updates = 0
        """Counts the changes, so that what follows from the state need be worked out only once."""
        self._report: Report | None = None
        self._learned: Learned | None = None
        self._levels: dict[bool, Levels] = {}
        self.forget()
        if learned and recall(self.state, learned, settings):
            self._miss(learned.age_s)

    def forget(self) -> None:
        self.state = State(self.settings)
        self._connected: set[int] = set()
        self._seen_s: float | None = None
        self._start_reading()

    def observe(self, seen: Observation, *, trusted: bool = True) -> None:
        """Without `trusted`, as under a fault, the charge is counted and the voltages ignored."""
        gap_s = 0.0 if self._seen_s is None else seen.time_s - self._seen_s
        self._seen_s = seen.time_s
        if gap_s > SLOW_S and gap_s > _GAP_PERIODS * self.settings.scan_period_s:
            self.flush()
            self._miss(gap_s)
        for block in self._blocks.add(seen, trusted=trusted and not seen.scan.saturated):
            self._take(block)

    def flush(self) -> None:
        """Take in the scans that are waiting for their block to end, as at the end of a log."""
        if not self._blocks.empty:
            self._take(self._blocks.finish())

    def doubt_leaks(self) -> None:
        """Ask for fresh evidence of every leak, as after a repair."""
        for cell in self.state.cells:
            cell.fade(LEAK, 0.0)
        self._changed()

    @property
    def zero_a(self) -> float:
        """What the pack's sensor reads with no current."""
        return self.state.position.zero_c * self.state.rated_ah

    def report(self) -> Report:
        if self._report is None:
            self._report = report_of(self.state, self.settings)
        return self._report

    def learned(self) -> Learned:
        if self._learned is None:
            self._learned = remember(self.state, self.settings)
        return self._learned

    def levels(self, *, top: bool) -> Levels:
        if top not in self._levels:
            self._levels[top] = self.state.levels(top=top)
        return self._levels[top]

    def levels_now(self, *, top: bool) -> list[float]:
        """The values of `levels`, with the charge that is still `pending`."""
        values = list(self.levels(top=top).values)
        for index in self._blocks.own_as:
            values[index] += self.pending(index)
        return values

    @property
    def at_knee(self) -> bool:
        """Whether some cell's voltage now shows its charge."""
        return any(cell.shown for cell in self.state.cells)

    def pending(self, index: int) -> float:
        """The converter's charge into a cell that the state does not hold yet."""
        return self._blocks.own_as.get(index, 0.0) / self.state.capacity_as

    def unconfirmed(self, index: int) -> float:
        """The converter's net charge into a cell since its voltage last showed its charge."""
        return self.state.cells[index].unconfirmed + self.pending(index)

    def highest_rested_v(self, cells_v: Sequence[float], pack_a: float) -> float:
        """The highest reading, less the most that a charging current may be adding to it."""
        pack_a, slow_a = self._blocks.cold * pack_a, self._blocks.slow_a
        return self.state.highest_rested_v(cells_v, max(pack_a, 0.0), max(slow_a, 0.0))

    def _start_reading(self) -> None:
        settings = self.settings
        self._blocks = Blocks(settings.capacity_ah)
        self._reader = Reader(
            self.state, settings.cell_step_v, has_pack_current=settings.has_pack_current
        )
        self._changed()

    def _changed(self) -> None:
        self.updates += 1
        self._report = self._learned = None
        self._levels.clear()
        in_knee = self.state.curve.plateau_v and self.at_knee
        self._blocks.hurried = bool(in_knee)
        self._blocks.most_as = (_KNEE_BLOCK_SOC if in_knee else _BLOCK_SOC) * self.state.capacity_as

    def _miss(self, gap_s: float) -> None:
        self.state.miss(gap_s)
        self._start_reading()

    def _take(self, block: Block) -> None:
        state, sensed = self.state, self.settings.has_pack_current
        position, before, capacity_as = state.position, state.position.soc, state.capacity_as
        # The pack is read at the block's middle, so it is counted in two halves.
        half = block.dt_s / 2, block.pack_as / 2 / (3600 * state.rated_ah)
        moved = 2 * position.count(*half) if sensed else 0.0
        fresh = set(block.own_a) if block.own_a.keys() != self._connected else set()
        self._connected, ohm = fresh or self._connected, state.resistance.ohm
        for index, cell in enumerate(state.cells):
            own = block.own_as.get(index, 0.0) / capacity_as
            cell.predict(block.dt_s, moved, own, block.own_a.get(index, 0.0), ohm)
            if fresh and not fresh.isdisjoint((index - 1, index, index + 1)):
                cell.reconnect()
        if block.cells_v:
            self._reader.read(block)
        if sensed:
            position.count(*half)
        state.centre()
        state.watched_s += block.dt_s
        socs = state.socs()
        moved = moved if sensed else position.soc - before
        state.habits.observe(block.dt_s, moved, (min(socs), max(socs)), empty=state.empty)
        self._changed()
