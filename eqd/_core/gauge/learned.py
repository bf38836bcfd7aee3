"""The gauge's state as plain numbers, for the time between two runs."""

from dataclasses import dataclass, field

from eqd._core.gauge.cell import LEAK
from eqd._core.gauge.habits import Phase
from eqd._core.gauge.state import State
from eqd._core.terms.gaussian import Gaussian
from eqd._core.terms.settings import Settings

Numbers = tuple[float, ...]

_SEEN_LOST = 0.005
_CELL = (
    "hysteresis",
    "handled",
    "unconfirmed",
    "bound",
    "seen_soc",
    "seen_low",
    "seen_high",
)
_HABITS = (
    "unemptied_s",
    "uncharged_s",
    "back",
    "back_s",
)


@dataclass(frozen=True)
class Learned:
    """A filter is its means, and then its covariance row by row."""

    chemistry: str
    capacity_ah: float
    watched_s: float
    """For how long the gauge has been learning."""
    resistance: Numbers
    position: Numbers
    cells: tuple[Numbers, ...]
    cell_notes: tuple[dict[str, float], ...]
    habits: dict[str, float]
    phases: tuple[Numbers, ...]
    """The one under way comes last."""
    age_s: float = field(default=0.0, compare=False)
    """How long ago this was true. Infinite if that is not known, as after a power cut."""

    @property
    def is_whole(self) -> bool:
        """Whether it has the shape that `remember` gives, and so can be recalled."""
        filters = [(self.resistance, 3), (self.position, 4), *((cell, 8) for cell in self.cells)]
        return (
            all(_is_filter(numbers, size) for numbers, size in filters)
            and len(self.cell_notes) == len(self.cells)
            and {len(phase) for phase in self.phases} == {len(Phase._fields)}
        )

    def old_leaks(self) -> dict[int, float]:
        """The leaks, by index, that a gauge which kept such evidence itself had seen."""
        cells = enumerate(zip(self.cells, self.cell_notes, strict=True))
        return {i: cell[LEAK] for i, (cell, notes) in cells if notes.get("lost", 0.0) >= _SEEN_LOST}

    def fits(self, settings: Settings) -> bool:
        """Whether it is of this pack."""
        pack = settings.chemistry, settings.capacity_ah, settings.cells
        return (self.chemistry, self.capacity_ah, len(self.cells)) == pack


def _is_filter(numbers: Numbers, size: int) -> bool:
    return (
        len(numbers) == size * (size + 1)
        and min(numbers[size :: size + 1]) >= -1e-12
        and max(map(abs, numbers)) < 1e6
    )


def _numbers(state: Gaussian) -> Numbers:
    return (*state.mean, *(value for row in state.covariance for value in row))


def _load(state: Gaussian, numbers: Numbers) -> None:
    size = len(state.mean)
    state.mean, *state.covariance = (
        list(numbers[i : i + size]) for i in range(0, len(numbers), size)
    )


def remember(state: State, settings: Settings) -> Learned:
    habits = state.habits
    return Learned(
        settings.chemistry,
        state.rated_ah,
        state.watched_s,
        _numbers(state.resistance),
        _numbers(state.position),
        tuple(map(_numbers, state.cells)),
        tuple({name: getattr(cell, name) for name in _CELL} for cell in state.cells),
        {name: getattr(habits, name) for name in _HABITS} | {"falling": float(habits.falling)},
        tuple(map(tuple, (*habits.phases, habits.phase))),
    )


def recall(state: State, learned: Learned, settings: Settings) -> bool:
    """False, with `state` untouched, if what was learned is of another pack."""
    if not learned.fits(settings):
        return False
    state.watched_s = learned.watched_s
    _load(state.resistance, learned.resistance)
    _load(state.position, learned.position)
    for cell, numbers, notes in zip(state.cells, learned.cells, learned.cell_notes, strict=True):
        _load(cell, numbers)
        for name in notes.keys() & _CELL:
            setattr(cell, name, notes[name])
    habits = state.habits
    for name in learned.habits.keys() & _HABITS:
        setattr(habits, name, learned.habits[name])
    habits.falling = bool(learned.habits.get("falling"))
    habits.phases += [Phase(*numbers) for numbers in learned.phases[:-1]]
    habits.phase = Phase(*learned.phases[-1])
    return True
