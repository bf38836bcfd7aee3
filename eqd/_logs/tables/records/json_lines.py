"""JSON as names and texts, and an object on each line as a table. Numbers keep their spelling."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from eqd._input.units import quoted
from eqd._logs.columns.names import meaning_of
from eqd._logs.tables.damage import Damage
from eqd._logs.tables.fields import MAX_COLUMNS, Row
from eqd.errors import InputError

_DEEPEST = 8
_decode = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False).decode
_NO_RECORD = re.compile(r"\s*([\[\]]?\s*$|#|//|```)")


def parsed(text: str) -> object:
    """An object or an array, or else None. A comma may follow, as in an array of lines."""
    text = text.strip().removesuffix(",")
    if not text.startswith(("{", "[")):
        return None
    try:
        return _decode(text)
    except (ValueError, RecursionError):
        return None


def flattened(value: object, name: str = "", depth: int = 0) -> dict[str, str]:
    """{"cells": [3.3, 3.2]} gives cells.1 and cells.2, as cells count from 1."""
    if not isinstance(value, dict | list):
        return {name: "null" if value is None else str(value)}
    found: dict[str, str] = {}
    if depth < _DEEPEST:
        for key, part in value.items() if isinstance(value, dict) else enumerate(value, start=1):
            inner = f"{name}.{key}" if name else str(key)
            if isinstance(part, str):
                found[inner] = part
            else:
                found |= flattened(part, inner, depth + 1)
    return found


def as_json_lines(
    path: Path, head: list[str], rest: Iterator[str], notes: list[str]
) -> tuple[list[str], Iterator[Row]] | None:
    lines = [line for line in head if not _NO_RECORD.match(line)]
    records = [record for record in map(parsed, lines) if isinstance(record, dict)]
    if 2 * len(records) <= len(lines):
        if "".join("".join(head[:5]).split()).lstrip("[").startswith('{"'):
            raise InputError(
                f"{path}: is JSON, but not with one object on each line. "
                "For an array of them, jq -c '.[]' gives that."
            )
        return None
    header = list(dict.fromkeys(name for record in records for name in flattened(record)))
    if len(header) > MAX_COLUMNS:
        raise InputError(f"{path}: names more than {MAX_COLUMNS} values. Export fewer.")
    return header, _rows(path, chain(head, rest), header, notes)


def _rows(path: Path, lines: Iterable[str], header: list[str], notes: list[str]) -> Iterator[Row]:
    damage, count, known = Damage(), 0, set(header)
    for number, line in enumerate(lines, start=1):
        if isinstance(record := parsed(line), dict):
            values, count = flattened(record), count + 1
            if len(known) <= MAX_COLUMNS and not known.issuperset(values):
                notes += (
                    f"{path}:{number}: {quoted(name)} is not in the first lines, and is not read."
                    for name in values
                    if name not in known and meaning_of(name).kind in ("cell", "current")
                )
                known.update(values)
            yield number, [values.get(name, "") for name in header]
        elif not _NO_RECORD.match(line):
            damage.add(f"{path}:{number}: is no whole JSON object. Correct it, or delete the line")
    damage.judge(count, notes)
