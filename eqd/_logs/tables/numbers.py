"""Numbers as exports spell them: 1.234,5, 3.30 V, (0.5), n/a."""

import math
import re
from array import array
from collections.abc import Iterable, Sequence

from eqd._logs.columns.names import fold

EMPTY = math.inf
"""An empty field: nothing new was logged, so the last reading stands."""
NO_READING = math.nan
"""The logger says that it had no reading."""

_NO_READING = re.compile(
    r"[-+]?(nan|inf|infinity|∞)|n/?a|n\.a\.|null|none|nil|unknown|unavailable|undefined|err(or)?"
    r"|#[\w/!?#]*|[-–—?]+"
)
_NUMBER = re.compile(
    r"(?P<open>\()?(?P<sign>[-+])?(?P<digits>[.,]?\d[\d.,'’ ]*?)(?P<exponent>e[-+]?\d{1,3})?"
    r"(?(open)\)|(?P<minus>-)?) ?(?P<unit>[^\W\d]*)"
)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SPELLING = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([,'’ ]\d{3})+)(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([.'’ ]\d{3})+)(,\d*)?"),
}


def is_number(text: str) -> bool:
    return len(text) < 60 and _NUMBER.fullmatch(fold(text)) is not None


def mark_of(text: str) -> str | None:
    """The decimal mark that `text` proves: "" if it has none, and None for 1.234 or 1,234."""
    match = _NUMBER.fullmatch(fold(text[:60]))
    digits = match["digits"] if match else ""
    if _EITHER.fullmatch(digits) and not (match and match["exponent"]):
        return None
    fits = [mark for mark, spelling in _SPELLING.items() if spelling.fullmatch(digits)]
    return fits[0] if len(fits) == 1 else ""


def proven_mark(texts: Iterable[str]) -> str | None:
    marks = list(map(mark_of, texts))
    mark = max(".,", key=marks.count)
    return mark if mark in marks else None


class Numbers:
    """Reads one file's numbers. Until the decimal mark is known, 1,234 is refused."""

    def __init__(self, mark: str | None) -> None:
        self.mark = mark

    def quickly(self, texts: Sequence[str], typecode: str) -> "array[float] | None":
        """A whole run of plain finite numbers, or None if any needs a closer look."""
        if self.mark == ",":
            if "." in "".join(texts):
                return None
            texts = [text.replace(",", ".") for text in texts]
        try:
            values: array[float] = array(typecode, [*map(float, texts)])
        except ValueError:
            return None
        return values if math.isfinite(sum(values)) else None

    def parse(self, text: str, units: dict[str, float], unit: float = 1.0) -> float:
        """The value in the column's `unit`. Raises ValueError with the rest of a sentence."""
        text = fold(text)
        if not text:
            return EMPTY
        match = _NUMBER.fullmatch(text) if len(text) < 60 else None
        if not match or (match["unit"] and match["unit"] not in units):
            if _NO_READING.fullmatch(text):
                return NO_READING
            raise ValueError("is not a number. Correct it, or delete the row")
        if self.mark is None and "," in text:
            self.mark = mark_of(text) or None
            if self.mark is None:
                raise ValueError(
                    "has a comma that could mark decimals or thousands. "
                    "Give --decimal comma or --decimal point"
                )
        mark = self.mark or "."
        if not _SPELLING[mark].fullmatch(match["digits"]):
            word = "comma" if mark == "," else "point"
            raise ValueError(
                f"is not a number with a decimal {word}. Correct it, or give --decimal"
            )
        digits = re.sub(rf"[^\d{mark}]", "", match["digits"]).replace(",", ".")
        value = float(digits + (match["exponent"] or ""))
        if match["unit"]:
            value *= units[match["unit"]] / unit
        if not value < 1e30:  # meters write 9.9e37 for an overload
            return NO_READING
        return -value if match["open"] or match["minus"] or match["sign"] == "-" else value
