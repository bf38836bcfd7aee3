"""Where a reading is published: NAME, or NAME#KEY.

NAME is a topic or an entity, and KEY a JSON key or an attribute. `{n}` in either stands for the
cell's number, and `*` in NAME for any text within one level of a topic.
"""

import re
from typing import NamedTuple

from eqd._input.units import quoted

NUMBER = "{n}"
_LONGEST = 300
_MOST_STARS = 2


class Place(NamedTuple):
    name: str
    key: str = ""

    def __str__(self) -> str:
        return f"{self.name}#{self.key}" if self.key else self.name

    @property
    def numbered(self) -> bool:
        return NUMBER in str(self)

    @property
    def pattern(self) -> re.Pattern[str]:
        """Fits the names, with any number as its group."""
        text = re.escape(self.name).replace(r"\*", "[^/]*?")
        return re.compile(text.replace(re.escape(NUMBER), r"(\d{1,4})"), re.ASCII)


def spellings(text: str, number: int) -> list[str]:
    """`text` with a number in it, with and without zeros in front."""
    return list(dict.fromkeys(text.replace(NUMBER, f"{number:0{width}}") for width in (1, 2, 3)))


def place_of(text: str) -> Place:
    """Raises `ValueError`, with words that continue a sentence about the key."""
    name, mark, key = (part.strip() for part in text.replace("{N}", NUMBER).partition("#"))
    for wrong, problem in (
        (len(text) > _LONGEST, f"it may have at most {_LONGEST} characters"),
        (not name or not text.isprintable(), "it must start with a topic or an entity"),
        ("+" in name or (mark and not key), "write {n} for the number, and * for any other text"),
        (text.lower().count(NUMBER) > 1, "it may hold {n} only once"),
        (name.count("*") > _MOST_STARS, f"it may hold * at most {_MOST_STARS} times"),
    ):
        if wrong:
            raise ValueError(f"is {quoted(text)}; {problem}")
    return Place(name, key)
