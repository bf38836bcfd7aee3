"""Field types that accept what people type: "10 mV", "0x48", "NMC"."""

import difflib
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from pydantic import BeforeValidator, GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from eqd._durations import DAY_S

# Each unit's spellings, largest first. The first spelling of a size is the one printed.
_UNITS: dict[str, dict[str, float]] = {
    "": {"": 1},
    "V": {"V": 1, "mV": 1e-3, "µV": 1e-6, "uV": 1e-6},
    "A": {"A": 1, "mA": 1e-3, "µA": 1e-6, "uA": 1e-6},
    "W": {"W": 1, "mW": 1e-3},
    "Ah": {"Ah": 1, "mAh": 1e-3},
    "s": {"d": DAY_S, "h": 3600, "min": 60, "s": 1, "sec": 1, "ms": 1e-3},
    "Hz": {"kHz": 1e3, "Hz": 1},
    "Ω": {"kΩ": 1e3, "kohm": 1e3, "Ω": 1, "ohm": 1, "mΩ": 1e-3, "mohm": 1e-3},
    "°C": {"°C": 1, "C": 1, "degC": 1},
    "K": {"K": 1},
}
_NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(\D*)")
_THOUSANDS_OR_DECIMAL = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def _fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip().casefold()


def quoted(value: object) -> str:
    """A user's value, short and on one line, for a message."""
    if isinstance(value, bool):
        return str(value).lower()
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def show(value: float, unit: str) -> str:
    """0.002 and "V" give "2 mV"."""
    for name, size in _UNITS[unit].items():
        if abs(value) >= size and (size <= 1 or value % size == 0):
            return f"{value / size:.10g} {name}".strip()
    return f"{value:z.10g} {unit}".strip()


def counted(count: int, noun: str) -> str:
    """1 and "pair" give "1 pair", and 2 give "2 pairs"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def suggestion(word: str, known: Iterable[str]) -> str | None:
    matches = difflib.get_close_matches(word[:100].lower(), list(known), n=1, cutoff=0.5)
    return matches[0] if matches else None


@dataclass(frozen=True)
class Quantity:
    """Annotates a float: a number in `unit`, or text with a unit, from `low` to `high`."""

    unit: str
    low: float
    high: float

    def __get_pydantic_core_schema__(self, source: Any, _: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self.parse)

    def __str__(self) -> str:
        return f"{show(self.low, self.unit)} and {show(self.high, self.unit)}"

    def parse(self, given: object) -> float:
        if isinstance(given, str):
            value = self._from_text(given)
        elif isinstance(given, int | float) and not isinstance(given, bool):
            value = float(given) if not abs(given) > 1e300 else math.inf
        else:
            raise ValueError(f"is {quoted(given)}; it must be a number between {self}")
        if not math.isfinite(value):
            raise ValueError(f"is {quoted(given)}; it must be a finite number between {self}")
        if not self.low <= value <= self.high:
            hint = ""
            if not isinstance(given, str):
                for name, size in _UNITS[self.unit].items():
                    if size in (1e-3, 1e3) and self.low <= value * size <= self.high:
                        hint = f'. Did you mean "{value:g} {name}"?'
                        break
            raise ValueError(f"is {show(value, self.unit)}; it must lie between {self}{hint}")
        return value

    def _from_text(self, text: str) -> float:
        sizes = {_fold(name): size for name, size in _UNITS[self.unit].items()} | {"": 1}
        match = _NUMBER.fullmatch(_fold(text[:100]))
        if not match or match[2] not in sizes:
            units = f", alone or with a unit ({', '.join(_UNITS[self.unit])})" if self.unit else ""
            raise ValueError(f"is {quoted(text)}; it must be a number{units}")
        if _THOUSANDS_OR_DECIMAL.fullmatch(match[1]):
            raise ValueError(
                f"is {quoted(text)}, where the comma could mark decimals or thousands; "
                "write it with a point, or with no separator"
            )
        return float(f"{float(match[1].replace(',', '.')) * sizes[match[2]]:.15g}")


@dataclass(frozen=True)
class Whole:
    """Annotates an int from `low` to `high`."""

    low: int
    high: int
    hexadecimal: bool = False

    def __get_pydantic_core_schema__(self, source: Any, _: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self.parse)

    def __str__(self) -> str:
        return f"{self._show(self.low)} and {self._show(self.high)}"

    def parse(self, given: object) -> int:
        value = given
        if isinstance(value, str) and re.fullmatch(r"\d{1,20}|0x[\da-f]{1,16}", _fold(value)):
            value = int(_fold(value), 16 if "x" in _fold(value) else 10)
        elif isinstance(value, float) and value.is_integer():
            value = int(value)
        if isinstance(value, bool) or not isinstance(value, int):
            raise ValueError(f"is {quoted(given)}; it must be a whole number between {self}")
        if not self.low <= value <= self.high:
            raise ValueError(f"is {self._show(value)}; it must lie between {self}")
        return value

    def _show(self, value: int) -> str:
        return f"{value:#04x}" if self.hexadecimal and value < 2**32 else quoted(value)


def choice(*options: str) -> BeforeValidator:
    """Annotates a `Literal`, so that letter case and stray spaces change nothing."""
    return BeforeValidator(one_of(*options))


def one_of(*options: str) -> Callable[[object], str]:
    """A parser for one of these words, which raises `ValueError` for any other."""

    def parse(given: object) -> str:
        word = re.sub(r"[-\s]+", "_", _fold(given)) if isinstance(given, str) else ""
        if word in options:
            return word
        nearest = suggestion(word, options)
        hint = f'. Did you mean "{nearest}"?' if nearest else ""
        raise ValueError(f"is {quoted(given)}; it must be one of {', '.join(options)}{hint}")

    return parse
