"""A workbook's sheets, as text with tabs between the cells."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import date, time, timedelta
from functools import partial
from pathlib import Path
from typing import IO, Any
from zipfile import ZipFile

from eqd._logs.files.packed import printable
from eqd._logs.files.source import Source
from eqd._logs.tables.fields import MAX_COLUMNS
from eqd.errors import InputError

_MOST_ROWS = 2**20
_BREAKS = re.compile(r"[\t\r\n]")


def is_workbook(archive: ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def sheets_of(source: Source) -> Iterator[Source]:
    from openpyxl import load_workbook

    with source.open() as file:
        with _parsing(source.path):
            book = load_workbook(file, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            for sheet in sheets:
                alone = len(sheets) == 1
                path = source.path if alone else source.path / printable(sheet.title)
                opened = partial(_opened, path, sheet)
                yield Source(path, opened, named=source.named and alone, is_sheet=True)


@contextmanager
def _parsing(path: Path) -> Iterator[None]:
    """openpyxl lets through whatever its parsers raise, and warns of styles that it drops."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = printable(str(error).partition("\n")[0][:100].rstrip("."))
        raise InputError(
            f"{path}: is a damaged workbook: {cause}. Open it, and save it as CSV."
        ) from None


def _opened(path: Path, sheet: Any) -> IO[bytes]:
    sheet.reset_dimensions()  # many programs state them wrongly
    return io.BufferedReader(_Stream(path, _lines(path, sheet.iter_rows(values_only=True))))


def _lines(path: Path, rows: Iterable[tuple[object, ...]]) -> Iterator[bytes]:
    width = 0
    for number, row in enumerate(rows, start=1):
        if number > _MOST_ROWS or any(value is not None for value in row[MAX_COLUMNS:]):
            raise InputError(
                f"{path}: passes the limit of {_MOST_ROWS:,} rows or {MAX_COLUMNS:,} columns."
            )
        texts = list(map(_text, row[:MAX_COLUMNS]))
        while texts and not texts[-1]:
            texts.pop()
        # A CSV that was opened with the wrong separator has each line in one cell, quotes and all.
        if len(texts) > 1:
            width = max(width, len(texts))
            texts = [text.replace('"', "") for text in texts] + [""] * (width - len(texts))
        yield "\t".join(texts).encode(errors="replace") + b"\n"


def _text(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, ms = divmod(round(value / timedelta(milliseconds=1)), 60_000)
        return f"{minutes // 60}:{minutes % 60:02}:{ms / 1000:06.3f}"
    return "" if value is None else _BREAKS.sub(" ", str(value))


class _Stream(io.RawIOBase):
    def __init__(self, path: Path, lines: Iterator[bytes]) -> None:
        self._path, self._lines, self._rest = path, lines, bytearray()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with _parsing(self._path):
            while len(self._rest) < len(buffer) and (line := next(self._lines, None)):
                self._rest += line
        count = min(len(buffer), len(self._rest))
        buffer[:count] = self._rest[:count]
        del self._rest[:count]
        return count
