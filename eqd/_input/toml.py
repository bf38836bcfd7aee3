"""Reading a TOML file as people save it, and finding a key's line in it."""

import codecs
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eqd.errors import InputError

MAX_BYTES = 2**20

Key = tuple[str | int, ...]

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_HEADER = re.compile(r"\s*\[(\[?)([\w. \"'-]+)\]")
_ASSIGNMENT = re.compile(r"\s*([\w\"'-][\w. \"'-]*)=")
# What a web page or a word processor leaves in pasted text.
_PASTED = str.maketrans("\u00a0\u202f“”„‘’−", '  """\'\'-', "\u200b\ufeff\x1a")
_ADVICE = (
    (r"=\s*[-+]?\d+,\d", "Write decimals with a point."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*[-+]?[\d.]+\s*[^\d\s.#,]", 'Put a value with a unit in quotes, as in "10 mV".'),
    (r"=\s*[-+]?\.\d", "Write a zero before the point."),
    (r"=\s*[A-Za-z/]", "Put text in quotes."),
)


def encoding_of(data: bytes) -> str:
    """The Unicode encoding that the first bytes mark, by a BOM or by UTF-16's zero bytes."""
    for bom, encoding in _BOMS:
        if data.startswith(bom):
            return encoding
    head = data[:400]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return "utf-8"


def key_name(key: Key) -> str:
    """sensors.cells[2].scale, with list items counted from 1."""
    text = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key)[1:]
    return text[:120] if text.isprintable() else repr(text[:120])


@dataclass(frozen=True)
class Document:
    name: str
    data: dict[str, Any]
    text: str = ""

    def lines(self) -> dict[Key, int]:
        """The line of each table, key, and inline table that has a line to itself in a list."""
        found: dict[Key, int] = {}
        counts: dict[Key, int] = {}
        table: Key = ()
        key: Key = ()
        for number, line in enumerate(self.text.split("\n"), start=1):
            if header := _HEADER.match(line):
                key = table = _split(header[2])
                found.setdefault(table, number)
            elif assignment := _ASSIGNMENT.match(line):
                key = table + _split(assignment[1])
                found.setdefault(key, number)
            if (header and header[1]) or line.lstrip().startswith("{"):
                counts[key] = counts.get(key, -1) + 1
                found[(*key, counts[key])] = number
                if header:
                    table = (*key, counts[key])
        return found


def _split(dotted: str) -> Key:
    return tuple(part.strip(" \"'") for part in dotted.split("."))


def read_text(path: Path) -> str:
    """A small text file in any Unicode encoding, with its lines ending in LF."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read: {cause}.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: is larger than the limit of 1 MiB. Is it the right file?")
    encoding = encoding_of(data)
    text = re.sub(r"\r+\n?", "\n", data.decode(encoding, errors="replace"))
    # A legacy code page does no harm in a comment. Elsewhere its meaning would be a guess.
    for number, line in enumerate(text.split("\n"), start=1):
        if "\ufffd" in line.partition("#")[0]:
            raise InputError(f"{path}:{number}: is not valid {encoding}. Save the file as UTF-8.")
    return text


def read_toml(path: Path) -> Document:
    text = read_text(path)
    try:
        try:
            data = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            data = tomllib.loads(text.translate(_PASTED))
    except RecursionError:
        raise InputError(f"{path}: its lists or tables are nested too deeply.") from None
    except ValueError as error:
        raise InputError(_syntax_message(path, text, str(error))) from None
    return Document(str(path), data, text)


def _syntax_message(path: Path, text: str, error: str) -> str:
    match = re.search(r" \(at line (\d+), column \d+\)", error)
    if not match:
        return f"{path}: is not valid TOML: {error[:200]}."
    line = text.split("\n")[int(match[1]) - 1].strip()[:100]
    advice = next((f" {text}" for pattern, text in _ADVICE if re.search(pattern, line)), "")
    return f"{path}:{match[1]}: {line!r} is not valid TOML: {error[: match.start()]}.{advice}"
