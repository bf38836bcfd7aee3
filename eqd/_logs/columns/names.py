"""What a column or a series holds, going by its name."""

import re
import unicodedata
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Literal

from eqd._durations import DAY_S
from eqd._logs.columns import vocabulary as known

CELL_RANGE_V = (0.5, 5.5)
Kind = Literal["time", "cell", "voltage", "current", "other"]


def unit_that_fits(value: float) -> float | None:
    low_v, high_v = CELL_RANGE_V
    return next((size for size in (1, 1e-3, 1e-6) if low_v <= value * size <= high_v), None)


def _sizes(*groups: tuple[float, str]) -> dict[str, float]:
    return {word: size for size, words in groups for word in words.split()}


SECONDS = _sizes(
    (1e-9, "ns"),
    (1e-6, "us μs micros microseconds"),
    (1e-3, "ms msec millis milliseconds"),
    (1, "s sec secs second seconds"),
    (60, "min mins minute minutes"),
    (3600, "h hr hrs hour hours"),
    (DAY_S, "d day days"),
)
VOLTS = _sizes((1e-6, "uv μv"), (1e-3, "mv millivolt millivolts"), (1, "v volt volts vdc"))
AMPERES = _sizes(
    (1e-6, "ua μa"), (1e-3, "ma milliamps"), (0.01, "ca"), (1, "a amp amps ampere amperes")
)
WATTS = _sizes((1, "w watt watts"), (1e3, "kw kilowatts"))


_REPEAT = re.compile(r"@\d+$")
_BRACKETED = re.compile(r"[(\[]\s*(\w+)\s*[)\]]|/\s*(\w+)\s*$")


@dataclass(frozen=True)
class Meaning:
    kind: Kind
    unit: float | None = None
    """The size of the stated unit, in seconds, volts or amperes."""
    rank: int = 0
    """Among several of one kind, the lowest is the likeliest."""
    family: str = ""
    """The name with a cell's number left out."""
    number: int = 0


def fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip().casefold()


def words_of(name: str) -> list[str]:
    """ "CellVoltage_12 (mV)" gives cell, voltage, 12 and mv."""
    text = unicodedata.normalize("NFKC", name[:300])
    text = re.sub(r"(?<=[a-zA-Z]{2})(m[VA]|kW)(?![a-zA-Z])|(?<=[a-z]{2})(?=[A-Z])", r" \1", text)
    text = re.sub(r"\bm ([va])\b|milli ([va])(?:olt|mp)s?\b", r"m\1\2", text.casefold())
    text = known.RUN_TOGETHER.sub(r"i \1", text)
    return re.findall(r"[^\W\d_]+|\d{1,9}", text)


def matches(name: str, patterns: str) -> int | None:
    """The place of the first of the comma-separated names or wildcards that `name` fits."""
    name = fold(name)
    bare = _BRACKETED.sub("", name).strip()
    for place, pattern in enumerate(map(fold, (patterns, *patterns.split(",")))):
        if _REPEAT.search(name) and "@" not in pattern:
            continue
        if pattern in (name, bare) or fnmatchcase(name, pattern) or fnmatchcase(bare, pattern):
            return place
    return None


def unit_in(name: str, sizes: dict[str, float]) -> float | None:
    """A unit in brackets, after a slash, or as a word of its own."""
    stated = [a or b for a, b in _BRACKETED.findall(fold(name))]
    words = words_of(_REPEAT.sub("", name))
    # A letter among other words, as in "Current A1" or "v3", is a label and no unit.
    loose = [word for word in words if len(word) > 1] + words[-1:]
    return next((sizes[word] for word in (*stated[::-1], *loose[::-1]) if word in sizes), None)


def meaning_of(name: str) -> Meaning:
    words = words_of(name)
    if not words or _REPEAT.search(name):
        return Meaning("other")
    return _electrical(name, words) or _time(name, words) or Meaning("other")


def _time(name: str, words: list[str]) -> Meaning | None:
    present = set(words)
    if "t" in present and not present - {"t"} <= SECONDS.keys():  # T1 and T [°C] are temperatures
        present.remove("t")
    named = present & known.TIME or (len(words) == 1 and words[0] in SECONDS and len(words[0]) > 1)
    if not named or any(word.isdigit() for word in words):
        return None
    # "h:min:s.ms" is a format, and its values carry their own units.
    rank = 3 if present & known.ONE_STEP else 0 if present & known.WHOLE_TEST else 1
    return Meaning("time", unit_in(name, SECONDS), rank)


def _electrical(name: str, words: list[str]) -> Meaning | None:
    present, volts, amperes = set(words), unit_in(name, VOLTS), unit_in(name, AMPERES)
    if present & (
        known.NOT_A_READING | known.SETTING | {"time", "date"}
    ) or known.SETTING_ENTITY.match(name):
        return None
    numbers = [place for place, word in enumerate(words) if word.isdigit()]
    # In "jk_bms_soc_current" the last of the quantities is the one that counts.
    quantities = [w for w in words if w in known.VOLTAGE | known.CURRENT | known.OTHER_QUANTITY]
    if quantities and quantities[-1] in known.OTHER_QUANTITY:
        return None
    is_voltage = bool(present & known.VOLTAGE or volts or (words[0] in "uv" and len(words) < 4))
    if present & known.CURRENT or (
        not is_voltage and (amperes or (words[0] == "i" and not numbers))
    ):
        # "solar/battery/current" is the pack's, and "battery_solar_current" is not.
        owners = [word for word in words if word in known.NOT_THE_PACK | known.PACK]
        elsewhere = owners and owners[-1] in known.NOT_THE_PACK
        if elsewhere or (numbers and (words[0] == "i" or present & known.CELL)):
            return None
        rest = present - known.CURRENT - AMPERES.keys() - known.PLAIN - {"i"}
        rank = (
            known.LAST_RESORT
            if rest & (known.DERIVED | known.ELSEWHERE)
            else 1
            if present & known.PACK
            else 2
        )
        rank = rank if rest else 0
        return Meaning("current", amperes, rank, " ".join(_without_unit(words, AMPERES)))
    short = len(_without_unit(words, VOLTS)) == 2 and words[0] in ("c", "b", "ch", "channel")
    if numbers and (is_voltage or present & known.CELL or short or len(words) == 1):
        marks = known.CELL if present & known.CELL else known.VOLTAGE
        after = next((place for place, word in enumerate(words) if word in marks), 0)
        # A number before the word is a pack's or a model's, as in "bms2_total_voltage".
        place = next((place for place in numbers if place >= after), None)
        if place is not None or present & known.CELL or not present & known.PLAIN:
            place = numbers[-1] if place is None else place
            family = _without_unit([*words[:place], "#", *words[place + 1 :]], VOLTS)
            rank = 2 * (not is_voltage and "v" not in present) + (not present & known.CELL)
            rank += known.LAST_RESORT * bool(present & known.DERIVED)
            return Meaning("cell", volts, rank, " ".join(family), int(words[place]))
    if is_voltage and not present & known.OF_THE_PACK:
        rest = present - known.VOLTAGE - VOLTS.keys() - known.PLAIN - {"u"}
        return Meaning("voltage", volts, bool(rest), " ".join(_without_unit(words, VOLTS)))
    return None


def _without_unit(words: list[str], sizes: dict[str, float]) -> list[str]:
    return words[:-1] if len(words) > 1 and words[-1] in sizes else words
