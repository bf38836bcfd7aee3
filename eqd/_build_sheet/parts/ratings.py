"""A line of the parts list: a part, and each of its ratings against what the pack asks of it."""

from dataclasses import dataclass

from eqd._build_sheet.design.values import MARGIN
from eqd._config.board.datasheets import Unchecked


@dataclass(frozen=True)
class Rating:
    what: str
    unit: str
    stress: float
    """What this pack puts on the part."""
    needed: float
    rated: float
    margin: float
    checked: bool


@dataclass(frozen=True)
class Part:
    name: str
    count: int
    part: str
    """With a dagger if no datasheet of it was seen."""
    ratings: tuple[Rating, ...] = ()


def rating(what: str, stress: float, rated: float, unit: str, margin: float = MARGIN) -> Rating:
    checked = not isinstance(rated, Unchecked)
    return Rating(what, unit, stress, margin * stress, rated, rated / stress - 1, checked)


def part(name: str, count: int, text: str, *ratings: Rating) -> Part:
    return Part(name, count, text, ratings)
