"""A column that says whether the pack is being charged or discharged."""

import re

from eqd._logs.columns.names import words_of
from eqd._logs.tables.header import Table
from eqd._logs.tables.numbers import is_number

_NAMES = {"state", "status", "mode", "md", "type", "step", "direction", "dir", "phase", "zustand"}
_CHARGING = re.compile(r"(cc|cv|cccv)?(cha|chr?g|charg(e|ing))|laden|ladung|bulk|absorption")
_DISCHARGING = re.compile(r"(cc|cv|cccv)?(dis|dch.*|dsch.*|disch.*|dsg)|entl.*|d[eé]charge")
# "Charge enabled" is a switch's position, and "not charging" is no direction.
_NO_FLOW = re.compile(r"not?|o(n|ff)|(en|dis)abled?|allowed|blocked|done|complete.?|finished|end")


def direction_of(text: str) -> int:
    """+1 for the likes of "C" and "CC_Chg", -1 for "D" and "Discharging", and else 0."""
    words = words_of(text)
    if any(map(_NO_FLOW.fullmatch, words)):
        return 0
    charging = words == ["c"] or any(map(_CHARGING.fullmatch, words))
    discharging = words == ["d"] or any(map(_DISCHARGING.fullmatch, words))
    return charging - discharging


def state_column(table: Table, names: dict[int, list[str]]) -> int | None:
    """Of the columns in `names`. A log may start with a long rest, so the name can be enough."""

    def evidence(index: int) -> tuple[bool, bool]:
        texts, named = set(table.column(index)), bool(_NAMES & set(names[index]))
        if any(map(is_number, texts)):
            return False, False
        directions = set(map(direction_of, texts))
        return any(directions) and (named or len(directions) > 1), named

    best = max(names, key=evidence, default=None)
    return best if best is not None and any(evidence(best)) else None
