"""What is special to one maker's logs. Nothing else in the reader knows a maker."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from eqd._logs.columns.names import fold


@dataclass(frozen=True)
class Record:
    """The rows of a log that has no header. Patterns see the fields joined by semicolons."""

    pattern: str
    """A row of readings. Its first field names the channel."""
    other: str
    """The start of a row of another kind."""
    before: tuple[str, ...]
    after: tuple[str, ...]
    """The names of the fields before and after the cells, which are in millivolts."""

    def header(self, width: int) -> list[str]:
        cells = range(1, width - len(self.before) - len(self.after) + 1)
        return [*self.before, *(f"cell {number} (mV)" for number in cells), *self.after]


@dataclass(frozen=True)
class Maker:
    name: str = ""
    marks: tuple[str, ...] = ()
    """Each of these patterns fits a name in the header."""
    record: Record | None = None
    aliases: tuple[tuple[str, str], ...] = ()
    """A column's pattern, and a name that says what it holds. "" leaves it out."""
    sign: int = 0
    """+1 if a positive current charges and -1 if it discharges. The data overrules it."""
    minus_is_a_mark: bool = False
    """A minus before a cell's voltage says that its balancing shunt is on."""
    stands_s: float = 600.0
    """A reading stands at least this long before the log has a gap."""

    def plain(self, name: str) -> str:
        for pattern, alias in self.aliases:
            if match := re.fullmatch(pattern, fold(name)):
                return match.expand(alias)
        return name


ANY_MAKER = Maker()

MAKERS = (
    Maker(
        "LeafSpy",
        marks=(r"cp ?0?1", r"cp ?0?2"),
        aliases=((r"cp ?(\d+)", r"cell \1 voltage"), (r"12v .*|hvolt\d", "")),
        sign=-1,
        minus_is_a_mark=True,
    ),
    Maker(
        "Orion BMS",
        marks=(
            r"pack amperage \(current\)|pack (dcl|ccl)|open cell voltage\W*0*1|.*\((dcl|ccl)\)",
        ),
        aliases=((r"pack (amperage \(current\)|current)", "pack current (A)"),),
        sign=-1,
    ),
    Maker(
        "Junsi iCharger",
        record=Record(
            pattern=r"\$\d;(?!\d{3})[^;]*(;[^;]+){13,};*",
            other=r"@|\$\d;\d{3}",  # the model, and the cells' resistances
            before=(
                *("channel", "mode", "time (ms)", "control", "cycle", "current (cA)"),
                *("supply", "output", "charge", "inner temperature", "outer temperature"),
            ),
            after=("checksum",),
        ),
        sign=1,
    ),
    # It logs a sensor only when it changes, and keeps old history as hourly means.
    Maker("Home Assistant", marks=("entity_id", "last_(changed|updated)"), stands_s=7200.0),
)


def maker_of(header: Sequence[str]) -> Maker:
    names = [fold(name) for name in header]
    for maker in MAKERS:
        if maker.marks and all(any(re.fullmatch(m, name) for name in names) for m in maker.marks):
            return maker
    return ANY_MAKER
