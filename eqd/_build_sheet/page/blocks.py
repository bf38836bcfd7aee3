"""What the sheet is made of, whether it goes to a terminal or to a page."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Alert:
    text: str


@dataclass(frozen=True)
class Table:
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    """A cell may have several lines."""


@dataclass(frozen=True)
class Drawing:
    name: str
    """Of its file in `drawings`."""


Block = Heading | Alert | Table | Drawing | str
"""A string is a paragraph."""
