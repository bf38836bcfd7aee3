"""The sheet as text, and as one page that needs no other file."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from html import escape
from importlib.resources import files
from itertools import zip_longest

from eqd._build_sheet.design.values import Values
from eqd._build_sheet.page import lists, notes
from eqd._build_sheet.page.blocks import Alert, Block, Drawing, Heading, Table
from eqd._build_sheet.page.figures import si
from eqd._build_sheet.sheet import Sheet

_WIDTH = 100
_UNITS = {"ohm": "Ω", "f": "F", "h": "H", "v": "V", "a": "A"}


def _title(sheet: Sheet) -> str:
    pack = sheet.board.config.pack
    return (
        f"eqd build sheet: {pack.cells} {pack.chemistry.upper()} cells of {pack.capacity_ah:g} Ah, "
        f"balanced at {sheet.board.design.current_a:g} A"
    )


def _blocks(sheet: Sheet) -> Iterator[Block]:
    yield from lists.opening(sheet)
    yield from lists.parts(sheet)
    for section in (
        lists.contacts,
        lists.connections,
        notes.converter,
        notes.sensing,
        notes.coils_and_supplies,
        notes.budgets,
    ):
        yield from section(sheet.board)


def as_text(sheet: Sheet) -> str:
    paragraphs = [_title(sheet)]
    for block in _blocks(sheet):
        match block:
            case Heading(text):
                paragraphs.append(f"{text}\n{'-' * len(text)}")
            case Alert(text):
                paragraphs.append(textwrap.indent(_fill(text, _WIDTH - 2), "! "))
            case Table():
                paragraphs.append("\n".join(_text_table(block)))
            case str():
                paragraphs.append(_fill(block, _WIDTH))
    paragraphs.append("For the same sheet with its drawings, add: -o sheet.html")
    return "\n\n".join(paragraphs).replace("\N{NO-BREAK SPACE}", " ")


def _glued(text: str) -> str:
    """So that no line ends between a number and its unit."""
    return re.sub(r"(?<![\w.])([\d.]*\d) ", "\\1\N{NO-BREAK SPACE}", text)


def _html(text: str) -> str:
    return escape(_glued(text))


def _fill(text: str, width: int) -> str:
    text = _glued(text)
    return "\n".join(
        textwrap.fill(line, width, break_on_hyphens=False) for line in text.split("\n")
    )


def _text_table(table: Table) -> Iterator[str]:
    rows = [table.head, *table.rows]
    widths = [
        max(len(line) for cell in column for line in cell.split("\n"))
        for column in zip(*rows, strict=True)
    ]
    while sum(widths) + 2 * (len(widths) - 1) > _WIDTH:
        widths[widths.index(max(widths))] -= 1
    for row in rows:
        cells = [_fill(cell, width).split("\n") for cell, width in zip(row, widths, strict=True)]
        for line in zip_longest(*cells, fillvalue=""):
            yield "  ".join(map(str.ljust, line, widths)).rstrip()


def drawing(name: str, values: Values) -> str:
    """An SVG of scripts/dev/drawings, with the values in place of their names."""
    template = files(__package__).joinpath("drawings", f"{name}.svg").read_text(encoding="utf-8")
    known = asdict(values)
    return re.sub(r"\{(\w+_(\w+))\}", lambda m: si(known[m[1]], _UNITS[m[2]]), template)


def as_page(sheet: Sheet) -> str:
    title = escape(_title(sheet))
    style = files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    body = [f"<section><h1>{title}</h1>"]
    for block in _blocks(sheet):
        match block:
            case Heading(text):
                body.append(f"</section><section><h2>{_html(text)}</h2>")
            case Alert(text):
                body.append(f'<p class="alert">{_html(text)}</p>')
            case Table(head, rows):
                lines = "\n".join(_row("td", row) for row in rows)
                body.append(f"<table><thead>{_row('th', head)}</thead>\n{lines}</table>")
            case Drawing(name):
                body.append(f"<figure>{drawing(name, sheet.board.values)}</figure>")
            case str():
                body.append(f"<p>{_html(block)}</p>")
    return (
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title}</title>\n<style>\n{style}</style>\n"
        + "\n".join(body)
        + "</section>\n</html>\n"
    )


def _row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{_html(cell)}</{tag}>" for cell in cells) + "</tr>"
