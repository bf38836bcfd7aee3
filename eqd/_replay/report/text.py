"""A replay as text: the answers first, and then what they rest on."""

import textwrap
from collections.abc import Iterable, Iterator

from eqd._replay.open_loop import Replay
from eqd._replay.report import decisions as decided
from eqd._replay.report.answers import answers
from eqd._replay.report.basis import basis
from eqd._replay.report.doubts import doubts
from eqd._replay.report.table import HEADINGS, cell_table

_WIDTH = 100
_ROW = "{:>4}{:>9}{:>9}{:>11}{:>13}{:>13}{:>13}{:>12}  {}"


def as_text(
    replay: Replay, assumed: list[str], *, all_cells: bool = False, decisions: bool = True
) -> str:
    rows, footnotes = cell_table(replay, all_cells=all_cells)
    details: list[Iterable[str]] = [
        [*(_ROW.format(*row).rstrip() for row in (HEADINGS, *rows)), *footnotes],
        _wrapped(basis(replay, assumed)),
    ]
    if decisions:
        verdict = _wrapped(decided.verdict(replay))
        details += [verdict, decided.shares(replay), decided.longest(replay)]
    return text([*answers(replay), *decided.faults(replay)], list(doubts(replay)), *details)


def text(summary: list[str], unknown: list[str], *details: Iterable[str]) -> str:
    cannot = ["This log cannot tell:", *(f"- {line}" for line in unknown)] * bool(unknown)
    parts = _wrapped(summary), _wrapped(cannot), *details
    return "\n\n".join(filter(None, map("\n".join, parts)))


def _wrapped(lines: Iterable[str]) -> Iterator[str]:
    return (textwrap.fill(line, _WIDTH, subsequent_indent="  ") for line in lines)
