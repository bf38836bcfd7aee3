"""The report as one web page, which loads nothing and runs nothing."""

import re
from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape
from io import BytesIO
from pathlib import Path

from eqd import __version__
from eqd._replay.open_loop import Replay
from eqd._replay.report.answers import answers
from eqd._replay.report.basis import basis
from eqd._replay.report.decisions import faults
from eqd._replay.report.doubts import doubts
from eqd._replay.report.table import HEADINGS, cell_table

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 1rem/1.5 system-ui, sans-serif; max-width: 60rem; margin: 1rem auto; padding: 0 1rem;
       color: #1b1b1b; background: white; overflow-wrap: break-word }
h1 { font-size: 1.5rem } h2 { font-size: 1.15rem } img { max-width: 100% } div { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap }
th, td { padding: 0.15rem 0.7rem; text-align: right; border-bottom: 1px solid #ddd }
th:last-child, td:last-child { text-align: left } .suspect { background: #fff1e0 }
footer { margin-top: 2rem; color: #555; font-size: 0.9rem }
"""
_PLOT = "The cells' voltages and the current over time, and each cell against the median"


def page(logs: Sequence[Path], summary: list[str], unknown: list[str], *details: str) -> str:
    """The logs are named without their folders, as the page may be posted."""
    title = escape(f"eqd replay: {', '.join(path.absolute().name for path in logs[:3])}")
    title = re.sub("[\ud800-\udfff]", "?", title) + (f" and {len(logs) - 3} more" * (len(logs) > 3))
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{title}</title>\n<style>{_STYLE}</style>\n<h1>{title}</h1>",
            _each("p", summary),
            f"<h2>This log cannot tell</h2>\n<ul>{_each('li', unknown)}</ul>" * bool(unknown),
            *details,
            f"<footer>Made by eqd {__version__}, from the log alone.</footer>\n</html>\n",
        ]
    )


def as_page(replay: Replay, assumed: list[str], logs: Sequence[Path], *, all_cells: bool) -> str:
    from eqd._replay.report.plot import figure_of

    figure_of(replay, []).savefig(picture := BytesIO(), format="png", dpi=110)
    rows, footnotes = cell_table(replay, all_cells=all_cells)
    starts = "<tr>", '<tr class="suspect">'
    return page(
        logs,
        [*answers(replay), *faults(replay)],
        list(doubts(replay)),
        f'<img alt="{_PLOT}" src="data:image/png;base64,{b64encode(picture.getvalue()).decode()}">',
        f"<h2>The cells</h2>\n<div><table>\n<tr>{_each('th', HEADINGS)}</tr>",
        *(f"{starts[bool(row[-1])]}{_each('td', row)}</tr>" for row in rows),
        f"</table></div>\n{_each('p', footnotes)}",
        f"<h2>What this rests on</h2>\n{_each('p', basis(replay, assumed))}",
    )


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)
